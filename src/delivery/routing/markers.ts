import type { Transaction } from '../../infra/postgres/database.ts';
import { anyOf } from '../../infra/postgres/expressions.ts';
import { type Delivery, isCertainlyUnsent } from '../state/delivery.ts';
import type { Target } from '../targets/target.ts';
import type { RoutedItem } from './routed-items.ts';

/**
 * Gives each unsent delivery its lead's origin id as a marker. If another delivery to the target bears that one, as
 * after the item has left a work, it gets a random one: a target must never take one paper for the other.
 */
export async function withMarkers(
  trx: Transaction,
  target: Target,
  deliveries: readonly Delivery[],
  items: ReadonlyMap<number, RoutedItem>,
): Promise<Delivery[]> {
  const wanted = new Map(
    deliveries.flatMap((delivery) => {
      const origin = items.get(delivery.item_id)?.originId;
      return origin && origin !== delivery.marker && isCertainlyUnsent(delivery) ? [[delivery, origin] as const] : [];
    }),
  );
  if (wanted.size === 0) return [...deliveries];
  const holders = await trx
    .selectFrom('deliveries')
    .select(['id', 'marker', 'target'])
    .where('marker', '=', anyOf([...wanted.values()]))
    .execute();
  const taken = new Set(holders.filter((holder) => holder.target === target.name).map(({ marker }) => marker));
  return deliveries.map((delivery) => {
    const marker = wanted.get(delivery);
    if (!marker || taken.has(marker)) return delivery;
    taken.add(marker);
    taken.delete(delivery.marker);
    return { ...delivery, marker };
  });
}
