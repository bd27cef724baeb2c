import { correctsTitle } from '../../matching/edits.ts';
import { canonical } from '../../record/fields.ts';
import { withFiles } from '../../record/item-file.ts';
import { merge, type Merged, openConflicts } from '../../record/merge.ts';
import { hasContent, recordProblem } from '../../record/validate.ts';
import { type Item, workingCopy } from '../../repository/items/item.ts';
import { reinstated } from '../../repository/items/moderate.ts';
import { edited, objectionTo, withdrawn } from '../../repository/items/revise.ts';
import type { EntryFailure, ParsedEntry } from './entry.ts';
import type { ItemMatch, KnownItem } from './find-items.ts';
import { type Deposit, type EntryPlan, warningsAbout } from './plan.ts';
import { isRefidReused } from './settle-refids.ts';
import type { SyncedItem, SyncLink } from './sync-links.ts';

/** The plan for an entry that needs no merge, so that an unchanged list loads no records. */
export function planWithoutRecord(
  { caller }: Deposit,
  entry: ParsedEntry,
  { item, by }: ItemMatch,
): EntryPlan | undefined {
  if (item.withdrawnBy !== null) return entry.reinstate && item.withdrawnBy === caller.name ? undefined : { item };
  const asksMore = entry.failure || entry.withdraw || entry.files || entry.inProgress !== undefined;
  if (asksMore || item.conflicts || !isReplay(entry, { item, by }) || refidChanged(entry, item)) return undefined;
  return warningsAbout(entry.sent).length === 0 ? { item } : undefined;
}

export function planUpdate(deposit: Deposit, entry: ParsedEntry, found: ItemMatch, synced: SyncedItem): EntryPlan {
  const { caller } = deposit;
  const { item: known } = found;
  const collection = deposit.collections.get(synced.item.collection) ?? deposit.collection;
  const back = synced.item.withdrawnBy === null ? undefined : reinstated(synced.item);
  const item: Item = back?.after ?? synced.item;
  const working = workingCopy(item);
  const conflicts = known.conflicts ?? {};
  const failed = (failure: EntryFailure): EntryPlan => ({
    item: known,
    failure,
    conflicts: openConflicts(working.record, conflicts),
  });

  if (entry.failure) return failed(entry.failure);
  const problem = recordProblem(entry.sent);
  if (problem) return failed({ code: 'invalid_record', message: problem });
  if (
    found.by === 'refid' &&
    isRefidReused(entry.sent, synced, conflicts) &&
    ![working.record, synced.base].some((record) => correctsTitle(entry.sent, record))
  ) {
    const message = `The refid ${entry.refid} belongs to "${item.title}". Give this entry another refid, or send the repo_submissionid to retitle that item.`;
    return { failure: { code: 'refid_reused', message } };
  }
  if (entry.withdraw) return { item: known, revision: withdrawn(item, caller, collection) };

  const base = entry.baseVersion === undefined ? synced.base : synced.namedBase;
  if (!base)
    return failed({ code: 'unknown_base_version', message: `Item ${item.id} has no version ${entry.baseVersion}.` });
  const merged: Merged =
    isReplay(entry, found) && (!known.conflicts || found.by === 'content')
      ? { record: working.record, base: synced.base, conflicts }
      : merge(working.record, { base, conflicts }, entry.sent, entry.resolve);
  const files = withFiles(working.files, entry.files ?? []);
  const revision = edited(item, { record: merged.record, files, inProgress: entry.inProgress }, caller, collection);
  if (revision) {
    if (!hasContent(merged.record) && files.length === 0)
      return failed({ code: 'empty_entry', message: 'That would leave the record empty.' });
    const objection = objectionTo(merged.record, collection, revision.after.inProgress, deposit.limits);
    if (objection) return failed(objection);
  }
  return {
    item: known,
    revision: back ? { ...back, after: revision?.after ?? item } : revision,
    link: found.by === 'content' ? undefined : changedLink(entry, known, synced, merged),
    conflicts: openConflicts(merged.record, merged.conflicts),
    warnings: warningsAbout(merged.record),
  };
}

/** Content that matches some version of the item brings nothing new either. */
function isReplay(entry: ParsedEntry, { item, by }: ItemMatch): boolean {
  return by === 'content' || (item.sentHash === entry.sentHash && entry.resolve.length === 0);
}

function refidChanged(entry: ParsedEntry, item: KnownItem): boolean {
  return entry.refid !== undefined && entry.refid !== item.refid;
}

function changedLink(entry: ParsedEntry, known: KnownItem, synced: SyncedItem, merged: Merged): SyncLink | undefined {
  const showsInFetch =
    refidChanged(entry, known) ||
    canonical(merged.conflicts) !== canonical(known.conflicts ?? {}) ||
    Object.keys(merged.conflicts).length !== Object.keys(known.conflicts ?? {}).length;
  if (!showsInFetch && known.sentHash === entry.sentHash && canonical(merged.base) === canonical(synced.base))
    return undefined;
  return {
    itemId: known.id,
    refid: entry.refid ?? known.refid,
    refidIsNumber: refidChanged(entry, known) ? typeof entry.clientRefid === 'number' : synced.refidIsNumber,
    sentHash: entry.sentHash,
    base: merged.base,
    conflicts: Object.keys(merged.conflicts).length > 0 ? merged.conflicts : null,
    showsInFetch,
  };
}
