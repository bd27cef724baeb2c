import { sql } from 'kysely';
import { z } from 'zod';
import { requireManaged, requireVisible } from '../access.ts';
import { type Caller, foldName, isStaff, requireManages } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { type Page, pageById, pageOf } from '../paging.ts';
import { batchesBySize } from './item-batches.ts';
import { type Item, STATUSES } from './item.ts';
import { loadItems } from './load-items.ts';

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
  const conditions = [
    sql`id > ${filter.after ?? 0}`,
    userid && sql`userid = ${userid}`,
    filter.collection && sql`collection = ${filter.collection}`,
    filter.status && (filter.status === 'withdrawn' ? sql`withdrawn_by is not null` : sql`withdrawn_by is null`),
    filter.status === 'review' && sql`(proposal is not null or (status = 'pending' and not in_progress))`,
    STATUSES.some((status) => status === filter.status) && sql`status = ${filter.status}`,
  ].filter(Boolean);
  const { rows } = await sql<{ id: number; size: number }>`
    select id, record_bytes as size from items where ${sql.join(conditions, sql` and `)} order by id limit ${filter.limit + 1}`.execute(
    db,
  );
  const [ids = []] = batchesBySize(
    { ids: rows.map(({ id }) => id), sizes: rows.map(({ size }) => size) },
    filter.limit,
  );
  return { ...pageOf(rows, ids.length, ({ id }) => id), rows: await loadItems(db, ids) };
}
