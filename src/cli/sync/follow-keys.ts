import { runYielding } from '../../infra/event-loop.ts';
import { isSameAtAddress } from '../../matching/compare.ts';
import { correctsTitle, describesAnotherPaper } from '../../matching/edits.ts';
import { followPapers, type KeyedRecord, spareKey } from '../../matching/follow-papers.ts';
import { fieldText } from '../../record/record.ts';
import { type LocalEntry, recordOf } from './list-file.ts';
import { changedFields, type FollowedKeys } from './plan-changes.ts';
import type { Sync } from './sync.ts';
import { skipEntry } from './skipped-entries.ts';
import type { KnownEntry } from './sync-state.ts';

interface StoredPaper extends KeyedRecord {
  readonly id: number;
  readonly known?: KnownEntry;
}

/** A change to any other field is plainly an edit, so the whole list need not be fetched. */
const IDENTIFYING_FIELD = /^(?:title|author|editor|doi|eprint|year|type|journal|booktitle|volume|number|pages)$/;

/** Points the entries of merged items at the survivors. */
export function followMerges({ state, exchange }: Sync): void {
  for (const known of state.known.values()) {
    const id = exchange.survivorOf(known.id);
    if (id !== known.id) Object.assign(known, { id, merged: true, behind: true, baseVersion: undefined });
  }
  for (const skipped of state.skipped) skipped.repeats &&= exchange.survivorOf(skipped.repeats);
}

/** Reference managers regenerate, swap and reuse keys. This finds the item that holds each entry's paper. */
export async function followKeys(sync: Sync): Promise<FollowedKeys> {
  const { file, state, exchange } = sync;
  const unsure = new Set(file.entries.filter((local) => mayBeAnotherPaper(local, state.known.get(local.key))));
  const skipped = new Set(state.skipped.map(({ key }) => key));
  const settled = new Set(file.entries.flatMap((local) => (unsure.has(local) ? [] : local.key)));
  const hasLostKeys = [...state.known.values()].some(({ key, status }) => status !== 'withdrawn' && !settled.has(key));
  if (![...unsure].some(({ key }) => hasLostKeys || !skipped.has(key)))
    return { renamed: new Map(), reused: new Set() };

  await exchange.fetchAll();
  const papers = storedPapers(sync).filter(({ key }) => !settled.has(key));
  const { renamed, displaced } = await runYielding(followPapers([...unsure], papers, isEdit));
  for (const { id, key, known } of displaced) {
    if (!known) continue;
    state.known.delete(key);
    known.key = spareKey(key, id);
    state.known.set(known.key, known);
  }
  // The state is saved first, so that after an interruption each displaced item is a plain rename.
  await state.save();
  const refidOf = (id: number): string => fieldText(exchange.fetched.get(id) ?? {}, 'refid');
  const inPlace = new Set([...renamed].flatMap(([{ key }, { id }]) => (refidOf(id) === key ? key : [])));
  await exchange.freeKeys(new Set(displaced.map(({ key }) => key).filter((key) => !inPlace.has(key))));

  // An item has one refid, so a merged entry cannot take a new key without taking the survivor's.
  for (const [local, { id, key, known }] of renamed) {
    if (!known?.merged || refidOf(id) === key) continue;
    renamed.delete(local);
    skipEntry(state, local, id);
  }
  return { renamed, reused: new Set([...unsure].filter((local) => !renamed.has(local) && isReused(sync, local))) };
}

function mayBeAnotherPaper(local: LocalEntry, known: KnownEntry | undefined): boolean {
  if (local.problem || local.instructions['repo_submissionid']) return false;
  return !known || changedFields(local.record, known).some((name) => IDENTIFYING_FIELD.test(name));
}

/** The list's items under the keys that this file last had for them, or else under their refids. */
function storedPapers({ state, exchange }: Sync): StoredPaper[] {
  const knownIds = new Set([...state.known.values()].map(({ id }) => id));
  const remembered = [...state.known.values()].flatMap((known) => {
    const fetched = exchange.fetched.get(known.id);
    if (!fetched) return [];
    const record = { ...recordOf(fetched), ...(known.edits.has('title') && { title: known.title }) };
    return { id: known.id, key: known.key, record, known };
  });
  const others = [...exchange.fetched].flatMap(([id, fetched]) => {
    const key = fieldText(fetched, 'refid');
    return key && !knownIds.has(id) && !state.known.has(key) ? { id, key, record: recordOf(fetched) } : [];
  });
  return [...remembered, ...others];
}

/** The item may have been edited since, so an entry is also compared with what was last sent. */
function isEdit({ record, instructions }: LocalEntry, { known }: StoredPaper): boolean {
  if (!known) return false;
  const changed = changedFields(record, known);
  if (changed.length === 0) return true;
  // An entry without a refid gets a new key with every edit.
  const differing = changed.filter((name) => known.sent.has(name));
  const isSlight = instructions['refid']
    ? changed.every((name) => name === 'title')
    : differing.length <= 2 && !differing.some((name) => /^(?:author|year|doi|type)$/.test(name));
  return isSlight && isSameAtAddress({ title: known.title }, { title: fieldText(record, 'title') });
}

/** If nothing but the title changed, and the old paper is nowhere else in the file, the user has retitled it. */
function isReused({ state, exchange }: Sync, { key, record }: LocalEntry): boolean {
  const known = state.known.get(key);
  const changed = changedFields(record, known);
  if (!known || !changed.includes('title') || changed.length === 1) return false;
  const stored = recordOf(exchange.fetched.get(known.id) ?? {});
  return [
    { ...stored, title: known.title },
    { title: known.title, ...stored },
  ].every((earlier) => describesAnotherPaper(record, earlier) && !correctsTitle(record, earlier));
}
