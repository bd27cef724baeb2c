import { sql } from 'kysely';
import { inTransaction, type Transaction } from '../infra/postgres/database.ts';
import { compareRecords } from '../matching/compare.ts';
import { canonical } from '../record/fields.ts';
import { requireManaged } from '../repository/access.ts';
import { type Caller, isStaff } from '../repository/accounts/caller.ts';
import { audit } from '../repository/audit.ts';
import { collectionNamed } from '../repository/collections/collections.ts';
import type { Context } from '../repository/context.ts';
import { itemsAwaitingFiles } from '../repository/files/file-fetchers.ts';
import type { Item, ItemHead } from '../repository/items/item.ts';
import { loadItems, lockItems, recordOfVersion, selectItems } from '../repository/items/load-items.ts';
import { requireNotWithdrawn } from '../repository/items/moderate.ts';
import { readManagedItem } from '../repository/items/read-items.ts';
import { invalid, Refusal } from '../repository/refusal.ts';
import { objectionTo, type Revision } from '../repository/items/revise.ts';
import { saveRevisions } from '../repository/items/save-revisions.ts';
import { decisionsAbout, forgetDecisions } from '../repository/works/decisions.ts';
import { regroup } from '../repository/works/regroup.ts';
import type { DecisionSide } from '../repository/works/tables.ts';
import { mergedContent } from './merged-content.ts';
import { isJoinedByIdentifier, requireNoStaffObjection } from './owner-limits.ts';

const MERGED_BY = 'system:merge';
const OPPOSITE_SIDE: Readonly<Record<DecisionSide, DecisionSide>> = {
  staff: 'staff',
  both: 'both',
  item: 'other',
  other: 'item',
};

/** Merges one of an owner's items into another, for good, and returns the survivor. A repeat changes nothing. */
export async function mergeItem(context: Context, caller: Caller, id: number, into: number): Promise<Item> {
  if (id === into) throw invalid('An item cannot be merged into itself.');
  return inTransaction(context.db, async (trx) => {
    const locked = new Map((await lockItems(trx, [id, into])).map((item) => [item.id, item]));
    const merged = requireManaged(caller, id, locked.get(id));
    const survivor = requireManaged(caller, into, locked.get(into));
    if (merged.mergedInto === into) return survivor;
    await requireMergeable(trx, merged, survivor);
    if (!isStaff(caller)) await requireOwnerMayMerge(trx, merged, survivor);

    const gain = survivorRevision(survivor, merged);
    const collection = await collectionNamed(trx, survivor.collection);
    const objection = objectionTo(gain.after.record, collection, false, context.settings.limits);
    if (objection?.code === 'entry_too_large') throw new Refusal('too_large', objection.code, objection.message);
    const mergedEarlier = await selectItems(trx).where('merged_into', '=', id).execute();

    await moveSyncLinks(trx, id, into);
    await moveDecisions(trx, merged, survivor);
    await moveLead(trx, id, into);
    await saveRevisions(trx, caller.name, [gain, ...[merged, ...mergedEarlier].map((item) => mergedAway(item, into))]);
    await regroup(trx, [id, into]);
    await audit(trx, caller, 'item.merge', String(id), { into });
    return readManagedItem({ ...context, db: trx }, caller, into);
  });
}

/** Why two items cannot be merged, whoever asks and whichever survives. */
export function mergeObstacle(a: ItemHead, b: ItemHead): Refusal | undefined {
  const refuse = (code: string, message: string): Refusal => new Refusal('conflict', code, message);
  if (a.userid !== b.userid) return refuse('different_owners', "Only items on one person's list can be merged.");
  const [unfinished, proposed] = [[a, b].find((item) => item.inProgress), [a, b].find((item) => item.proposal)];
  if (unfinished) return refuse('in_progress', `Item ${unfinished.id} is still being deposited.`);
  if (proposed) return refuse('awaits_review', `A change to item ${proposed.id} awaits review.`);
  const differing = (['status', 'visibility'] as const).find((property) => a[property] !== b[property]);
  if (!differing) return undefined;
  const message = `Item ${a.id} is ${a[differing]} and item ${b.id} is ${b[differing]}. Only items with the same ${differing} can be merged.`;
  return refuse(`different_${differing}`, message);
}

/** The accession id of the item that took the place of the one with this accession id, if there is one. */
export async function survivingAccessionId({ db }: Context, accessionId: number): Promise<number | undefined> {
  const survivor = await db
    .selectFrom('items as merged')
    .innerJoin('items as survivor', 'survivor.id', 'merged.merged_into')
    .select('survivor.accession_id')
    .where('merged.accession_id', '=', accessionId)
    .executeTakeFirst();
  return survivor?.accession_id ?? undefined;
}

