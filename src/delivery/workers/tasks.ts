import type { DepositProgress, OutgoingItem, RemoteItem, RemoteStatus, Watched } from '../../platforms/platform.ts';
import { SUBMITTED } from '../../platforms/remote-status.ts';
import type { Context } from '../../repository/context.ts';
import type { Item } from '../../repository/items/item.ts';
import { DepositFault } from '../../sword-client/deposit-fault.ts';
import type { CallOptions } from '../../sword-client/wire.ts';
import { isWithdrawnByStaff } from '../content/authorship.ts';
import { outgoingItemOf } from '../content/outgoing-item.ts';
import { soughtItemOf } from '../content/sent-item.ts';
import { contentOf, fingerprintOf, versionsOf, type WorkContent } from '../content/work-content.ts';
import { withFilesUnderWay } from '../content/work-files.ts';
import type { AppliedEdits } from '../edits-back/apply-edits.ts';
import { bringsEditsBack, type CopyAccess, readBack } from '../edits-back/read-back.ts';
import { recordReader } from '../edits-back/record-reader.ts';
import { loadCopy, type RemoteCopy, saveCopy, startCopy, withArrived } from '../edits-back/remote-copy.ts';
import { deliveriesHolding } from '../reports/item-deliveries.ts';
import type { Delivery, Task } from '../state/delivery.ts';
import {
  heldForNeeds,
  inTurn,
  lookedFor,
  outOfStep,
  polled,
  readBackFailed,
  sending,
  sent,
  type StateChange,
  stepDone,
  unchanged,
  updated,
  withdrawalAwaits,
  withdrawnThere,
} from '../state/task-results.ts';
import type { TargetClient, Transfer } from '../target-client/target-client.ts';
import { confirmClosed } from './confirm-closed.ts';
import { awaitsApproval, planUpdate, withHeldBack } from './plan-update.ts';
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
  const remotes = receipts.flatMap((receipt) => (receipt instanceof DepositFault ? [] : receipt.progress.remote));
  const read = recordReader(taskContext, remotes);
  await Promise.all(
    paired(going, receipts).map(async ([{ about, transfer }, receipt]) => {
      if (receipt instanceof DepositFault) return results.set(about, receipt);
      const { progress, status } = receipt;
      const access = { ...accessTo(taskContext, about, progress.remote), read };
      const closures = await followDeposit(taskContext, about, access, progress);
      return results.set(about, inTurn(sent(progress, status, transfer.outgoing.files), closures));
    }),
  );
  return results;
}

/** Checks that closed files are closed, and reads the new record back as a baseline. No fault undoes the deposit. */
async function followDeposit(
  taskContext: TaskContext,
  about: Claimed,
  access: CopyAccess,
  progress: DepositProgress,
): Promise<StateChange> {
  const { context, target, faultOf } = taskContext;
  const { delivery } = about;
  const { content } = access;
  const sent_files = withFilesUnderWay(delivery, content.files);
  const closures = await confirmClosed(access, { ...delivery, progress, sent_files });
  // What one item sent can be told from its history later, but not what several sent together.
  if (bringsEditsBack(target) || content.offering.length > 1 || delivery.remote_id !== '') {
    await startCopy(context.db, delivery, content, access.remote.id)
      .then((copy) => copy && readBack(access, copy))
      .catch((error: unknown) => faultOf(error, 'retry'));
  }
  return closures;
}

