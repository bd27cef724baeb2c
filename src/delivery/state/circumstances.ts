import { sql } from 'kysely';
import { groupBy } from '../../infra/group-by.ts';
import type { Transaction } from '../../infra/postgres/database.ts';
import type { HoldingMatch } from '../holdings/holding.ts';
import { matchHoldings } from '../holdings/match-holdings.ts';
import { type AwaitedQuestion, awaitedQuestions } from '../routing/awaited-questions.ts';
import { currentRoutedItems, type ItemStamp, type RoutedItem, STAMP_COLUMNS } from '../routing/routed-items.ts';
import type { Target } from '../targets/target.ts';
import type { Delivery } from './delivery.ts';
import { loadDeliveries } from './load-deliveries.ts';

export interface LinkedItem extends RoutedItem {
  /** It was linked before the target could get more than one item's content, and waits for a backfill or an edit. */
  readonly isDeferred: boolean;
}

/** All that decides what becomes of a delivery, besides its own row. */
export interface Circumstances {
  readonly target: Target;
  readonly now: Date;
  /** The items of its work that it stands for, oldest first. */
  readonly items: readonly LinkedItem[];
  /** Open questions that keep a first deposit waiting. */
  readonly awaitedQuestions: readonly AwaitedQuestion[];
  /** The target's own record that the work is or may be, if we have made no copy. */
  readonly holding: HoldingMatch | undefined;
  /** The delivery that `duplicate_of` names. */
  readonly supersededBy: Delivery | undefined;
}

/** Gathers them for these deliveries of one target, whose lock is held. `known` items are reused if still current. */
export async function circumstancesOf(
  trx: Transaction,
  target: Target,
  deliveries: readonly Delivery[],
  now: Date,
  known: ReadonlyMap<number, RoutedItem> = new Map(),
): Promise<(delivery: Delivery) => Circumstances> {
  const linkIdOf = ({ id, duplicate_of }: Delivery): number => duplicate_of ?? id;
  const links = await linksOf(trx, deliveries.map(linkIdOf));
  const routed = await currentRoutedItems(trx, links, known);
  const itemsByDelivery = groupBy(
    links.flatMap(({ id, deliveryId, isDeferred, isQueued }) => {
      const item = routed.get(id);
      return item ? { ...item, deliveryId, isDeferred, isMatched: item.isMatched && !isQueued } : [];
    }),
    ({ deliveryId }) => deliveryId,
  );
  const asked = links.filter(({ hasQuestions }) => hasQuestions);
  const questions = groupBy(await awaitedQuestions(trx, target, asked), ({ deliveryId }) => deliveryId);
  const others = await loadDeliveries(
    trx,
    deliveries.flatMap(({ duplicate_of }) => duplicate_of ?? []),
  );
  const unsent = deliveries.filter(({ progress, duplicate_of }) => !progress.remote && duplicate_of === null);
  const holdings = await matchHoldings(
    trx,
    target,
    new Map(unsent.map(({ id }) => [id, itemsByDelivery.get(id) ?? []])),
  );
  return (delivery) => ({
    target,
    now,
    items: itemsByDelivery.get(linkIdOf(delivery)) ?? [],
    awaitedQuestions: questions.get(delivery.id) ?? [],
    holding: holdings.get(delivery.id),
    supersededBy: others.find(({ id }) => id === delivery.duplicate_of),
  });
}

/** Differs whenever the items that a delivery draws on have changed. */
export function stampOf({ items, awaitedQuestions, holding, supersededBy }: Circumstances): string {
  return [
    awaitedQuestions.length,
    holding?.verdict,
    supersededBy?.id,
    ...items.map(({ id, version, role }) => `${id} ${version} ${role}`),
  ].join();
}

type LinkRow = ItemStamp & {
  readonly deliveryId: number;
  readonly isDeferred: boolean;
  readonly hasQuestions: boolean;
  readonly isQueued: boolean;
};

async function linksOf(trx: Transaction, deliveryIds: readonly number[]): Promise<LinkRow[]> {
  if (deliveryIds.length === 0) return [];
  const { rows } = await sql<LinkRow>`
    select ${STAMP_COLUMNS}, delivery_id as "deliveryId", deferred_at_version is not distinct from items.version as "isDeferred",
      exists (select from duplicate_questions where item_id = items.id or other_id = items.id) as "hasQuestions",
      exists (select from planning_queue where target = delivery_items.target and item_id = items.id) as "isQueued"
    from delivery_items, lateral (select * from items where id = item_id offset 0) as items
    where delivery_id = any(${deliveryIds}) order by items.id`.execute(trx);
  return rows;
}
