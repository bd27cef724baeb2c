import { sql } from 'kysely';
import { z } from 'zod';
import { inTransaction } from '../infra/postgres/database.ts';
import { IS_LIVE } from '../repository/access.ts';
import { type Caller, requireStaff } from '../repository/accounts/caller.ts';
import { audit } from '../repository/audit.ts';
import { logChanges } from '../repository/changes/change-log.ts';
import type { Context } from '../repository/context.ts';
import { requireNotWithdrawn } from '../repository/items/moderate.ts';
import { lockOwners } from '../repository/items/owner-lock.ts';
import { readManagedItem } from '../repository/items/read-items.ts';
import { type Page, type PageById, pageOf } from '../repository/paging.ts';

export const roleSchema = z
  .enum(['lead', 'excluded', 'contributor'])
  .describe('An item is a `contributor` until staff say otherwise. Offprint then chooses the lead itself.');
export type ItemRole = z.output<typeof roleSchema>;

export const workItemSchema = z.object({
  item_id: z.number(),
  userid: z.string(),
  title: z.string(),
  is_live: z.boolean().describe('Only a live item can add to a delivery.'),
  role: roleSchema,
});
export type WorkItem = z.output<typeof workItemSchema>;

/** The items of this item's work that are not withdrawn, oldest first. */
export async function listWorkItems(
  context: Context,
  caller: Caller,
  id: number,
  { limit, after = 0 }: PageById,
): Promise<Page<WorkItem>> {
  requireStaff(caller);
  const { workId } = await readManagedItem(context, caller, id);
  const rows = await context.db
    .selectFrom('items')
    .leftJoin('work_roles', 'item_id', 'id')
    .select(['id as item_id', 'userid', 'title', IS_LIVE.as('is_live')])
    .select(sql<ItemRole>`coalesce(role, 'contributor')`.as('role'))
    .where('work_id', '=', workId)
    .where('withdrawn_by', 'is', null)
    .where('id', '>', after)
    .orderBy('id')
    .limit(limit + 1)
    .execute();
  return pageOf(rows, limit, ({ item_id }) => item_id);
}

/** Sets the item's part in every delivery of its work. A new lead replaces the one before. */
export async function setRole(context: Context, caller: Caller, id: number, role: ItemRole): Promise<void> {
  requireStaff(caller);
  await inTransaction(context.db, async (trx) => {
    const workId = trx.selectFrom('items').select('work_id').where('id', '=', id);
    const members = trx.selectFrom('items').where('work_id', '=', workId);
    // With every owner's lock, two requests cannot each leave a lead.
    await lockOwners(
      trx,
      (await members.select('userid').execute()).map(({ userid }) => userid),
    );
    requireNotWithdrawn(await readManagedItem({ ...context, db: trx }, caller, id));
    await trx.deleteFrom('work_roles').where('item_id', '=', id).execute();
    if (role === 'lead')
      await trx
        .deleteFrom('work_roles')
        .where('role', '=', role)
        .where('item_id', 'in', members.select('id'))
        .execute();
    if (role !== 'contributor') await trx.insertInto('work_roles').values({ item_id: id, role }).execute();
    await logChanges(trx, 'notice', [id]);
    await audit(trx, caller, 'item.role', String(id), { role });
  });
}
