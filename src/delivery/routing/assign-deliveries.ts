import { compare } from '../../matching/compare.ts';
import { groupBy } from '../../infra/group-by.ts';
import type { Database } from '../../infra/postgres/database.ts';
import { type Profile, profileOf } from '../../matching/profile.ts';
import { loadSentItem } from '../content/sent-item.ts';
import { type Delivery, hasEnded, isCertainlyUnsent } from '../state/delivery.ts';
import type { Target } from '../targets/target.ts';
import { isOpenTo, type RoutedItem } from './routed-items.ts';
import type { WorksAtTarget } from './works-at-target.ts';

/** A work, with the deliveries that belong to it. The first of them stands for it, and supersedes the others. */
export interface AssignedWork {
  readonly items: readonly RoutedItem[];
  readonly deliveries: readonly Delivery[];
}

const CLOSENESS = { same: 2, possible: 1, different: 0 };

/** Settles which work each delivery belongs to, after works have split or joined. */
export async function assignDeliveries(
  db: Database,
  target: Target,
  { items, deliveries, links }: WorksAtTarget,
): Promise<AssignedWork[]> {
  const works = groupBy(items.values(), ({ workId }) => workId);
  const linked = groupBy(items.values(), ({ id }) => links.get(id));
  const sentProfiles = new Map<Delivery, Profile | undefined>();
  async function closeness(delivery: Delivery, some: readonly RoutedItem[]): Promise<number> {
    if (!sentProfiles.has(delivery)) {
      const record = (await loadSentItem(db, delivery))?.record;
      sentProfiles.set(delivery, record ? profileOf(record) : undefined);
    }
    const sent = sentProfiles.get(delivery);
    return sent ? Math.max(...some.map(({ record }) => CLOSENESS[compare(sent, profileOf(record)).verdict])) : 0;
  }

  /** The remote copy stays with the items that still match what was sent. Closed items that sent nothing have no say. */
  async function workOf(delivery: Delivery): Promise<number | undefined> {
    const own = items.get(delivery.item_id);
    const sender = delivery.sent_item_id ?? delivery.item_id;
    const claimants = [...(own ? [own] : []), ...(linked.get(delivery.duplicate_of ?? delivery.id) ?? [])].filter(
      (item) => item === own || item.id === sender || isOpenTo(target, item),
    );
    const [best] = await ranked([...groupBy(claimants, ({ workId }) => workId).values()], async (some) => [
      await closeness(delivery, some),
      Number(some.some((item) => isOpenTo(target, item))),
      Number(some.some(({ id }) => id === sender)),
    ]);
    return best?.[0].workId;
  }

  const workIds = new Map<Delivery, number | undefined>();
  for (const delivery of deliveries) workIds.set(delivery, await workOf(delivery));
  const byWork = groupBy(deliveries, (delivery) => workIds.get(delivery));
  const assigned: AssignedWork[] = [];
  for (const [workId, members] of works) {
    const ordered = await ranked(byWork.get(workId) ?? [], async (delivery) => [
      progressRank(delivery),
      await closeness(delivery, members),
      Number(delivery.duplicate_of === null),
      Number(delivery.state === 'published'),
    ]);
    assigned.push({ items: members, deliveries: ordered });
  }
  return assigned;
}

/** A copy counts for most. A refusal by the target or a person counts for more than a delivery that has yet to go. */
function progressRank(delivery: Delivery): number {
  if (isCertainlyUnsent(delivery)) return Number(delivery.reason === 'person');
  if (hasEnded(delivery)) return 2;
  return delivery.progress.remote ? 4 : 3;
}

/** Highest score first, comparing scores part by part. Ties keep their order, and a sole value is not scored. */
async function ranked<Value>(
  values: readonly Value[],
  scoreOf: (value: Value) => Promise<number[]>,
): Promise<readonly Value[]> {
  if (values.length < 2) return values;
  const scored: { value: Value; score: number[] }[] = [];
  for (const value of values) scored.push({ value, score: await scoreOf(value) });
  return scored
    .sort((a, b) => b.score.map((part, at) => part - (a.score[at] ?? 0)).find(Boolean) ?? 0)
    .map(({ value }) => value);
}
