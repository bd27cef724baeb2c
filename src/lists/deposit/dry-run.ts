import type { Transaction } from '../../infra/postgres/database.ts';
import type { Caller } from '../../repository/accounts/caller.ts';
import { duplicatesOf } from '../../repository/works/duplicates-of.ts';
import { unindexedItemIds } from '../../repository/works/match-index.ts';
import { regroup } from '../../repository/works/regroup.ts';
import type { EntryStatus } from './entry.ts';

/** A dry run matches in memory, so a longer list shows only the duplicates that share an identifier. */
export const MOST_MATCHED_AT_ONCE = 20_000;
/** Items that were stored a moment ago are not in the index yet. */
const RECENT_ITEMS = 2000;

/** Does now the matching that would follow the commit. Only for a transaction that is then rolled back. */
export async function withAllDuplicates(
  trx: Transaction,
  caller: Caller,
  statuses: readonly EntryStatus[],
): Promise<EntryStatus[]> {
  const ids = statuses.flatMap(({ repo_submissionid: id, repo_deleted }) => (id && !repo_deleted ? id : []));
  if (ids.length > MOST_MATCHED_AT_ONCE) return [...statuses];
  await regroup(trx, [...new Set([...ids, ...(await unindexedItemIds(trx, ids.length + RECENT_ITEMS))])]);
  const duplicates = await duplicatesOf(trx, caller, ids);
  return statuses.map(({ repo_duplicate_of: _same, repo_possible_duplicate_of: _possible, ...status }) => ({
    ...status,
    ...(!status.repo_deleted && duplicates.get(Number(status.repo_submissionid))),
  }));
}

/** A client must not store the ids of items that were rolled back. Such duplicates are named by their place in the list. */
export function withoutUnsavedIds(statuses: readonly EntryStatus[]): EntryStatus[] {
  const unsaved = new Map(
    statuses.flatMap((status, at) => (status.repo_action === 'created' ? [[status.repo_submissionid, at]] : [])),
  );
  const blanks = {
    repo_submissionid: '',
    repo_submissionurl: '',
    repo_accessionid: '',
    repo_accessionurl: '',
  } as const;
  const savedOf = (ids: readonly number[]): number[] => ids.filter((id) => !unsaved.has(id));
  const placesOf = (ids: readonly number[]): number[] => ids.flatMap((id) => unsaved.get(id) ?? []);
  return statuses.map(({ repo_duplicate_of: same = [], repo_possible_duplicate_of: possible = [], ...status }) => {
    const lists = {
      repo_duplicate_of: savedOf(same),
      repo_possible_duplicate_of: savedOf(possible),
      repo_duplicate_in_list: placesOf(same),
      repo_possible_duplicate_in_list: placesOf(possible),
    };
    return {
      ...status,
      ...(unsaved.has(status.repo_submissionid) && blanks),
      ...Object.fromEntries(Object.entries(lists).filter(([, list]) => list.length > 0)),
    };
  });
}
