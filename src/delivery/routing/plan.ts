import { randomUUID } from 'node:crypto';
import { sql } from 'kysely';
import { mapYielding } from '../../infra/event-loop.ts';
import { groupBy } from '../../infra/group-by.ts';
import type { Transaction } from '../../infra/postgres/database.ts';
import { anyOf } from '../../infra/postgres/expressions.ts';
import { VERSION_WAS_PUBLIC } from '../../repository/access.ts';
import { batchesToLoad } from '../../repository/items/item-batches.ts';
import { circumstancesOf } from '../state/circumstances.ts';
import { commitTransitions, showVerdicts } from '../state/commit.ts';
import { type Delivery, isCertainlyUnsent, UNSENT } from '../state/delivery.ts';
import { review } from '../state/review.ts';
import { dropDeliveries } from '../state/save-deliveries.ts';
import { allTargets, type LockedTarget, lockTarget } from '../targets/load-targets.ts';
import type { Target } from '../targets/target.ts';
import { assignDeliveries, type AssignedWork } from './assign-deliveries.ts';
import { type DeliveryLink, saveDeliveryLinks } from './delivery-links.ts';
import { withMarkers } from './markers.ts';
import { exclusionFrom, loadRoutedItems, type RoutedItem } from './routed-items.ts';
import { indexOfTargets } from './target-index.ts';
import { type WorksAtTarget, worksAtTarget } from './works-at-target.ts';

export interface PlanOptions {
  /** The items have not changed, but were regrouped after an upgrade. Only a paper that a wrong join hid is sent. */
  readonly isUpgrade?: boolean;
}

/** One transaction would keep so many targets locked for too long, so each is planned later, from `planning_queue`. */
const MANY_TARGETS = 20;

/** Gives the works of these items the deliveries that they should have, and reviews those that they have. */
export async function planDeliveries(
  trx: Transaction,
  itemIds: readonly number[],
  options?: PlanOptions,
): Promise<void> {
  const targets = itemIds.length > 0 ? await allTargets(trx) : [];
  if (targets.length === 0) return;
  const index = await indexOfTargets(targets);
  for (const ids of await batchesToLoad(trx, itemIds)) {
    const items = await loadRoutedItems(trx, ids);
    // A harvested item has no delivery to its own source, but decides whether the rest of its work is already there.
    const harvestedWorks = [...items.values()].flatMap(({ harvestedFrom, workId }) => (harvestedFrom ? workId : []));
    const { rows } = await sql<{ target: string; item_id: number }>`
      select target, item_id from delivery_items
      where item_id = any(${ids}::bigint[] || array(select id from items where work_id = any(${harvestedWorks})))
      union select target, item_id from deliveries where item_id = any(${ids}) and duplicate_of is not null`.execute(
      trx,
    );
    const linked = groupBy(rows, ({ target }) => target);
    const pairs = await mapYielding([...items.values()], (item) =>
      [...index(item), ...(item.follows ? [item.follows] : [])].map((name) => ({ name, item })),
    );
    const candidates = groupBy(pairs.flat(), ({ name }) => name);
    const concerned = targets.flatMap((target) => {
      const wanted = (candidates.get(target.name) ?? []).filter(({ item }) => !exclusionFrom(target, item));
      const own = [
        ...wanted.map(({ item }) => item.id),
        ...(linked.get(target.name) ?? []).map(({ item_id }) => item_id),
      ];
      return own.length > 0 ? { name: target.name, own } : [];
    });
    if (concerned.length >= MANY_TARGETS && !options?.isUpgrade) {
      await queueForPlanning(trx, concerned);
      continue;
    }
    for (const { name, own } of concerned) {
      const locked = await lockTarget(trx, name);
      if (locked) await planFor(trx, locked, own, items, options);
    }
  }
}

async function queueForPlanning(
  trx: Transaction,
  concerned: readonly { name: string; own: readonly number[] }[],
): Promise<void> {
  const names = concerned.flatMap(({ name, own }) => own.map(() => name));
  await sql`
    insert into planning_queue select * from unnest(${names}::text[], ${concerned.flatMap(({ own }) => own)}::bigint[])
    on conflict do nothing`.execute(trx);
}

