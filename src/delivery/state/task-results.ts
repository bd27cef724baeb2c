import { after, type Backoff, backoffMs, DAY, HOUR, SECOND } from '../../infra/backoff.ts';
import type { DepositProgress, OutgoingItem, RemoteStatus, UpdateResult } from '../../platforms/platform.ts';
import { capabilitiesOf } from '../../platforms/platforms.ts';
import type { DepositFault } from '../../sword-client/deposit-fault.ts';
import type { LookUpResult } from '../target-client/target-client.ts';
import type { Target } from '../targets/target.ts';
import { type Delivery, UNSENT } from './delivery.ts';

/** What a task, or a step of one, does to its delivery. `review` then decides what comes next. */
export type StateChange = (delivery: Delivery, target: Target, now: Date) => Delivery;

const RETRIES: Backoff = { firstMs: 2 * SECOND, factor: 3, mostMs: HOUR };
const POLLS_AFTER_FAILED_READ = 3;
const FIRST_LOOK_MS = SECOND;
/** A server that has replied has finished the request, but its listing may lag a moment behind. */
const SETTLE_AFTER_ANSWER_MS = 5 * SECOND;
const SETTLE_MS_PER_BYTE = SECOND / 2 ** 20;

export const unchanged: StateChange = (delivery) => delivery;

/** Makes the next review schedule an update, whatever the items now hold. */
export const outOfStep: StateChange = (delivery) => ({ ...delivery, fingerprint: '' });

/** The task was cancelled before it had any effect. */
export const postponed: StateChange = (delivery) =>
  delivery.state === 'sending' ? { ...delivery, state: 'queued' } : delivery;

/**
 * We aborted the request, so it does not count as a failure. If it was a write to an existing remote item, the target
 * may still be processing it, so the next attempt waits.
 */
export const brokenOff: StateChange = (delivery, target, now) => {
  const wrote = delivery.task === 'update' || (delivery.state === 'sending' && delivery.progress.remote);
  return postponed(wrote ? { ...delivery, work_at: after(now, settleMsOf(delivery, target)) } : delivery, target, now);
};

export function heldForNeeds(needs: readonly string[], tried: string): StateChange {
  return (delivery, target, now) => ({
    ...delivery,
    state: 'held',
    reason: 'target_needs',
    message: needs.join(' '),
    tried,
    // Check again later, because the target's requirements can change too.
    ...nextPoll(target, delivery.reason === 'target_needs' ? delivery.polls + 1 : 0, now),
  });
}

export function sending(
  start: Pick<
    Delivery,
    'progress' | 'fingerprint' | 'tried' | 'unstored' | 'sent_item_id' | 'sent_version' | 'sent_files'
  >,
  { files }: OutgoingItem,
): StateChange {
  const bytes = files.reduce((sum, { size }) => sum + size, 0);
  return (delivery, target, now) => ({
    ...delivery,
    ...start,
    remote_id: start.progress.remote?.id ?? '',
    state: 'sending',
    reason: '',
    message: '',
    doubt: {
      since: delivery.doubt?.since ?? now.getTime(),
      settleMs: target.settle_seconds * SECOND + Math.round(bytes * SETTLE_MS_PER_BYTE),
    },
  });
}

export function stepDone(progress: DepositProgress): StateChange {
  return (delivery) => ({ ...delivery, progress, remote_id: progress.remote?.id ?? '' });
}

export function sent(progress: DepositProgress, status: RemoteStatus, files: OutgoingItem['files'] = []): StateChange {
  const needsUpdate = files.some(({ name }) => !Object.hasOwn(progress.sent?.files ?? {}, name));
  return (delivery, target, now) => ({
    ...stepDone(progress)(delivery, target, now),
    fingerprint: needsUpdate ? '' : delivery.fingerprint,
    remote_status: status,
    doubt: null,
    attempts: 0,
    work_at: null,
    ...(capabilitiesOf(target.platform).polls ? nextPoll(target, 0, now) : { poll_at: null }),
  });
}

export function sendFailed(fault: DepositFault, tried: string): StateChange {
  return (failed, target, now) => {
    const { kind, message, details } = fault;
    const delivery = { ...failed, tried };
    // An upload that got no reply may still be running, and an immediate retry would add the file twice.
    if (kind === 'unknown' || (kind === 'retry' && delivery.progress.remote && mayGoOn(fault))) {
      const answered = !mayGoOn(fault) && (details.status ?? 0) >= 400;
      return inDoubt(delivery, target, now, message, answered, details.refusedIfAbsent ? message : undefined);
    }
    if (kind === 'target') return { ...delivery, state: 'queued', reason: '', message, work_at: now };
    if (kind === 'retry') return tryAgain(countAttempt(delivery), target, now, message, details.retryAfterMs);
    const state = delivery.progress.remote ? 'needs_attention' : 'rejected';
    return { ...delivery, state, reason: 'refused', message };
  };
}

