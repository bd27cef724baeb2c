import type { Transaction } from '../../infra/postgres/database.ts';
import type { ListEntry } from '../../record/list-entry.ts';
import { recordProblem } from '../../record/validate.ts';
import { type Caller, requireActsFor, useridFor } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { workingCopy } from '../../repository/items/item.ts';
import { loadItems } from '../../repository/items/load-items.ts';
import { lockOwners } from '../../repository/items/owner-lock.ts';
import { Refusal } from '../../repository/refusal.ts';
import { depositList } from '../deposit/deposit-list.ts';
import type { EntryStatus } from '../deposit/entry.ts';
import { fieldsToFill } from '../fill-gaps.ts';
import { followRenamedKeys } from './follow-renamed-keys.ts';

/** A stored item, or the item that an earlier entry of the file makes. */
export type MergeTarget = { readonly item: number } | { readonly entry: number };
export type DuplicateChoice = 'skip' | MergeTarget;

export interface EntriesToImport {
  readonly userid: string;
  readonly collection: string | undefined;
  readonly entries: readonly ListEntry[];
  /** By position. Any other entry is kept. */
  readonly choices: ReadonlyMap<number, DuplicateChoice>;
}

export interface ImportOutcome {
  readonly userid: string;
  /** For the entries that were kept, in order. */
  readonly statuses: readonly EntryStatus[];
  /** By position, for the entries whose key was regenerated. */
  readonly formerKeys: ReadonlyMap<number, string>;
  readonly skipped: number;
  readonly merged: number;
}

/** Deposits a whole file: follows its keys, deposits the entries that are kept, and merges those that were chosen. */
export async function importEntries(
  context: Context & { readonly db: Transaction },
  caller: Caller,
  { entries, collection, ...list }: EntriesToImport,
): Promise<ImportOutcome> {
  const userid = useridFor(caller, list.userid);
  requireActsFor(caller, userid);
  await lockOwners(context.db, [userid]);
  const formerKeys = await followRenamedKeys(context, caller, userid, entries);
  const choices = withoutChains(list.choices, entries.length);
  const kept = [...entries.keys()].filter((position) => !choices.has(position));
  const statuses = await depositList(context, caller, {
    userid,
    collection,
    entries: entries.filter((_entry, at) => !choices.has(at)),
  });

  const itemIds = new Map(kept.map((position, at) => [position, statuses[at]?.repo_submissionid]));
  let merged = 0;
  for (const [position, choice] of choices) {
    if (choice === 'skip') continue;
    const id = 'item' in choice ? choice.item : itemIds.get(choice.entry);
    const problem = await mergeEntry(context, caller, userid, entries[position], Number(id ?? 0));
    if (problem)
      throw new Refusal(
        'conflict',
        'cannot_merge',
        `Nothing was imported, because entry ${position + 1} cannot be merged. ${problem}`,
      );
    merged++;
  }
  return { userid, statuses, formerKeys, merged, skipped: choices.size - merged };
}

/** An entry that is merged into a merged one goes where that went. If that was skipped, the entry takes its place. */
function withoutChains(choices: ReadonlyMap<number, DuplicateChoice>, length: number): Map<number, DuplicateChoice> {
  const settled = new Map<number, DuplicateChoice>();
  for (const [position, choice] of [...choices].filter(([at]) => at < length).sort(([a], [b]) => a - b)) {
    const onward = choice !== 'skip' && 'entry' in choice ? settled.get(choice.entry) : undefined;
    if (onward !== 'skip') settled.set(position, onward ?? choice);
  }
  return settled;
}

/** Returns why it could not be done, if so. */
async function mergeEntry(
  context: Context,
  caller: Caller,
  userid: string,
  entry: ListEntry | undefined,
  id: number,
): Promise<string | undefined> {
  const [item] = await loadItems(context.db, [id]);
  if (item?.userid !== userid || item.withdrawnBy !== null) return 'The item is no longer on this list.';
  if (!entry || !('fields' in entry) || recordProblem(entry.fields)) return 'The entry is not valid.';
  const fields = { repo_submissionid: id, ...fieldsToFill(workingCopy(item).record, entry.fields) };
  const [status] = await depositList(context, caller, { userid, entries: [{ fields }] });
  return status?.repo_error && status.repo_statusmsg;
}