async function requireMergeable(trx: Transaction, merged: Item, survivor: Item): Promise<void> {
  for (const item of [merged, survivor]) requireNotWithdrawn(item);
  const obstacle = mergeObstacle(merged, survivor);
  if (obstacle) throw obstacle;
  if ((await itemsAwaitingFiles(trx, [merged.id])).size > 0)
    throw new Refusal('conflict', 'in_progress', `A file of item ${merged.id} is still being fetched.`);
}

/** A merge is final, so it cannot wait for review as a change or a withdrawal does. */
async function requireOwnerMayMerge(trx: Transaction, merged: Item, survivor: Item): Promise<void> {
  const [from, to] = [await collectionNamed(trx, merged.collection), await collectionNamed(trx, survivor.collection)];
  const reviewing = from.review_changes || from.review_withdrawals ? from : to.review_changes && to;
  if (reviewing && merged.status === 'accepted') {
    const message = `Moderators review changes in the collection ${reviewing.name}. Ask one to merge these items.`;
    throw new Refusal('forbidden', 'needs_review', message);
  }
  await requireNoStaffObjection(trx, merged, survivor, 'same');
  const roles = trx.selectFrom('work_roles').select('item_id').where('item_id', 'in', [merged.id, survivor.id]);
  const excluded = await roles.where('role', '=', 'excluded').executeTakeFirst();
  if (excluded) {
    const message = `Staff have excluded item ${excluded.item_id} from deliveries. Ask a moderator to merge these items.`;
    throw new Refusal('forbidden', 'staff_decided', message);
  }
}

function survivorRevision(before: Item, merged: Item): Revision {
  const after = { ...before, ...mergedContent(before, merged, new Date()) };
  const contentOf = ({ record, files }: Item): string => canonical(record) + JSON.stringify(files);
  const action = contentOf(after) === contentOf(before) ? undefined : 'updated';
  return { before, after, action, reason: `Item ${merged.id} was merged into this one.` };
}

/** An item that was merged before is only pointed at the new survivor, so that no client has to follow a chain. */
function mergedAway(before: Item, into: number): Revision {
  const statusMessage = `Merged into item ${into}.`;
  const files = before.files.filter(({ original }) => original);
  const after = { ...before, files, statusMessage, mergedInto: into, withdrawnBy: MERGED_BY };
  return { before, after, action: before.mergedInto === null ? 'withdrawn' : undefined, reason: statusMessage };
}

/** An account that knows both items keeps its link to the merged one, through which the old refid names the survivor. */
async function moveSyncLinks(trx: Transaction, id: number, into: number): Promise<void> {
  await sql`
    update sync_links set item_id = ${into}, base = coalesce(base, ${recordOfVersion(sql`1`)})
    from items where items.id = ${id} and item_id = ${id}
      and account not in (select account from sync_links where item_id = ${into})`.execute(trx);
}

/** What people decided about the merged item holds for the survivor, unless that is plainly another paper. */
async function moveDecisions(trx: Transaction, merged: Item, survivor: Item): Promise<void> {
  const decisions = await decisionsAbout(trx, [merged.id]);
  await forgetDecisions(trx, [merged.id]);
  if (compareRecords(merged.record, survivor.record).verdict === 'different') return;
  for (const { item_id, other_id, side, verdict, actor, at } of decisions) {
    const [third] = await loadItems(trx, [item_id === merged.id ? other_id : item_id]);
    if (!third || third.id === survivor.id) continue;
    if (side !== 'staff' && verdict === 'different' && (await isJoinedByIdentifier(trx, survivor, third))) continue;
    const keepsOrder = merged.id < third.id === survivor.id < third.id;
    const pair = { item_id: Math.min(survivor.id, third.id), other_id: Math.max(survivor.id, third.id) };
    await trx
      .insertInto('duplicate_decisions')
      .values({ ...pair, side: keepsOrder ? side : OPPOSITE_SIDE[side], verdict, actor, at })
      .onConflict((on) => on.doNothing())
      .execute();
  }
}

async function moveLead(trx: Transaction, id: number, into: number): Promise<void> {
  await sql`
    with removed as (delete from work_roles where item_id = ${id} returning role)
    insert into work_roles select ${into}, role from removed where role = 'lead' on conflict do nothing`.execute(trx);
}