/** Checks the target's requirements, and commits `sending`. Returns undefined if that commit was refused. */
async function begin(taskContext: TaskContext, about: Claimed): Promise<Transfer | StateChange | undefined> {
  const { context, target, client, call, save } = taskContext;
  const { delivery } = about;
  const content = contentFor(about);
  const outgoing = outgoingItemOf(context.files, target, delivery.marker, content);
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

/** A poll also brings curators' edits back, and looks again at files that are not known to be closed. */
async function poll(taskContext: TaskContext): Results {
  const { context, target, client, call, claimed } = taskContext;
  const statuses = paired(claimed, await client.pollBatch(claimed.map(watchedOf), call));
  const results = new Map<Claimed, Result>(
    statuses.map(([about, status]) => [about, status instanceof DepositFault ? status : polled(status)]),
  );
  const followed = await Promise.all(
    statuses.map(async ([about, status]) => {
      if (status instanceof DepositFault || !isKeptInStep(about, status)) return [];
      const copy = bringsEditsBack(target) && (await loadCopy(context.db, about.delivery, contentFor(about)));
      return [{ about, status, copy }];
    }),
  );
  const read = recordReader(taskContext, claimed.map(remoteOf));
  for (const { about, status, copy } of followed.flat()) {
    const access = { ...accessTo(taskContext, about), read };
    const closures = await confirmClosed(access, about.delivery);
    const edits = copy ? await takeEdits(taskContext, about, access, copy) : unchanged;
    results.set(about, inTurn(polled(status), closures, edits));
  }
  return results;
}

function isKeptInStep({ delivery, circumstances }: Claimed, { state }: RemoteStatus): boolean {
  const isThere = state !== 'rejected' && state !== 'withdrawn';
  return isThere && delivery.duplicate_of === null && contentOf(delivery, circumstances) !== undefined;
}

async function takeEdits(
  { faultOf }: TaskContext,
  about: Claimed,
  access: CopyAccess,
  copy: RemoteCopy,
): Promise<StateChange> {
  try {
    const { applied } = await readBack(access, copy);
    return applied ? editsTaken(about, applied) : unchanged;
  } catch (error) {
    faultOf(error, 'retry');
    return readBackFailed;
  }
}

/** A copy that was in step still is, since its own curators made the change. Otherwise an update sorts it out. */
function editsTaken({ delivery, circumstances }: Claimed, { before, after, hasConflicts }: AppliedEdits): StateChange {
  const fingerprintWith = (revised: readonly Item[]): string => {
    const items = circumstances.items.map((item) => ({ ...item, ...revised.find(({ id }) => id === item.id) }));
    const content = contentOf(delivery, { ...circumstances, items });
    return content ? fingerprintOf(content) : '';
  };
  const wasInStep = delivery.update_state === 'current' && delivery.fingerprint === fingerprintWith(before);
  const fingerprint = wasInStep && !hasConflicts ? fingerprintWith(after) : '';
  return (current) => ({ ...current, fingerprint });
}

function update(taskContext: TaskContext): Results {
  return oneByOne(taskContext.claimed, (about) => updateOne(taskContext, about));
}

async function updateOne(taskContext: TaskContext, about: Claimed): Promise<StateChange> {
  const { context, client, call, save, faultOf } = taskContext;
  const { delivery } = about;
  const access = accessTo(taskContext, about);
  const { content } = access;
  const fingerprint = fingerprintOf(content);
  const { needsApproval, statusRead } = await checkPublication(taskContext, about);
  const read = await readBack(access, await loadCopy(context.db, delivery, content));
  // The items have just changed, so the update starts again from their new versions.
  if (read.applied) return inTurn(statusRead, outOfStep);

  const plan = await planUpdate(access, delivery, read, needsApproval);
  const { needs, unstored } = await client.check(plan.outgoing, call);
  if (needs.length > 0) return updated({ state: 'refused', message: needs.join(' ') }, fingerprint);
  const sent_files = withFilesUnderWay(delivery, plan.files);
  if (!(await save('start', about, (current) => ({ ...current, sent_files })))) return unchanged;
  const copy = await saveCopy(context.db, plan.copy);
  if (!copy) return unchanged;
  const transfer = transferOf(taskContext, about, plan.outgoing, plan.progress);
  const { progress, ...result } = await client.update(transfer, call);
  const closures = await confirmClosed(access, { ...delivery, progress, sent_files });

  const written = result.state === 'current' ? await saveCopy(context.db, withArrived(copy, plan.changes)) : copy;
  // If this read fails, the next one still knows what we wrote.
  const reread = written?.writing
    ? await readBack(access, written, result.state === 'conflict').catch(
        (error: unknown) => void faultOf(error, 'retry'),
      )
    : undefined;
  const heldBack = {
    ...(awaitsApproval(plan) && { awaits: 'change' as const }),
    ...(plan.disputed.length > 0 && { disputedAt: versionsOf(content) }),
  };
  const shown = withHeldBack(result, plan);
  const arrived = { progress, ...(shown.state === 'current' && !heldBack.awaits && sentLead(content)) };
  return inTurn(
    statusRead,
    (current) => ({ ...current, ...arrived }),
    updated(shown, reread?.applied ? '' : fingerprint, unstored, heldBack),
    closures,
  );
}

function withdraw(taskContext: TaskContext): Results {
  const { context, client, call, claimed, save, target } = taskContext;
  return oneByOne(claimed, async (about) => {
    if (!about.delivery.progress.withdrawal?.isAccepted) {
      const { needsApproval, statusRead } = await checkPublication(taskContext, about);
      if (needsApproval && !(await isWithdrawnByStaff(context.db, about.circumstances.items)))
        return inTurn(statusRead, withdrawalAwaits);
    }
    if (!(await save('start', about, unchanged))) return unchanged;
    // A target may have answered two deposits with one record, which the other delivery then still needs.
    const holders = await deliveriesHolding(context.db, target.name, [remoteOf(about).id]);
    const isShared = holders.some(
      ({ id, state, task }) => id !== about.delivery.id && state !== 'withdrawn' && task !== 'withdraw',
    );
    if (!isShared) await client.withdraw(remoteOf(about), call);
    return withdrawnThere;
  });
}

/** The copy may have been published since the last poll, so the target is asked wherever that decides who may change it. */
async function checkPublication(
  { client, call, target }: TaskContext,
  about: Claimed,
): Promise<{ needsApproval: boolean; statusRead: StateChange }> {
  const isReviewed = target.after_publication === 'review';
  const { remote_status } = about.delivery;
  if (!isReviewed || !remote_status || remote_status.state === 'published' || !client.capabilities.polls)
    return { needsApproval: isReviewed && remote_status?.state === 'published', statusRead: unchanged };
  const status = await client.poll(watchedOf(about), call);
  return { needsApproval: status.state === 'published', statusRead: polled(status) };
}

function accessTo(
  { context, target, client, call }: TaskContext,
  about: Claimed,
  remote = remoteOf(about),
): CopyAccess {
  return {
    context,
    target,
    client,
    call,
    remote,
    content: contentFor(about),
    read: recordReader({ target, client, call }),
  };
}

function watchedOf(about: Claimed): Watched {
  return { remote: remoteOf(about), last: about.delivery.remote_status ?? SUBMITTED };
}

async function oneByOne(claimed: readonly Claimed[], work: (about: Claimed) => Promise<StateChange>): Results {
  const results = new Map<Claimed, Result>();
  for (const about of claimed) results.set(about, await work(about));
  return results;
}

function contentFor({ delivery, circumstances }: Claimed): WorkContent {
  const content = contentOf(delivery, circumstances);
  if (!content) throw new Error(`Delivery ${delivery.id} has nothing to send.`);
  return content;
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
