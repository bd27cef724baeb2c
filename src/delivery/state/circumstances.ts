import { sql } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';
import { exclusionFrom, loadRoutedItems, type RoutedItem } from '../routing/routed-items.ts';
import type { Target } from '../targets/target.ts';
import type { Delivery } from './delivery.ts';
import type { Circumstances } from './review.ts';

/** Gathers what `review` needs to know about these deliveries of one target. `known` items are not read again. */
export async function circumstancesOf(
  trx: Transaction,
  target: Target,
  deliveries: readonly Delivery[],
  now: Date,
  known: ReadonlyMap<number, RoutedItem> = new Map(),
): Promise<(delivery: Delivery) => Circumstances> {
  const loaded = await loadRoutedItems(
    trx,
    deliveries.map(({ item_id }) => item_id).filter((id) => !known.has(id)),
  );
  const twins = new Map<number, RoutedItem>();
  const itemOf = ({ id, item_id }: Delivery): RoutedItem => {
    const twin = twins.get(id);
    const item = twin?.id === item_id ? twin : (known.get(item_id) ?? loaded.get(item_id));
    if (!item) throw new Error(`Delivery ${id} has lost its item.`);
    return item;
  };

  const excluded = new Map(deliveries.filter((one) => exclusionFrom(target, itemOf(one))).map((one) => [one.id, one]));
  if (excluded.size > 0) {
    const links = await trx
      .selectFrom('delivery_items')
      .select(['item_id', 'delivery_id'])
      .where(sql<boolean>`delivery_id = any(${[...excluded.keys()]})`)
      .orderBy('item_id', 'desc')
      .execute();
    const others = links.filter((link) => link.item_id !== excluded.get(link.delivery_id)?.item_id);
    const items = await loadRoutedItems(
      trx,
      others.map(({ item_id }) => item_id),
    );
    for (const link of others) {
      const item = items.get(link.item_id);
      if (item && !exclusionFrom(target, item)) twins.set(link.delivery_id, item);
    }
  }
  return (delivery) => ({ target, item: itemOf(delivery), twin: twins.get(delivery.id), now });
}
