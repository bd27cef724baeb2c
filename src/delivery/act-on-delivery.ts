import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { after, MINUTE } from '../infra/backoff.ts';
import { inTransaction, type Transaction } from '../infra/postgres/database.ts';
import type { RemoteItem } from '../platforms/platform.ts';
import { type Caller, requireAdmin } from '../repository/accounts/caller.ts';
import { audit } from '../repository/audit.ts';
import type { Context } from '../repository/context.ts';
import { invalid, notFound, Refusal } from '../repository/refusal.ts';
import { asFault } from '../sword-client/deposit-fault.ts';
import { addOfferedFiles } from './holdings/add-offered-files.ts';
import { offerSettled } from './holdings/review-holding.ts';
import { deliveriesHolding } from './reports/item-deliveries.ts';
import { type DeliveryDescription, readDelivery } from './reports/read-deliveries.ts';
import {
  type Action,
  actionsFor,
  type AdminChange,
  cancelled,
  foundAs,
  kept,
  removed,
  retried,
  sentAgain,
} from './state/actions.ts';
import { circumstancesOf } from './state/circumstances.ts';
import { commitTransitions } from './state/commit.ts';
import type { Delivery } from './state/delivery.ts';
import { loadDeliveries } from './state/load-deliveries.ts';
import { review } from './state/review.ts';
import { clientOf } from './targets/client-of.ts';
import { type LockedTarget, requireTargetLock, targetNamed } from './targets/load-targets.ts';

export const settlementSchema = z.discriminatedUnion('outcome', [
  z
    .strictObject({ outcome: z.literal('found'), remote_id: z.string().trim().min(1).max(2000) })
    .describe('It is at the target, with this id or address.'),
  z.strictObject({ outcome: z.literal('send_again') }).describe('It is not at the target.'),
  z
    .strictObject({ outcome: z.literal('removed') })
    .describe('The record or file in question is now gone from the target.'),
  z.strictObject({ outcome: z.literal('keep') }).describe('The record or file in question stays at the target.'),
  z.strictObject({ outcome: z.literal('send_file') }).describe("Add the full text to the target's own record."),
  z.strictObject({ outcome: z.literal('done') }).describe("The target's own record needs no full text from us."),
]);
export type DeliverySettlement = z.output<typeof settlementSchema>;

const RETRIED_PER_COMMIT = 500;
const UPLOAD_MS = 10 * MINUTE;

export function retryDelivery(context: Context, caller: Caller, id: number): Promise<DeliveryDescription> {
  return act(context, caller, id, 'retry', retried);
}

export function cancelDelivery(context: Context, caller: Caller, id: number): Promise<DeliveryDescription> {
  return act(context, caller, id, 'cancel', cancelled);
}

/** Records an administrator's decision in a case that Offprint cannot check or carry out itself. */
export async function settleDelivery(
  context: Context,
  caller: Caller,
  id: number,
  settlement: DeliverySettlement,
): Promise<DeliveryDescription> {
  requireAdmin(caller);
  if (settlement.outcome === 'send_file') return sendFullText(context, caller, id);
  if (settlement.outcome !== 'found') {
    const outcome = { send_again: sentAgain, removed, keep: kept, done: offerSettled }[settlement.outcome];
    return act(context, caller, id, settlement.outcome, outcome);
  }
  const remote = await remoteNamed(context, await readDelivery(context, caller, id), settlement.remote_id);
  return act(context, caller, id, 'found', foundAs(remote));
}

/** The lease keeps a second request from adding the same file while the first is still uploading it. */
async function sendFullText(context: Context, caller: Caller, id: number): Promise<DeliveryDescription> {
  const lease = randomUUID();
  const leased = await inTransaction(context.db, async (trx) => {
    const { locked, delivery } = await lockFor(trx, id, 'send_file');
    const circumstances = (await circumstancesOf(trx, locked.target, [delivery], locked.now))(delivery);
    const held: Delivery = { ...delivery, lease, task: 'update', due_at: after(locked.now, UPLOAD_MS) };
    await commitTransitions(trx, locked.target, [{ before: delivery, after: held }], locked.now);
    await audit(trx, caller, 'delivery.send_file', String(id));
    return { delivery, circumstances };
  });
  let outcome: AdminChange = (delivery) => delivery;
  try {
    outcome = await addOfferedFiles(context, leased.delivery, leased.circumstances, AbortSignal.timeout(UPLOAD_MS));
  } finally {
    await inTransaction(context.db, async (trx) => {
      const locked = await requireTargetLock(trx, leased.delivery.target);
      const own = (await loadDeliveries(trx, [id])).filter((delivery) => delivery.lease === lease);
      await apply(trx, locked, own, { action: 'send_file', actor: caller.name }, outcome);
    });
  }
  return readDelivery(context, caller, id);
}

