import type { Transaction } from '../../infra/postgres/database.ts';
import { compareRecords } from '../../matching/compare.ts';
import type { BibRecord } from '../../record/record.ts';
import { readerView } from '../../repository/access.ts';
import { loadItems } from '../../repository/items/load-items.ts';
import type { EntryStatus } from '../deposit/entry.ts';
import type { MergeTarget } from './import-entries.ts';

/** A new entry that is, or may be, a paper that is stored already or comes earlier in the file. */
export interface FlaggedEntry {
  readonly position: number;
  readonly verdict: 'same' | 'possible';
  readonly reason: string;
  readonly record: BibRecord;
  readonly other: BibRecord;
  /** Absent if the other is on someone else's list. */
  readonly target?: MergeTarget;
}

export interface FlaggedEntries {
  readonly total: number;
  /** The first ones, with repeats within the list before other people's papers. */
  readonly shown: readonly FlaggedEntry[];
}

/** Call it before the preview is rolled back, with statuses that name all duplicates. */
export async function flagDuplicates(
  trx: Transaction,
  userid: string,
  statuses: readonly EntryStatus[],
  most: number,
): Promise<FlaggedEntries> {
  const created = new Map(
    statuses.flatMap((status, at) =>
      status.repo_action === 'created' ? [[Number(status.repo_submissionid), at]] : [],
    ),
  );
  const pairs = [...created].flatMap(([id, position]) => {
    const { repo_duplicate_of: same = [], repo_possible_duplicate_of: possible = [] } = statuses[position] ?? {};
    const earlier = [...same, ...possible].filter((other) => (created.get(other) ?? -1) < position);
    return earlier.length > 0 ? { id, position, same, earlier } : [];
  });
  if (pairs.length === 0) return { total: 0, shown: [] };
  const listed = await trx.selectFrom('items').select('id').where('userid', '=', userid).execute();
  const own = new Set(listed.map(({ id }) => id));
  const chosen = pairs
    .map(({ earlier, ...pair }) => ({ ...pair, otherId: earlier.find((id) => own.has(id)) ?? earlier[0] ?? 0 }))
    .sort((a, b) => Number(own.has(b.otherId)) - Number(own.has(a.otherId)))
    .slice(0, most);
  const items = new Map(
    (
      await loadItems(
        trx,
        chosen.flatMap(({ id, otherId }) => [id, otherId]),
      )
    ).map((item) => [item.id, item]),
  );

  const shown = chosen.flatMap(({ id, position, same, otherId }): FlaggedEntry | [] => {
    const [item, otherItem] = [items.get(id), items.get(otherId)];
    if (!item || !otherItem) return [];
    const verdict = same.includes(otherId) ? 'same' : 'possible';
    const other = own.has(otherId) ? otherItem.record : readerView(otherItem).record;
    const comparison = compareRecords(item.record, other);
    const entry = created.get(otherId);
    return {
      position,
      verdict,
      // Two items may be joined through a third, or by a person.
      reason: comparison.verdict === verdict ? comparison.reason : '',
      record: item.record,
      other,
      ...(own.has(otherId) && { target: entry === undefined ? { item: otherId } : { entry } }),
    };
  });
  return { total: pairs.length, shown };
}
