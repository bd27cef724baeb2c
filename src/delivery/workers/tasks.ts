import type { DepositProgress, OutgoingItem, RemoteItem } from '../../platforms/platform.ts';
import { SUBMITTED } from '../../platforms/remote-status.ts';
import type { Context } from '../../repository/context.ts';
import { DepositFault } from '../../sword-client/deposit-fault.ts';
import type { CallOptions } from '../../sword-client/wire.ts';
import { outgoingItemOf } from '../content/outgoing-item.ts';
import { soughtItemOf } from '../content/sent-item.ts';
import { contentOf, fingerprintOf, type WorkContent } from '../content/work-content.ts';
import { withFilesUnderWay } from '../content/work-files.ts';
import { deliveriesHolding } from '../reports/item-deliveries.ts';
import type { Delivery, Task } from '../state/delivery.ts';
import {
  heldForNeeds,
  lookedFor,
  polled,
  sending,
  sent,
  type StateChange,
  stepDone,
  updated,
  withdrawnThere,
} from '../state/task-results.ts';
import type { TargetClient, Transfer } from '../target-client/target-client.ts';
import type { Assignment, Claimed } from './round.ts';

/** Commits a change to the delivery, and returns whether the worker may continue. */
export type Save = (kind: 'start' | 'step', about: Claimed, outcome: StateChange) => Promise<boolean>;
export type Result = StateChange | DepositFault;

interface TaskContext extends Assignment {
  readonly context: Context;
  readonly client: TargetClient;
  readonly call: CallOptions;
  readonly save: Save;
  /** Converts an error to a fault. An error inside Offprint gets the given `kind`. */
  readonly faultOf: (error: unknown, kind: 'retry' | 'unknown') => DepositFault;
}

/** The result for each delivery. One that has no result is released unchanged. */
type Results = Promise<Map<Claimed, Result>>;

export const TASK_RUNNERS: Record<Task, typeof send> = { send, look, poll, update, withdraw };

async function send(taskContext: TaskContext): Results {
  const { client, call, claimed, faultOf } = taskContext;
  const results = new Map<Claimed, Result>();
  const prepared = await Promise.all(
    claimed.map(async (about) => {
      const ready = await begin(taskContext, about).catch((error: unknown) => faultOf(error, 'retry'));
      if (typeof ready === 'function' || ready instanceof DepositFault) results.set(about, ready);
      else if (ready) return [{ about, transfer: ready }];
      return [];
    }),
  );
  const going = prepared.flat();
  const transfers = going.map(({ transfer }) => transfer);
  const sends = (transfer: Transfer): ReturnType<TargetClient['send']> => client.send(transfer, call);
  const receipts = await (
    client.capabilities.batchSize > 1 ? client.sendBatch(transfers, call) : Promise.all(transfers.map(sends))
  ).catch((error: unknown) => going.map(() => faultOf(error, 'unknown')));
  for (const [{ about, transfer }, receipt] of paired(going, receipts)) {
    const { files } = transfer.outgoing;
    results.set(about, receipt instanceof DepositFault ? receipt : sent(receipt.progress, receipt.status, files));
  }
  return results;
}

/** Checks the target's requirements, and commits `sending`. Returns undefined if that commit was refused. */
async function begin(taskContext: TaskContext, about: Claimed): Promise<Transfer | StateChange | undefined> {
  const { client, call, save } = taskContext;
  const { delivery } = about;
  const { content, outgoing } = outgoingFor(taskContext, about);
  const tried = fingerprintOf(content);
  const { needs, unstored } = await client.check(outgoing, call);
  const { remote, sent: baseline } = delivery.progress;
  if (needs.length > 0 && !remote) return heldForNeeds(needs, tried);

  const progress = client.begin(outgoing, delivery.progress);
  const fingerprint = remote && baseline ? delivery.fingerprint : tried;
  const sent_files = withFilesUnderWay(delivery, content.files);
  const start = { progress, unstored, tried, fingerprint, sent_files, ...sentLead(content) };
  if (!(await save('start', about, sending(start, outgoing)))) return undefined;
  return transferOf(taskContext, about, outgoing, progress);
}

