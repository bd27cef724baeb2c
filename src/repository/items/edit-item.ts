import { inTransaction, type Transaction } from '../../infra/postgres/database.ts';
import { ACCESS_FIELDS } from '../../record/access.ts';
import { completeRecord } from '../../record/fields.ts';
import { type BibRecord, isEmpty } from '../../record/record.ts';
import { hasContent, isDeeperThan, recordProblem } from '../../record/validate.ts';
import { requireManaged } from '../access.ts';
import type { Caller } from '../accounts/caller.ts';
import type { Collection } from '../collections/collection.ts';
import { collectionNamed } from '../collections/collections.ts';
import type { Context } from '../context.ts';
import { invalid, Refusal } from '../refusal.ts';
import { isRecordField, type Item, workingCopy } from './item.ts';
import { lockItems } from './load-items.ts';
import { type ItemEdit, edited, objectionTo, type Revision } from './revise.ts';
import { saveRevisions } from './save-revisions.ts';

export type Reviser = (
  item: Item,
  collection: Collection,
  trx: Transaction,
) => Promise<Revision | undefined> | Revision | undefined;

/** Locks an item that the caller manages, saves what `revise` makes of it, and returns it as it then is. */
export function reviseItem({ db }: Context, caller: Caller, id: number, revise: Reviser): Promise<Item> {
  return inTransaction(db, async (trx) => {
    const item = requireManaged(caller, id, (await lockItems(trx, [id]))[0]);
    const revision = await revise(item, await collectionNamed(trx, item.collection), trx);
    if (!revision) return item;
    const [head] = await saveRevisions(trx, caller.name, [revision]);
    return { ...revision.after, ...head, modifiedAt: new Date(`${head?.modified}Z`) };
  });
}

/**
 * An edit made here rather than by syncing, so merges count it as the repository's change. `change` is given the
 * working copy, under the lock. With `ifVersion`, the edit is refused if somebody else got there first.
 */
export function editItem(
  context: Context,
  caller: Caller,
  id: number,
  change: (working: Pick<Item, 'record' | 'files'>, item: Item) => ItemEdit,
  ifVersion?: number,
): Promise<Item> {
  return reviseItem(context, caller, id, (item, collection) => {
    if (ifVersion !== undefined && ifVersion !== item.version) {
      throw new Refusal('stale', 'version_mismatch', `Item ${id} has changed: it is now at version ${item.version}.`);
    }
    if (item.withdrawnBy !== null)
      throw new Refusal('conflict', 'withdrawn', `Item ${id} is withdrawn. Reinstate it first.`);
    const working = workingCopy(item);
    const edit = change(working, item);
    const record = edit.record ? checkedRecord(context, edit.record, working.record) : working.record;
    const revision = edited(item, { ...edit, record }, caller, collection);
    const judged = revision && (edit.record || item.inProgress);
    const objection = judged && objectionTo(record, collection, revision.after.inProgress, context.settings.limits);
    if (objection)
      throw new Refusal(
        objection.code === 'entry_too_large' ? 'too_large' : 'invalid',
        objection.code,
        objection.message,
      );
    return revision;
  });
}

function checkedRecord({ settings }: Context, wanted: BibRecord, current: BibRecord): BibRecord {
  const { maxDepth } = settings.limits;
  if (isDeeperThan(wanted, maxDepth))
    throw new Refusal('too_large', 'too_deep', `A record is at most ${maxDepth} deep (OFFPRINT_MAX_DEPTH).`);
  const reserved = Object.keys(wanted).find((field) => !isRecordField(field));
  const problem = reserved ? `The field "${reserved}" is not part of the record.` : recordProblem(wanted);
  if (problem) throw invalid(problem, 'invalid_record');
  if (!hasContent(wanted)) throw invalid('That would leave the record empty.', 'empty_entry');
  const blanked = ACCESS_FIELDS.filter(
    (field) => wanted[field] !== undefined && isEmpty(wanted[field]) && field in current,
  );
  // Removing a name string clears its list too, rather than having it derived again.
  const removed = ['author', 'editor'].filter(
    (field) => field in current && !(field in wanted) && wanted[`${field}_list`] !== undefined,
  );
  const unchangedLists = removed.filter(
    (field) => JSON.stringify(wanted[`${field}_list`]) === JSON.stringify(current[`${field}_list`]),
  );
  const kept = [...blanked.map((field) => [field, current[field]]), ...unchangedLists.map((field) => [field, ''])];
  return completeRecord({ ...wanted, ...Object.fromEntries(kept) }, current);
}
