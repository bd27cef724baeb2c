import { sql } from 'kysely';
import type { Database } from '../infra/postgres/database.ts';
import type { DeliverySettings } from './delivery-settings.ts';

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

/** Replies and notices quote records. The remote id stays, since the remote copy has yet to be withdrawn. */
export async function forgetErased(db: Database, itemIds: readonly number[]): Promise<void> {
  if (itemIds.length === 0) return;
  await sql`
    with messages as (delete from webhook_messages where item_id = any(${itemIds})),
    notices as (delete from mail_notices where item_id = any(${itemIds}))
    delete from delivery_events where delivery_id in (select delivery_id from delivery_items where item_id = any(${itemIds}))`.execute(
    db,
  );
}
