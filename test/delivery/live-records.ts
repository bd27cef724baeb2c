import { expect } from 'vitest';
import { eventually } from '../support/eventually.ts';
import type { StandIn } from '../support/stand-ins/stand-in.ts';

/** Waits until the target's live records are like these. Papers arrive in any order, so they are paired by title. */
export function holdsRecords(remote: StandIn, like: { title?: string; [part: string]: unknown }[]) {
  const placeOf = ({ title }) => like.findIndex((one) => one.title === title);
  return eventually(() => {
    const live = remote.items().filter(({ state }) => state !== 'withdrawn');
    const shown = live.map((item) => ({ ...item, files: Object.values(item.files).map(String) }));
    const isTitled = like.every(({ title }) => title);
    shown.sort((a, b) => (isTitled ? placeOf(a) - placeOf(b) : 0) || Number(a.id) - Number(b.id));
    expect(shown).toMatchObject(like);
  });
}
