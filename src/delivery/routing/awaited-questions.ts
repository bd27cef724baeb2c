import { type RawBuilder, sql } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';
import { IS_LIVE } from '../../repository/access.ts';
import { logChanges } from '../../repository/changes/change-log.ts';
import { hasEnded, isCertainlyUnsent } from '../state/delivery.ts';
import { loadDeliveries } from '../state/load-deliveries.ts';
import type { Target } from '../targets/target.ts';

/** An open question whose other item is, or will be, at the target first. */
export interface AwaitedQuestion {
  readonly deliveryId: number;
  readonly itemId: number;
  readonly otherId: number;
}

interface QuestionRow extends AwaitedQuestion {
  readonly otherDeliveryId: number | null;
  /** The other paper was harvested from this target. */
  readonly cameFromTarget: boolean;
  readonly ownerSaysSame: boolean;
  readonly otherOwnerSaysSame: boolean;
}

/**
 * Of two works that may be one paper, at most one goes before a person has decided. That is the one which the target
 * already has; or else the one whose owner has not called it a duplicate; or else the one that was routed first.
 */
export async function awaitedQuestions(
  trx: Transaction,
  target: Target,
  links: readonly { readonly id: number; readonly deliveryId: number }[],
): Promise<AwaitedQuestion[]> {
  if (links.length === 0) return [];
  const saysSame = (item: RawBuilder<unknown>): RawBuilder<boolean> => sql`exists (
    select from duplicate_decisions where item_id = least(own.id, other.id) and other_id = greatest(own.id, other.id)
      and verdict = 'same' and side = case when item_id = ${item} then 'item' else 'other' end)`;
  const { rows } = await sql<QuestionRow>`
    select distinct own.delivery_id as "deliveryId", own.id as "itemId", other.id as "otherId",
      (select delivery_id from delivery_items where item_id = items.id and target = ${target.name}) as "otherDeliveryId",
      items.userid in (select userid from paired_userids where target = ${target.name}) as "cameFromTarget",
      ${saysSame(sql`own.id`)} as "ownerSaysSame", ${saysSame(sql`other.id`)} as "otherOwnerSaysSame"
    from unnest(${links.map(({ id }) => id)}::bigint[], ${links.map(({ deliveryId }) => deliveryId)}::bigint[])
        as own (id, delivery_id),
      lateral (
        select other_id as id from duplicate_questions where item_id = own.id and holds_delivery
        union all select item_id from duplicate_questions where other_id = own.id and holds_delivery
      ) as other,
      lateral (select work_id from items where id = other.id and ${IS_LIVE} offset 0) as work,
      lateral (select id, userid from items where work_id = work.work_id and ${IS_LIVE} offset 0) as items
    order by "otherId"`.execute(trx);

  const stored = await loadDeliveries(
    trx,
    rows.flatMap(({ otherDeliveryId }) => otherDeliveryId ?? []),
  );
  const deliveries = new Map(stored.map((delivery) => [delivery.id, delivery]));
  return rows.filter(({ deliveryId, otherDeliveryId, cameFromTarget, ownerSaysSame, otherOwnerSaysSame }) => {
    if (cameFromTarget) return true;
    if (otherDeliveryId === null || otherDeliveryId === deliveryId) return false;
    // One that is not stored yet is being made in this transaction.
    const other = deliveries.get(otherDeliveryId);
    if (other && hasEnded(other)) return false;
    if (other && !isCertainlyUnsent(other)) return true;
    return ownerSaysSame === otherOwnerSaysSame ? otherDeliveryId < deliveryId : ownerSaysSame;
  });
}

/** When a delivery ends, those that waited behind it or were superseded by it have to be planned again. */
export async function logEndedDeliveries(trx: Transaction, deliveryIds: readonly number[]): Promise<void> {
  if (deliveryIds.length === 0) return;
  const { rows } = await sql<{ id: number }>`
    with own as (
      select id from items where work_id = any(array(
        select work_id from delivery_items join items on id = item_id where delivery_id = any(${deliveryIds})))
    )
    select other_id as id from duplicate_questions where item_id = any(array(table own))
    union select item_id from duplicate_questions where other_id = any(array(table own))
    union select item_id from deliveries where duplicate_of = any(${deliveryIds})`.execute(trx);
  await logChanges(
    trx,
    'work',
    rows.map(({ id }) => id),
  );
}