/** Whether the server may still be processing the request: no reply came, or only a gateway's (408, or 502 and up). */
function mayGoOn({ details: { status } }: DepositFault): boolean {
  return !status || status === 408 || status >= 502;
}

function settleMsOf({ doubt }: Delivery, target: Target): number {
  return doubt?.settleMs ?? target.settle_seconds * SECOND;
}

/**
 * The lease expired, so its worker died or lost its connection. A deposit becomes `unknown`; other tasks start again.
 */
export const leaseLost: StateChange = (leased, target, now) => {
  const delivery = { ...leased, lease: null };
  if (delivery.state === 'sending') return inDoubt(delivery, target, now, 'The worker stopped while sending.', false);
  return brokenOff(delivery, target, now);
};

function inDoubt(
  failed: Delivery,
  target: Target,
  now: Date,
  message: string,
  answered: boolean,
  refusal?: string,
): Delivery {
  const delivery = countAttempt(failed);
  const settleMs = settleMsOf(delivery, target);
  const waitMs = answered ? Math.min(settleMs, SETTLE_AFTER_ANSWER_MS) : settleMs;
  // The remote item exists, so the remaining steps are safe to repeat once the last request has ended.
  if (delivery.progress.remote) return tryAgain(delivery, target, now, message, waitMs);
  const doubt = { since: now.getTime(), ...delivery.doubt, settleMs, endsBy: now.getTime() + waitMs, refusal };
  const unknown: Delivery = { ...delivery, state: 'unknown', reason: '', message, doubt, polls: 0 };
  if (!capabilitiesOf(target.platform).looksUp) return unverifiable(unknown, 'This platform cannot be searched.');
  return { ...unknown, work_at: after(now, Math.min(FIRST_LOOK_MS, waitMs)) };
}

/** Applies a search result. A match counts at once; any other result counts only if the search began after `endsBy`. */
export function lookedFor(finding: LookUpResult, startedAt: Date): StateChange {
  return (delivery, target, now) => {
    const looked: Delivery = { ...delivery, looked_first: true };
    if (finding.outcome === 'found')
      return adopted({ ...delivery.progress, remote: finding.remote })(looked, target, now);
    const { endsBy = 0, refusal } = delivery.doubt ?? {};
    if (startedAt.getTime() < endsBy) {
      const next = now.getTime() + FIRST_LOOK_MS * 3 ** (delivery.polls + 1);
      return { ...delivery, polls: delivery.polls + 1, work_at: new Date(Math.min(next, endsBy)) };
    }
    if (finding.outcome === 'cannot_tell') return unverifiable(delivery, finding.reason);
    if (delivery.state !== 'unknown') return looked;
    if (refusal) return { ...delivery, state: 'rejected', reason: 'refused', message: refusal };
    return tryAgain(looked, target, now, `${delivery.message} The target did not store it.`);
  };
}

export function lookFailed(fault: DepositFault): StateChange {
  return (failed, target, now) => {
    if (fault.kind === 'target') return { ...failed, work_at: now };
    const delivery = countAttempt(failed);
    if (fault.kind === 'refused' || delivery.attempts >= target.max_attempts)
      return unverifiable(delivery, fault.message);
    return { ...delivery, work_at: retryTime(delivery, now) };
  };
}

/**
 * Links the delivery to an existing remote item. The next `send` only finishes the remaining steps and reads the
 * status.
 */
export function adopted(progress: DepositProgress): StateChange {
  return (delivery, target, now) => ({
    ...stepDone(progress)(delivery, target, now),
    state: 'queued',
    reason: '',
    message: 'Found at the target.',
    remote_status: null,
    attempts: 0,
    work_at: now,
  });
}

function unverifiable(delivery: Delivery, why: string): Delivery {
  const question = 'Look at the target, and say whether the item is there or should be sent again.';
  const cause = delivery.state === 'unknown' ? delivery.message : 'It may have been sent before (`look_first_since`).';
  return { ...delivery, state: 'needs_attention', reason: 'unverifiable', message: `${cause} ${why} ${question}` };
}

export function polled(status: RemoteStatus): StateChange {
  return (delivery, target, now) => {
    const moved = status.state !== delivery.remote_status?.state;
    return {
      ...delivery,
      remote_status: status,
      // An update that the target refused in one state, such as review, may be accepted in the next.
      fingerprint: moved && delivery.update_state === 'refused' ? '' : delivery.fingerprint,
      ...nextPoll(target, moved ? 0 : delivery.polls + 1, now, status),
    };
  };
}

export function pollFailed(fault: DepositFault): StateChange {
  return (delivery, target, now) => ({
    ...delivery,
    ...nextPoll(target, delivery.polls + (fault.kind === 'target' ? 0 : 1), now, delivery.remote_status),
  });
}

