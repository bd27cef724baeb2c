import { z } from 'zod';
import { requireManaged, requireVisible } from '../access.ts';
import { type Caller, foldName, isStaff, requireManages } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { type Page, pageById, pageOf } from '../paging.ts';
import { batchesBySize } from './item-batches.ts';
import { type Item, STATUSES } from './item.ts';
import { loadItems } from './load-items.ts';
import { AWAITS_REVIEW } from './review-counts.ts';

export const itemFilterSchema = pageById.extend({
  userid: z.string().optional().describe("Staff may leave it out to list everyone's; others then get their own."),
  collection: z.string().optional(),
  status: z
    .enum([...STATUSES, 'withdrawn', 'review'])
    .optional()
    .describe('`review` is all that awaits a moderator: new items, changes and withdrawals.'),
});
export type ItemFilter = z.output<typeof itemFilterSchema>;

/** The whole item, for a caller who may at least see it. Show others only its `publicRecord`. */
export async function readVisibleItem({ db }: Context, caller: Caller | undefined, id: number): Promise<Item> {
  return requireVisible(caller, id, (await loadItems(db, [id]))[0]);
}

export async function readManagedItem({ db }: Context, caller: Caller, id: number): Promise<Item> {
  return requireManaged(caller, id, (await loadItems(db, [id]))[0]);
}

export async function listItems({ db }: Context, caller: Caller, filter: ItemFilter): Promise<Page<Item>> {
  const userid = foldName(filter.userid ?? '') || (isStaff(caller) ? undefined : caller.name);
  if (userid) requireManages(caller, userid);
  const { after = 0, collection, status } = filter;
  let query = db.selectFrom('items').select(['id', 'record_bytes as size']).where('id', '>', after);
  if (userid) query = query.where('userid', '=', userid);
  if (collection) query = query.where('collection', '=', collection);
  if (status === 'withdrawn') query = query.where('withdrawn_by', 'is not', null);
  else if (status === 'review') query = query.where(AWAITS_REVIEW);
  else if (status) query = query.where('withdrawn_by', 'is', null).where('status', '=', status);
  const rows = await query
    .orderBy('id')
    .limit(filter.limit + 1)
    .execute();
  const [ids = []] = batchesBySize(
    { ids: rows.map(({ id }) => id), sizes: rows.map(({ size }) => size) },
    filter.limit,
  );
  return { ...pageOf(rows, ids.length, ({ id }) => id), rows: await loadItems(db, ids) };
}