/** The same for one target, whose lock is held. Each work is left with one delivery that its items are linked to. */
export async function planFor(
  trx: Transaction,
  { target, now }: LockedTarget,
  itemIds: readonly number[],
  known: ReadonlyMap<number, RoutedItem> = new Map(),
  { isUpgrade = false }: PlanOptions = {},
): Promise<void> {
  const found = await worksAtTarget(trx, target, itemIds, known);
  const works = await assignDeliveries(trx, target, found);
  const wanted = new Set([...found.items.values()].filter((item) => !exclusionFrom(target, item)));
  const older = isUpgrade ? wanted : await olderItems(trx, target, [...wanted]);
  const isDue = (item: RoutedItem): boolean => wanted.has(item) && (found.links.has(item.id) || !older.has(item));
  const unserved = works.filter(({ items, deliveries }) => deliveries.length === 0 && items.some(isDue));
  const newIds = await newDeliveryIds(trx, unserved.length);
  const created = new Map(unserved.map((work, at) => [work, newDelivery(newIds[at] ?? 0, target, now)]));

  const planned: Delivery[] = [];
  const dropped: number[] = [];
  const links: DeliveryLink[] = [];
  for (const work of works) {
    const [first = created.get(work), ...others] = work.deliveries;
    if (!first) continue;
    const members = itemsToLink(work, wanted, found.links);
    const lead =
      members.find(({ id }) => id === first.item_id) ?? members.find((item) => wanted.has(item)) ?? members[0];
    planned.push({ ...first, item_id: lead?.id ?? first.item_id, duplicate_of: null });
    for (const other of others) {
      const item_id = members.some(({ id }) => id === other.item_id) ? other.item_id : (lead?.id ?? other.item_id);
      if (isCertainlyUnsent(other) && other.state !== 'withdrawn') dropped.push(other.id);
      else planned.push({ ...other, item_id, duplicate_of: first.id });
    }
    const defers = isUpgrade && first.progress.remote !== undefined;
    links.push(
      ...members.map(({ id, version }) => ({ itemId: id, deliveryId: first.id, deferredAt: defers ? version : null })),
    );
  }
  await saveDeliveryLinks(trx, target, found.links, links);
  await dropDeliveries(trx, dropped);

  const stored = new Map(found.deliveries.map((delivery) => [delivery.id, delivery]));
  const circumstances = await circumstancesOf(trx, target, planned, now, found.items);
  const reviewed = await mapYielding(planned, (delivery) => review(delivery, circumstances(delivery)));
  const marked = await withMarkers(trx, target, reviewed, found.items);
  await commitTransitions(
    trx,
    target,
    marked.map((after) => ({ before: stored.get(after.id), after })),
    now,
  );
  // An edit makes a rejected item pending, and a newcomer to a work has yet to hear its verdict.
  await showVerdicts(
    trx,
    target,
    planned.map(({ id }) => id),
  );
}

/** Those that are for the target, those that one of the work's deliveries stood for, and any that these were merged into. */
function itemsToLink(
  { items, deliveries }: AssignedWork,
  wanted: ReadonlySet<RoutedItem>,
  links: WorksAtTarget['links'],
): readonly RoutedItem[] {
  const wasLinked = ({ id }: RoutedItem): boolean =>
    deliveries.some((delivery) => delivery.id === links.get(id) || delivery.item_id === id);
  const survivors = new Set(items.filter(wasLinked).map(({ mergedInto }) => mergedInto));
  const members = items.filter((item) => wanted.has(item) || wasLinked(item) || survivors.has(item.id));
  return members.length > 0 ? members : items.filter(({ id }) => links.has(id));
}

/** Those that were already public when the target was made. A mere edit does not send them; a backfill does. */
async function olderItems(trx: Transaction, target: Target, items: readonly RoutedItem[]): Promise<Set<RoutedItem>> {
  const early = items.filter((item) => !target.takes_older && item.createdAt <= target.created_at);
  if (early.length === 0) return new Set();
  const rows = await trx
    .selectFrom('item_versions')
    .innerJoin('items', 'items.id', 'item_id')
    .select('item_id')
    .where('item_id', '=', anyOf(early.map(({ id }) => id)))
    .where('at', '<', trx.selectFrom('targets').select('created_at').where('name', '=', target.name))
    .where(VERSION_WAS_PUBLIC)
    .execute();
  const ids = new Set(rows.map(({ item_id }) => item_id));
  return new Set(early.filter(({ id }) => ids.has(id)));
}

async function newDeliveryIds(trx: Transaction, count: number): Promise<number[]> {
  if (count === 0) return [];
  const { rows } = await sql<{ id: number }>`
    select nextval('deliveries_id_seq') as id from generate_series(1, ${count})`.execute(trx);
  return rows.map(({ id }) => id);
}

/** Its lead and its marker are set when its items are linked. */
function newDelivery(id: number, target: Target, now: Date): Delivery {
  const times = { waiting_since: null, created_at: now, changed_at: now };
  return { ...UNSENT, ...times, id, target: target.name, item_id: 0, marker: randomUUID(), duplicate_of: null };
}
