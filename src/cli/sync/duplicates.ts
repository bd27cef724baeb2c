import type { ItemStatus } from '../../client/entries.ts';
import { fieldsToFill } from '../../lists/fill-gaps.ts';
import { matchList } from '../../matching/group.ts';
import { completeRecord } from '../../record/fields.ts';
import { type BibRecord, fieldText } from '../../record/record.ts';
import type { Exchange } from './exchange.ts';
import { type LocalEntry, recordOf } from './list-file.ts';
import type { PlannedChange } from './plan-changes.ts';
import type { Sync } from './sync.ts';
import { skipEntry } from './skipped-entries.ts';

export const DUPLICATE_DECISIONS = ['keep', 'skip', 'merge'] as const;

/** An entry that is, or may be, a paper that is already there. */
export interface Duplicate {
  readonly local: LocalEntry;
  readonly verdict: 'same' | 'possible';
  /** The item that it repeats, unless that is new too. */
  readonly itemId?: number;
  /** What it repeats, if that is on the user's own list. The key is `''` if the item has none. */
  readonly original?: { readonly key: string; readonly record: BibRecord };
  decision: (typeof DUPLICATE_DECISIONS)[number];
}

/** Asks in a dry run which entries would be new items, and what they repeat. Of a pair in the file, the later is flagged. */
export async function findDuplicates(
  { exchange, state }: Sync,
  changes: readonly PlannedChange[],
): Promise<Duplicate[]> {
  const unnamed = changes.filter(({ deposit }) => !deposit.repo_submissionid);
  const added = (await exchange.send(unnamed, { dryRun: true })).filter(
    ([, status]) => status.repo_action === 'created',
  );
  // The server sees one batch at a time, so the new entries are compared with each other here.
  const inFile = duplicatesWithin(added.map(([{ local }]) => local));
  const keys = new Map([...state.known.values()].flatMap(({ id, key, merged }) => (merged ? [] : [[id, key]])));
  for (const { local, deposit } of changes)
    if (deposit.repo_submissionid) keys.set(Number(deposit.repo_submissionid), local.key);
  return added.flatMap(([{ local }, status]) => {
    const found = [...storedDuplicates(exchange, local, status, keys), ...(inFile.get(local) ?? [])];
    const own = found.filter(({ original }) => original);
    return own.find(({ verdict }) => verdict === 'same') ?? own[0] ?? found[0] ?? [];
  });
}

/** The items that a status names, the certain ones first. The whole list must have been fetched. */
export function storedDuplicates(
  { fetched }: Exchange,
  local: LocalEntry,
  status: ItemStatus,
  keys?: ReadonlyMap<number, string>,
): Duplicate[] {
  const flagged = (verdict: Duplicate['verdict'], ids: readonly number[] = []): Duplicate[] =>
    ids.map((itemId) => {
      const own = fetched.get(itemId);
      const original = own && { key: keys?.get(itemId) ?? fieldText(own, 'refid'), record: recordOf(own) };
      return { local, verdict, itemId, original, decision: 'keep' };
    });
  return [...flagged('same', status.repo_duplicate_of), ...flagged('possible', status.repo_possible_duplicate_of)];
}

/** Remembers the skipped and merged entries, and lets the merged ones fill gaps. The others must have been sent. */
export async function setAside(sync: Sync, duplicates: readonly Duplicate[]): Promise<void> {
  const { state, exchange, statuses, isDryRun } = sync;
  const repeated = new Map(state.skipped.map(({ key, repeats }) => [key, repeats]));
  for (const { local, itemId, original, decision } of duplicates) {
    if (decision === 'keep') continue;
    const id = original && (itemId ?? state.known.get(original.key)?.id ?? repeated.get(original.key));
    repeated.set(local.key, id);
    if (decision === 'merge' && !isDryRun) {
      // An earlier merge, or this sync, may have changed the item.
      await exchange.fetchChanges();
      const item = id === undefined ? undefined : exchange.fetched.get(id);
      const gaps = item && { repo_submissionid: id, ...fieldsToFill(recordOf(item), local.record) };
      const [[, status] = []] = await exchange.send(gaps ? [{ deposit: gaps }] : []);
      if (status?.repo_action === 'failed') statuses.set(local, status);
      if (!status || status.repo_action === 'failed') continue;
    }
    skipEntry(state, local, id);
  }
}

function duplicatesWithin(entries: readonly LocalEntry[]): Map<LocalEntry, Duplicate[]> {
  const { groups, questions } = matchList(entries.map(({ record }) => completeRecord(record)));
  const pairs = [
    ...groups.flatMap(([a = 0, ...later]) => later.map((b) => ({ a, b, verdict: 'same' as const }))),
    ...questions.map(({ a, b }) => ({ a, b, verdict: 'possible' as const })),
  ];
  const found = new Map<LocalEntry, Duplicate[]>();
  for (const { a, b, verdict } of pairs) {
    const [original, local] = [entries[a], entries[b]];
    if (local && !found.has(local)) found.set(local, [{ local, verdict, original, decision: 'keep' }]);
  }
  return found;
}