/** Retries all of a target's deliveries that ran out of attempts or were refused. */
export async function retryFailed({ db }: Context, caller: Caller, name: string): Promise<{ retried: number }> {
  requireAdmin(caller);
  let [total, last] = [0, 0];
  for (;;) {
    const ids = await inTransaction(db, async (trx) => {
      const locked = await requireTargetLock(trx, name);
      const rows = await trx
        .selectFrom('deliveries')
        .selectAll()
        .where('target', '=', name)
        .where('state', 'in', ['needs_attention', 'rejected'])
        .where('reason', 'in', ['exhausted', 'refused'])
        .where('id', '>', last)
        .orderBy('id')
        .limit(RETRIED_PER_COMMIT)
        .execute();
      await apply(trx, locked, rows, { action: 'retry', actor: caller.name }, retried);
      if (last === 0) await audit(trx, caller, 'target.retry', name);
      return rows.map(({ id }) => id);
    });
    if (ids.length === 0) return { retried: total };
    [total, last] = [total + ids.length, Math.max(...ids)];
  }
}

async function act(
  context: Context,
  caller: Caller,
  id: number,
  action: Action,
  outcome: AdminChange,
): Promise<DeliveryDescription> {
  requireAdmin(caller);
  return inTransaction(context.db, async (trx) => {
    const { locked, delivery } = await lockFor(trx, id, action);
    await apply(trx, locked, [delivery], { action, actor: caller.name }, outcome);
    await audit(trx, caller, `delivery.${action}`, String(id));
    return readDelivery({ ...context, db: trx }, caller, id);
  });
}

/** Locks the delivery's target, and refuses an action that the delivery does not allow. */
async function lockFor(
  trx: Transaction,
  id: number,
  action: Action,
): Promise<{ locked: LockedTarget; delivery: Delivery }> {
  const current = async (): Promise<Delivery> => {
    const found = await trx.selectFrom('deliveries').selectAll().where('id', '=', id).executeTakeFirst();
    if (!found) throw notFound(`delivery ${id}`);
    return found;
  };
  const locked = await requireTargetLock(trx, (await current()).target);
  const delivery = await current();
  const allowed = actionsFor(delivery, locked.target.platform);
  if (!allowed.includes(action)) {
    const choices = allowed.length > 0 ? `It allows: ${allowed.join(', ')}.` : 'Nothing can be done with it just now.';
    throw new Refusal(
      'conflict',
      'wrong_state',
      `Delivery ${id} is ${delivery.state}, so "${action}" does not apply. ${choices}`,
    );
  }
  return { locked, delivery };
}

/**
 * Applies an action. Dropping the lease is safe: `actionsFor` allows no action while a worker is writing to the target.
 */
async function apply(
  trx: Transaction,
  { target, now }: LockedTarget,
  deliveries: readonly Delivery[],
  attempt: { action: Action; actor: string },
  outcome: AdminChange,
): Promise<void> {
  const circumstances = await circumstancesOf(trx, target, deliveries, now);
  const transitions = deliveries.map((before) => {
    const known = circumstances(before);
    // If an item is rejected only because this target rejected it, treat it as pending so that it can be sent again.
    const items = known.items.map((item) => {
      const echoesTarget = item.follows === target.name && before.state !== 'cancelled' && item.status === 'rejected';
      return echoesTarget ? { ...item, status: 'pending' as const } : item;
    });
    return { before, attempt, after: review(outcome({ ...before, lease: null }, known), { ...known, items }) };
  });
  await commitTransitions(trx, target, transitions, now);
}

async function remoteNamed(context: Context, delivery: DeliveryDescription, text: string): Promise<RemoteItem> {
  const target = await targetNamed(context.db, delivery.target);
  try {
    const remote = await clientOf(context, target).adopt(text, delivery.userid);
    const holder = (await deliveriesHolding(context.db, target.name, [remote.id])).find(({ id }) => id !== delivery.id);
    if (holder) throw new Refusal('conflict', 'remote_id_taken', `${remote.id} belongs to delivery ${holder.id}.`);
    return remote;
  } catch (error) {
    const { kind, message } = asFault(error);
    if (kind === 'refused') throw invalid(`The target has no such item. ${message}`, 'unknown_remote_id');
    throw new Refusal('unavailable', 'target_unavailable', `The target could not be asked. ${message}`);
  }
}
