import { type RawBuilder, sql } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';
import type { Delivery } from '../state/delivery.ts';
import { loadDeliveries } from '../state/load-deliveries.ts';
import type { Target } from '../targets/target.ts';
import { currentRoutedItems, type ItemStamp, type RoutedItem, STAMP_COLUMNS } from './routed-items.ts';

/** Whole works, and the deliveries to one target that any of their items has. */
export interface WorksAtTarget {
  readonly items: ReadonlyMap<number, RoutedItem>;
  readonly deliveries: readonly Delivery[];
  /** By item id, the delivery that it is linked to. */
  readonly links: ReadonlyMap<number, number>;
}

/** Starts from these items, and follows works and deliveries until nothing more belongs. Needs the target's lock. */
export async function worksAtTarget(
  trx: Transaction,
  target: Target,
  itemIds: readonly number[],
  known: ReadonlyMap<number, RoutedItem>,
): Promise<WorksAtTarget> {
  const { rows } = await sql<ItemStamp & { deliveryId: number | null; superseded: number[] }>`
    select ${STAMP_COLUMNS},
      (select delivery_id from delivery_items where item_id = items.id and target = ${target.name}) as "deliveryId",
      to_json(array(
        select id from deliveries where item_id = items.id and duplicate_of is not null and target = ${target.name}
      )) as superseded
    from items where ${inWorksOf(itemIds)} order by id`.execute(trx);
  const deliveryIds = [...new Set(rows.flatMap(({ deliveryId, superseded }) => [deliveryId ?? [], superseded].flat()))];
  const found = new Set(rows.map(({ id }) => id));
  const missing = (await itemsOfDeliveries(trx, deliveryIds)).filter((id) => !found.has(id));
  if (missing.length > 0) return worksAtTarget(trx, target, [...found, ...missing], known);
  return {
    items: await currentRoutedItems(trx, rows, known),
    deliveries: await loadDeliveries(trx, deliveryIds),
    links: new Map(rows.flatMap(({ id, deliveryId }) => (deliveryId === null ? [] : [[id, deliveryId]]))),
  };
}

/** The condition on `items` for all that share a work with one of these. */
function inWorksOf(itemIds: readonly number[]): RawBuilder<boolean> {
  return sql`work_id = any(array(select work_id from items where id = any(${itemIds})))`;
}

async function itemsOfDeliveries(trx: Transaction, ids: readonly number[]): Promise<number[]> {
  if (ids.length === 0) return [];
  const { rows } = await sql<{ item_id: number }>`
    select item_id from delivery_items
    where delivery_id = any(array(select coalesce(duplicate_of, id) from deliveries where id = any(${ids})))
    union select item_id from deliveries where duplicate_of = any(${ids})`.execute(trx);
  return rows.map(({ item_id }) => item_id);
}
