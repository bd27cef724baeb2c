import { sql } from 'kysely';
import type { Database } from '../infra/postgres/database.ts';
import type { DeliverySettings } from './delivery-settings.ts';
import { ITEMS_OF_DELIVERIES } from './routing/delivery-links.ts';

const EVENTS_PER_STEP = 10_000;
export const ACTIVITY_DAYS = 400;

/** Returns whether more is left to prune. */
export async function pruneDeliveryLogs(db: Database, { logDays }: DeliverySettings): Promise<boolean> {
  const { numAffectedRows } = await sql`
    with activity as (delete from delivery_activity where hour < now() - make_interval(days => ${ACTIVITY_DAYS}))
    delete from delivery_events where id = any(array(
      select id from (select id, at from delivery_events order by id limit ${EVENTS_PER_STEP}) as oldest
      where at < now() - make_interval(days => ${logDays})
    ))`.execute(db);
  return Number(numAffectedRows) === EVENTS_PER_STEP;
}

/** A target's replies quote the record. The remote id stays, because the remote copy has yet to be withdrawn. */
export async function forgetDeliveryEvents(db: Database, itemIds: readonly number[]): Promise<void> {
  if (itemIds.length === 0) return;
  const linked = db
    .selectFrom(ITEMS_OF_DELIVERIES.as('links'))
    .select('delivery_id')
    .where('item_id', '=', sql<number>`any(${itemIds})`);
  await db.deleteFrom('delivery_events').where('delivery_id', 'in', linked).execute();
  await db.deleteFrom('remote_copies').where('delivery_id', 'in', linked).execute();
  await db
    .updateTable('targets')
    .set({ refusal: '' })
    .where('refusal', '<>', '')
    .where('name', 'in', db.selectFrom('deliveries').select('target').where('id', 'in', linked))
    .execute();
}
