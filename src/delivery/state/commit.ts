import { sql } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';
import { systemCaller } from '../../repository/accounts/caller.ts';
import type { Status } from '../../repository/items/item.ts';
import { recordVerdicts } from '../../repository/items/moderate.ts';
import type { Target } from '../targets/target.ts';
import type { DeliveryState } from './delivery.ts';
import { saveDeliveries, showsChange, type Transition } from './save-deliveries.ts';

/** Saves a target's transitions with all that follows from them. Needs the target's lock. */
export async function commitTransitions(
  trx: Transaction,
  target: Target,
  transitions: readonly Transition[],
  now: Date,
): Promise<void> {
  await saveDeliveries(trx, transitions, now);
  const replaced = transitions.flatMap(({ before, after }) =>
    before && before.item_id !== after.item_id ? [before.item_id] : [],
  );
  if (replaced.length > 0) {
    await sql`delete from delivery_items where target = ${target.name} and item_id = any(${replaced})`.execute(trx);
  }
  await showVerdicts(
    trx,
    target,
    transitions.filter((one) => showsChange(one) && one.after.state !== 'sending').map(({ after }) => after.id),
  );
}

/**
 * Gives the items of collections that follow the target their status, in the same commit as the delivery's.
 * Owners' locks are always taken after the target's: whoever changes an item never asks for a target's.
 */
export async function showVerdicts(trx: Transaction, target: Target, deliveryIds: readonly number[]): Promise<void> {
  if (!target.followed || deliveryIds.length === 0) return;
  const { rows } = await sql<{
    itemId: number;
    state: DeliveryState;
    message: string;
    url: string;
    was: Status;
    said: string;
  }>`
    select items.id as "itemId", state, message, remote_url as url, status as was, status_message as said
    from deliveries join delivery_items as links on links.delivery_id = deliveries.id
    join items on items.id = links.item_id join collections on collections.name = items.collection
    where deliveries.id = any(${deliveryIds}) and collections.target = ${target.name}
      and items.withdrawn_by is null and not items.in_progress
      -- Our own moderator's rejection is what cancelled it.
      and not (state = 'cancelled' and status = 'rejected')`.execute(trx);
  const verdicts = rows
    .map((row) => ({ ...row, status: statusFor(row.state) }))
    .filter(({ status, was, message, said }) => status !== was || message !== said);
  await recordVerdicts(trx, systemCaller('target', target.name), verdicts);
}

function statusFor(state: DeliveryState): Status {
  if (state === 'published') return 'accepted';
  return state === 'rejected' || state === 'withdrawn' ? 'rejected' : 'pending';
}