/** `heldBack` says what the update left for a person to decide. */
export function updated(
  result: UpdateResult,
  fingerprint: string,
  unstored?: readonly string[],
  heldBack: Pick<DepositProgress, 'awaits' | 'disputedAt'> = {},
): StateChange {
  return (
    { progress: { awaits: _awaits, disputedAt: _at, merged: _merged, ...progress }, ...delivery },
    target,
    now,
  ) => ({
    ...delivery,
    progress: { ...progress, ...heldBack },
    update_state: result.state,
    update_message: result.message,
    unstored: unstored ?? delivery.unstored,
    fingerprint,
    attempts: 0,
    work_at: null,
    // An update may send the item back into review.
    ...(delivery.poll_at && nextPoll(target, 0, now)),
  });
}

export const withdrawalAwaits: StateChange = (delivery) => ({
  ...delivery,
  progress: { ...delivery.progress, awaits: 'withdrawal' },
});

/** Notes, by their digests, whether files that went closed were closed when their access was read back. */
export function closuresRead(answers: ReadonlyMap<string, boolean>): StateChange {
  return (delivery) => {
    if (answers.size === 0) return delivery;
    const sent_files = delivery.sent_files.map((file) =>
      answers.has(file.sha256) ? { ...file, isClosed: answers.get(file.sha256) } : file,
    );
    const hasFailedToClose = [...answers.values()].includes(false);
    return { ...delivery, sent_files, progress: { ...delivery.progress, hasFailedToClose } };
  };
}

/** The record could not be read just now, and a curator's edit should not wait for a poll that is weeks away. */
export const readBackFailed: StateChange = (delivery, target, now) => ({
  ...delivery,
  ...nextPoll(target, Math.min(delivery.polls, POLLS_AFTER_FAILED_READ), now, delivery.remote_status),
});

export function inTurn(...changes: readonly StateChange[]): StateChange {
  return (delivery, target, now) => changes.reduce((changed, change) => change(changed, target, now), delivery);
}

export function updateFailed(fault: DepositFault, fingerprint: string): StateChange {
  return (failed, target, now) => {
    if (fault.kind === 'target') return { ...failed, work_at: now };
    const delivery = countAttempt(failed);
    const leastMs = mayGoOn(fault) ? settleMsOf(delivery, target) : fault.details.retryAfterMs;
    return fault.kind === 'refused' || delivery.attempts >= target.max_attempts
      ? updated({ state: 'refused', message: fault.message }, fingerprint)(delivery, target, now)
      : { ...delivery, update_message: fault.message, work_at: retryTime(delivery, now, leastMs) };
  };
}

/** The remote item is gone, so reinstating our item will make a new deposit. */
export const withdrawnThere: StateChange = (delivery) => ({
  ...delivery,
  ...UNSENT,
  state: 'withdrawn',
  reason: 'item',
  remote_id: delivery.remote_id,
});

export function withdrawalFailed(fault: DepositFault): StateChange {
  return (failed, target, now) => {
    if (fault.kind === 'target') return { ...failed, work_at: now };
    const delivery = countAttempt(failed);
    if (fault.kind !== 'refused' && delivery.attempts < target.max_attempts) {
      return { ...delivery, work_at: retryTime(delivery, now, fault.details.retryAfterMs) };
    }
    const message = `The item is withdrawn here, but could not be withdrawn at the target. ${fault.message}`;
    return { ...delivery, state: 'needs_attention', reason: 'withdrawal', message };
  };
}

function countAttempt(delivery: Delivery): Delivery {
  return { ...delivery, attempts: delivery.attempts + 1 };
}

function tryAgain(delivery: Delivery, target: Target, now: Date, message: string, leastMs?: number): Delivery {
  if (delivery.attempts < target.max_attempts) {
    return { ...delivery, state: 'queued', reason: '', message, work_at: retryTime(delivery, now, leastMs) };
  }
  const summary = `Gave up after ${delivery.attempts} attempts. ${message}`;
  return { ...delivery, state: 'needs_attention', reason: 'exhausted', message: summary };
}

function retryTime({ attempts }: Delivery, now: Date, leastMs?: number): Date {
  return after(now, backoffMs(RETRIES, Math.max(attempts - 1, 0), leastMs));
}

/** Polls often while the target has yet to decide, and rarely afterwards. */
function nextPoll(
  target: Target,
  polls: number,
  now: Date,
  status?: RemoteStatus | null,
): Pick<Delivery, 'polls' | 'poll_at'> {
  const firstMs = target.poll_seconds * SECOND;
  const awaited = !status || status.state === 'submitted' || status.state === 'needs_attention';
  const [factor, mostMs] = awaited ? [1.3, 6 * HOUR] : [2, 30 * DAY];
  return { polls, poll_at: after(now, backoffMs({ firstMs, factor, mostMs: Math.max(mostMs, firstMs) }, polls)) };
}
