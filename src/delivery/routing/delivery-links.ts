import { sql } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';
import { logChanges } from '../../repository/changes/change-log.ts';
import type { Target } from '../targets/target.ts';

export interface DeliveryLink {
  readonly itemId: number;
  readonly deliveryId: number;
  /** The item's version, if it is to add nothing to the delivery for now. */
  readonly deferredAt: number | null;
}

/** Rows of `item_id` and `delivery_id`: every link, and each superseded delivery with the item that it was for. */
export const ITEMS_OF_DELIVERIES = sql<{ item_id: number; delivery_id: number }>`(
  select item_id, delivery_id from delivery_items
  union all select item_id, id from deliveries where duplicate_of is not null)`;

/** Turns the links in `before`, by item id, into those in `after`. */
export async function saveDeliveryLinks(
  trx: Transaction,
  target: Target,
  before: ReadonlyMap<number, number>,
  after: readonly DeliveryLink[],
): Promise<void> {
  const kept = new Set(after.map(({ itemId }) => itemId));
  const removed = [...before.keys()].filter((itemId) => !kept.has(itemId));
  const added = after.filter(({ itemId, deliveryId }) => before.get(itemId) !== deliveryId);
  if (removed.length + added.length === 0) return;
  await sql`
    with removed as (delete from delivery_items where item_id = any(${removed}) and target = ${target.name})
    insert into delivery_items (item_id, target, delivery_id, deferred_at_version)
    select "itemId", ${target.name}, "deliveryId", "deferredAt"
    from json_to_recordset(${JSON.stringify(added)}) as links ("itemId" bigint, "deliveryId" bigint, "deferredAt" integer)
    on conflict (item_id, target) do update
      set delivery_id = excluded.delivery_id, deferred_at_version = excluded.deferred_at_version`.execute(trx);
  await logChanges(trx, 'delivery', [...removed, ...added.map(({ itemId }) => itemId)]);
}
