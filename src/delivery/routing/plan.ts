import { sql } from 'kysely';
import { mapYielding } from '../../infra/event-loop.ts';
import type { Transaction } from '../../infra/postgres/database.ts';
import { VERSION_WAS_PUBLIC } from '../../repository/access.ts';
import { logChanges } from '../../repository/changes/change-log.ts';
import { joinWorks } from '../../repository/items/works.ts';
import { circumstancesOf } from '../state/circumstances.ts';
import { commitTransitions, showVerdicts } from '../state/commit.ts';
import { type Delivery, isCertainlyUnsent, UNSENT } from '../state/delivery.ts';
import { review } from '../state/review.ts';
import { dropDeliveries, saveDeliveries } from '../state/save-deliveries.ts';
import { allTargets, type LockedTarget, lockTarget } from '../targets/load-targets.ts';
import type { Target } from '../targets/target.ts';
import { exclusionFrom, loadRoutedItems, type RoutedItem } from './routed-items.ts';

type RoutedItems = ReadonlyMap<number, RoutedItem>;

/** Gives changed items the deliveries that they should have, and reviews those that they have. */
export async function planDeliveries(trx: Transaction, itemIds: readonly number[]): Promise<void> {
  if (itemIds.length === 0) return;
  await joinWorks(trx, itemIds);
  const targets = await allTargets(trx);
  if (targets.length === 0) return;
  const items = await loadRoutedItems(trx, itemIds);
  const { rows } = await sql<{ target: string }>`
    select distinct target from delivery_items where item_id = any(${itemIds})`.execute(trx);
  const linked = new Set(rows.map(({ target }) => target));
  const all = [...items.values()];
  for (const target of targets) {
    if (!linked.has(target.name) && all.every((item) => exclusionFrom(target, item))) continue;
    const locked = await lockTarget(trx, target.name);
    // Read again under the lock, or a worker's review of a later version could be undone.
    if (locked) await planFor(trx, locked, await refreshed(trx, items));
  }
}

async function refreshed(trx: Transaction, items: RoutedItems): Promise<RoutedItems> {
  const { rows } = await sql<{ id: number; version: number }>`
    select id, version from items where id = any(${[...items.keys()]})`.execute(trx);
  const moved = rows.filter(({ id, version }) => items.get(id)?.version !== version).map(({ id }) => id);
  return new Map([...items, ...(await loadRoutedItems(trx, moved))]);
}

/** The same for one target, whose lock is held. */
export async function planFor(trx: Transaction, { target, now }: LockedTarget, items: RoutedItems): Promise<void> {
  const { deliveries, byItem, byWork } = await existingDeliveries(trx, target, items);
  const wanted = [...items.values()].filter((item) => !exclusionFrom(target, item));
  const older = await olderItems(trx, target, wanted);
  const links = new Map<number, number>();
  const dropped = new Set<number>();

  // Works that have joined keep one delivery, and any others that have already left.
  for (const [leader, ...others] of byWork.values()) {
    for (const other of others.filter((one) => leader && one.reason !== 'person' && isCertainlyUnsent(one))) {
      await sql`update delivery_items set delivery_id = ${leader?.id} where delivery_id = ${other.id}`.execute(trx);
      await logChanges(trx, 'delivery', [other.item_id]);
      dropped.add(other.id);
    }
  }

  const firsts = new Map<number, RoutedItem>();
  const joining = wanted.filter((item) => {
    const own = byItem.get(item.id);
    // An item that has left its work needs a delivery of its own, unless the shared one has gone out.
    const hasLeft = own && own.pinnedWork !== item.workId && isCertainlyUnsent(own.delivery);
    if (own && !hasLeft) return false;
    if (!byWork.has(item.workId) && !firsts.has(item.workId) && (hasLeft || !older.has(item.id))) {
      firsts.set(item.workId, item);
    }
    return true;
  });
  const created = await createDeliveries(trx, target, [...firsts.values()], now);
  for (const item of joining) {
    const delivery = created.get(item.workId) ?? byWork.get(item.workId)?.[0];
    if (delivery) links.set(item.id, delivery.id);
  }
  await linkItems(trx, target, links);
  await dropDeliveries(trx, [...dropped]);

  const kept = deliveries.filter(({ id }) => !dropped.has(id));
  const circumstances = await circumstancesOf(trx, target, kept, now, items);
  const transitions = await mapYielding(kept, (before) => ({ before, after: review(before, circumstances(before)) }));
  await commitTransitions(trx, target, transitions, now);
  // An edit makes a rejected item pending, and a newcomer to a work has yet to hear its verdict.
  await showVerdicts(trx, target, [...kept.map(({ id }) => id), ...links.values()]);
}

