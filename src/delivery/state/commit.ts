import { sql } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';
import { systemCaller } from '../../repository/accounts/caller.ts';
import type { Status } from '../../repository/items/item.ts';
import { recordVerdicts } from '../../repository/items/moderate.ts';
import { ownerMessage } from '../reports/owner-message.ts';
import { logEndedDeliveries } from '../routing/awaited-questions.ts';
import type { Target } from '../targets/target.ts';
import { type DeliveryState, hasEnded } from './delivery.ts';
import { saveDeliveries, showsChange, type Transition } from './save-deliveries.ts';

/** Saves transitions, and updates the items and deliveries that depend on them. Needs the target's lock. */
export async function commitTransitions(
  trx: Transaction,
  target: Target,
  transitions: readonly Transition[],
  now: Date,
): Promise<void> {
  await saveDeliveries(trx, transitions, now);
  const ended = transitions.filter(({ before, after }) => before && !hasEnded(before) && hasEnded(after));
  await logEndedDeliveries(
    trx,
    ended.map(({ after }) => after.id),
  );
  await showVerdicts(
    trx,
    target,
    transitions.filter((one) => showsChange(one) && one.after.state !== 'sending').map(({ after }) => after.id),
  );
}

/**
 * Copies each delivery's state to the status of its items, where their collection follows the target.
 * This takes owners' locks after the target's. It cannot deadlock, because code that edits items never locks a target.
 */
export async function showVerdicts(trx: Transaction, target: Target, deliveryIds: readonly number[]): Promise<void> {
  if (!target.followed || deliveryIds.length === 0) return;
  const rows = await trx
    .selectFrom('deliveries')
    .innerJoin('delivery_items as links', 'links.delivery_id', 'deliveries.id')
    .innerJoin('items', 'items.id', 'links.item_id')
    .innerJoin('collections', 'collections.name', 'items.collection')
    .select(['state', 'reason', 'update_state', 'message'])
    .select(['items.id as itemId', 'remote_url as url', 'status as was', 'status_message as said'])
    .where('deliveries.id', '=', sql<number>`any(${deliveryIds})`)
    .where('collections.target', '=', target.name)
    .where('items.withdrawn_by', 'is', null)
    .where('items.in_progress', '=', false)
    // An item that our own moderator rejected stays rejected: that is why its delivery was cancelled.
    .where((eb) => eb.not(eb.and({ state: 'cancelled', status: 'rejected' })))
    .execute();
  const verdicts = rows
    .map((row) => ({ ...row, message: ownerMessage(row), status: statusFor(row.state) }))
    .filter(({ status, was, message, said }) => status !== was || message !== said);
  await recordVerdicts(trx, systemCaller('target', target.name), verdicts);
}

function statusFor(state: DeliveryState): Status {
  if (state === 'published') return 'accepted';
  return state === 'rejected' || state === 'withdrawn' ? 'rejected' : 'pending';
}