async function look(taskContext: TaskContext): Results {
  const { context, client, call, claimed, target, startedAt } = taskContext;
  const sought = await Promise.all(
    claimed.map(({ delivery, circumstances }) => soughtItemOf(context.db, delivery, circumstances)),
  );
  const held = async (remoteIds: readonly string[]): Promise<Set<string>> =>
    new Set((await deliveriesHolding(context.db, target.name, remoteIds)).map(({ remote_id }) => remote_id));
  const findings = await client.lookUp({ sought, held }, call);
  return new Map(paired(claimed, findings).map(([about, finding]) => [about, lookedFor(finding, startedAt)]));
}

async function poll({ client, call, claimed }: TaskContext): Results {
  const watched = claimed.map((about) => ({
    remote: remoteOf(about),
    last: about.delivery.remote_status ?? SUBMITTED,
  }));
  const statuses = paired(claimed, await client.pollBatch(watched, call));
  return new Map(statuses.map(([about, status]) => [about, status instanceof DepositFault ? status : polled(status)]));
}

function update(taskContext: TaskContext): Results {
  const { client, call, claimed, save } = taskContext;
  return oneByOne(claimed, async (about) => {
    const { content, outgoing } = outgoingFor(taskContext, about);
    const fingerprint = fingerprintOf(content);
    const { needs, unstored } = await client.check(outgoing, call);
    if (needs.length > 0) return updated({ state: 'refused', message: needs.join(' ') }, fingerprint);
    const sent_files = withFilesUnderWay(about.delivery, content.files);
    if (!(await save('start', about, (delivery) => ({ ...delivery, sent_files })))) return (delivery) => delivery;
    const transfer = transferOf(taskContext, about, outgoing, about.delivery.progress);
    const { progress, ...result } = await client.update(transfer, call);
    const arrived = { progress, ...(result.state === 'current' && sentLead(content)) };
    return (delivery, target, now) => updated(result, fingerprint, unstored)({ ...delivery, ...arrived }, target, now);
  });
}

function withdraw({ context, client, call, claimed, save, target }: TaskContext): Results {
  return oneByOne(claimed, async (about) => {
    if (!(await save('start', about, (delivery) => delivery))) return (delivery) => delivery;
    // A target may have answered two deposits with one record, which the other delivery then still needs.
    const holders = await deliveriesHolding(context.db, target.name, [remoteOf(about).id]);
    const isShared = holders.some(
      ({ id, state, task }) => id !== about.delivery.id && state !== 'withdrawn' && task !== 'withdraw',
    );
    if (!isShared) await client.withdraw(remoteOf(about), call);
    return withdrawnThere;
  });
}

async function oneByOne(claimed: readonly Claimed[], work: (about: Claimed) => Promise<StateChange>): Results {
  const results = new Map<Claimed, Result>();
  for (const about of claimed) results.set(about, await work(about));
  return results;
}

function outgoingFor(
  { context, target }: TaskContext,
  { delivery, circumstances }: Claimed,
): { content: WorkContent; outgoing: OutgoingItem } {
  const content = contentOf(delivery, circumstances);
  if (!content) throw new Error(`Delivery ${delivery.id} has nothing to send.`);
  return { content, outgoing: outgoingItemOf(context.files, target, delivery.marker, content) };
}

function sentLead({ lead }: WorkContent): Pick<Delivery, 'sent_item_id' | 'sent_version'> {
  return { sent_item_id: lead.id, sent_version: lead.version };
}

function transferOf(
  { save }: TaskContext,
  about: Claimed,
  outgoing: OutgoingItem,
  progress: DepositProgress,
): Transfer {
  return {
    outgoing,
    progress,
    async save(reached) {
      if (await save('step', about, stepDone(reached))) return;
      // The step has been taken, and whether it was recorded is not known.
      throw new DepositFault('unknown', 'The worker lost its hold on the delivery.');
    },
  };
}

function remoteOf({ delivery }: Claimed): RemoteItem {
  if (!delivery.progress.remote) throw new Error(`Delivery ${delivery.id} has no remote item.`);
  return delivery.progress.remote;
}

/** Pairs requests with results. A `TargetClient` returns results in the order of its arguments. */
function paired<Question, Answer>(asked: readonly Question[], answers: readonly Answer[]): [Question, Answer][] {
  return asked.map((question, index) => [question, answers[index] as Answer]);
}
