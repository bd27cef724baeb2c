import { listTargets } from '../../delivery/targets/targets.ts';
import { choicesOf } from '../forms/controls.ts';
import type { Visit } from '../frame/page.ts';

const MOST_TARGETS = 1000;

/** For a `select`, after the choice of none. */
export async function targetChoices({ context, caller }: Visit, none: string): Promise<[string, string][]> {
  const { rows } = await listTargets(context, caller, { limit: MOST_TARGETS });
  return [['', none], ...choicesOf(rows.map(({ name }) => name))];
}