interface Existing {
  readonly deliveries: readonly Delivery[];
  readonly byItem: ReadonlyMap<number, { readonly delivery: Delivery; readonly pinnedWork: number }>;
  /** Those that have left come first, then the oldest. */
  readonly byWork: ReadonlyMap<number, readonly Delivery[]>;
}

/** The deliveries of every item of these items' works. */
async function existingDeliveries(trx: Transaction, target: Target, items: RoutedItems): Promise<Existing> {
  const { rows } = await sql<Delivery & { linked: number; work: number; pinnedWork: number }>`
    select deliveries.*, items.id as linked, items.work_id as work,
      (select work_id from items as pinned where pinned.id = deliveries.item_id) as "pinnedWork"
    from items, lateral (
      select deliveries.* from delivery_items as links join deliveries on deliveries.id = links.delivery_id
      where links.item_id = items.id and links.target = ${target.name} limit 1
    ) as deliveries
    where items.work_id = any(${[...items.values()].map(({ workId }) => workId)}) order by deliveries.id`.execute(trx);
  const deliveries = new Map<number, Delivery>();
  const byItem = new Map<number, { delivery: Delivery; pinnedWork: number }>();
  const byWork = new Map<number, Delivery[]>();
  for (const { linked, work, pinnedWork, ...row } of rows) {
    const delivery = deliveries.get(row.id) ?? row;
    deliveries.set(delivery.id, delivery);
    byItem.set(linked, { delivery, pinnedWork });
    if (pinnedWork !== work && isCertainlyUnsent(delivery)) continue;
    const ofWork = new Set([...(byWork.get(work) ?? []), delivery]);
    byWork.set(
      work,
      [...ofWork].sort((a, b) => Number(isCertainlyUnsent(a)) - Number(isCertainlyUnsent(b))),
    );
  }
  return { deliveries: [...deliveries.values()], byItem, byWork };
}

/** Those that were already public when the target was made. A mere edit does not send them; a backfill does. */
async function olderItems(trx: Transaction, target: Target, items: readonly RoutedItem[]): Promise<Set<number>> {
  const early = items.filter((item) => !target.takes_older && item.createdAt <= target.created_at);
  if (early.length === 0) return new Set();
  const { rows } = await sql<{ item_id: number }>`
    select distinct item_id from item_versions join items on items.id = item_id
    where item_id = any(${early.map(({ id }) => id)}) and at < (select created_at from targets where name = ${target.name})
      and ${VERSION_WAS_PUBLIC}`.execute(trx);
  return new Set(rows.map(({ item_id }) => item_id));
}

/** By work. */
async function createDeliveries(
  trx: Transaction,
  target: Target,
  items: readonly RoutedItem[],
  now: Date,
): Promise<Map<number, Delivery>> {
  if (items.length === 0) return new Map();
  const { rows } = await sql<{ id: number }>`
    select nextval('deliveries_id_seq') as id from generate_series(1, ${items.length})`.execute(trx);
  const created = rows.flatMap(({ id }, index): [number, Delivery][] => {
    const item = items[index];
    if (!item) return [];
    const blank = { ...UNSENT, id, target: target.name, item_id: item.id, created_at: now, changed_at: now };
    return [[item.workId, review({ ...blank, waiting_since: null }, { target, item, twin: undefined, now })]];
  });
  await saveDeliveries(
    trx,
    created.map(([, after]) => ({ before: undefined, after })),
    now,
  );
  return new Map(created);
}

async function linkItems(trx: Transaction, target: Target, links: ReadonlyMap<number, number>): Promise<void> {
  if (links.size === 0) return;
  await sql`
    insert into delivery_items (item_id, target, delivery_id)
    select item_id, ${target.name}, delivery_id
    from unnest(${[...links.keys()]}::bigint[], ${[...links.values()]}::bigint[]) as links (item_id, delivery_id)
    on conflict (item_id, target) do update set delivery_id = excluded.delivery_id`.execute(trx);
  await logChanges(trx, 'delivery', [...links.keys()]);
}
