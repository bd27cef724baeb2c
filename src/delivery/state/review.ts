import { after, earliest, MINUTE, SECOND } from '../../infra/backoff.ts';
import type { RemoteStatus } from '../../platforms/platform.ts';
import { capabilitiesOf } from '../../platforms/platforms.ts';
import { SUBMITTED } from '../../platforms/remote-status.ts';
import { openContent } from '../../repository/access.ts';
import { fingerprintOf } from '../routing/outgoing-item.ts';
import { accessLabel, exclusionFrom, isOpenTo, type RoutedItem } from '../routing/routed-items.ts';
import type { Target } from '../targets/target.ts';
import { type Delivery, type Reason, UNSENT } from './delivery.ts';

export interface Circumstances {
  readonly target: Target;
  readonly item: RoutedItem;
  /** Another item of the same work that is still for this target. Looked for only when `item` is not. */
  readonly twin: RoutedItem | undefined;
  readonly now: Date;
}

/** Edits made within this time are sent as one update. */
const COALESCING_MS = SECOND;
const IDLE = { task: null, due_at: null } as const;

/**
 * Brings a delivery into line with its item and target, and says what to do next and when.
 * Pure, and the same whoever asks: the planner after a change, a worker before and after a task, or a person's action.
 */
export function review(delivery: Delivery, circumstances: Circumstances): Delivery {
  if (delivery.lease) return delivery;
  // Find out whether the deposit arrived before reacting to any change in the item.
  if (delivery.state === 'unknown') return { ...delivery, task: 'look', due_at: delivery.work_at ?? circumstances.now };
  if (delivery.reason === 'unverifiable') return { ...delivery, ...IDLE };
  return delivery.progress.remote ? reviewSent(delivery, circumstances) : reviewUnsent(delivery, circumstances);
}

function reviewUnsent(delivery: Delivery, circumstances: Circumstances): Delivery {
  const { target, item, twin } = circumstances;
  if (delivery.reason === 'person') return { ...delivery, ...IDLE };
  const exclusion = exclusionFrom(target, item);
  if (!exclusion) return reviewDeposit(delivery, circumstances);
  if (delivery.state === 'rejected' && !twin) return { ...delivery, ...IDLE };
  if (twin) return reviewDeposit({ ...delivery, ...UNSENT, item_id: twin.id }, { ...circumstances, item: twin });
  if (delivery.state === 'withdrawn') return { ...delivery, ...IDLE };
  return { ...delivery, ...UNSENT, state: 'cancelled', reason: 'item', message: exclusion };
}

/** Reviews a delivery whose item should be sent, and whose deposit has not been made or not finished. */
function reviewDeposit(delivery: Delivery, { target, item, now }: Circumstances): Delivery {
  const unchanged = (): boolean => delivery.tried === fingerprintOf(item, now);
  const stopped = delivery.reason === 'refused' || delivery.reason === 'exhausted';
  if (stopped && unchanged()) return { ...delivery, ...IDLE };

  const hold = (reason: Reason, message: string, until: Date): Delivery => ({
    ...delivery,
    state: 'held',
    reason,
    message,
    task: null,
    due_at: until,
  });
  const opens = openContent(item, now).filesOpenAt;
  if (opens) return hold('embargo', embargoMessage(opens), opens);
  if (item.awaitsFiles) return hold('fetching_file', 'A file is being fetched.', after(now, MINUTE));
  if (delivery.reason === 'target_needs' && unchanged()) {
    return { ...delivery, task: 'send', due_at: delivery.poll_at ?? now };
  }

  const queued: Delivery =
    delivery.state === 'queued'
      ? { ...delivery, work_at: delivery.work_at ?? now }
      : { ...delivery, state: 'queued', reason: '', message: '', attempts: 0, work_at: now };
  const looksFirst = target.look_first_since && !delivery.looked_first && !delivery.progress.remote;
  return { ...queued, task: looksFirst ? 'look' : 'send', due_at: queued.work_at };
}

function reviewSent(delivery: Delivery, circumstances: Circumstances): Delivery {
  const { target, item, now } = circumstances;
  const status = delivery.remote_status;
  const isOpen = isOpenTo(target, item);
  if (status?.state === 'rejected' || status?.state === 'withdrawn') {
    return pollOrWait({ ...withRemoteStatus(delivery, status), update_state: restingUpdateState(delivery) });
  }
  const sentFiles = Object.keys(delivery.progress.sent?.files ?? {}).length > 0;
  if (!isOpen || (sentFiles && openContent(item, now).filesOpenAt)) return reviewClosed(delivery, circumstances);
  if (!status) return reviewDeposit({ ...delivery, kept: false }, circumstances);

  const wasClosed = delivery.reason === 'closed' || delivery.reason === 'withdrawal' || delivery.reason === 'item';
  const reopened = wasClosed ? { attempts: 0, work_at: null } : {};
  return reviewUpdate({ ...delivery, ...reopened, kept: false }, status, circumstances);
}

function reviewUpdate(delivery: Delivery, status: RemoteStatus, { target, item, now }: Circumstances): Delivery {
  const { updates } = capabilitiesOf(target.platform);
  if (delivery.fingerprint !== fingerprintOf(item, now)) {
    if (!updates) {
      const update_message = 'This target takes no updates, so later edits stay here.';
      return pollOrWait(withRemoteStatus({ ...delivery, update_state: 'off', update_message }, status));
    }
    const work_at = delivery.work_at ?? after(now, COALESCING_MS);
    const update_message = delivery.attempts > 0 ? delivery.update_message : '';
    const pending = withRemoteStatus({ ...delivery, update_state: 'pending', update_message, work_at }, status);
    return { ...pending, task: 'update', due_at: work_at };
  }
  const opens = openContent(item, now).filesOpenAt;
  const update_state = restingUpdateState(delivery);
  const waitsForFiles = opens && updates && update_state === 'current';
  const update = waitsForFiles
    ? ({ update_state: 'pending', update_message: embargoMessage(opens) } as const)
    : { update_state, update_message: update_state === 'current' ? '' : delivery.update_message };
  return pollOrWait(
    withRemoteStatus({ ...delivery, ...update, work_at: null }, status),
    openContent(item, now).changesAt,
  );
}

/** Reviews a delivery whose item was withdrawn, made private or embargoed after the target received it. */
function reviewClosed(delivery: Delivery, { target, item, twin, now }: Circumstances): Delivery {
  const status = delivery.remote_status ?? SUBMITTED;
  const opens = openContent(item, now).filesOpenAt;
  const quiet = { ...delivery, update_state: restingUpdateState(delivery) };
  const ask = (reason: Reason, message: string): Delivery =>
    pollOrWait({ ...quiet, state: 'needs_attention', reason, message }, opens);
  if (delivery.kept) return pollOrWait(withRemoteStatus(quiet, status), opens);
  if (item.withdrawnBy === null) {
    const what = isOpenTo(target, item) ? 'files are now under embargo' : `access is closed (${accessLabel(item)})`;
    return ask('closed', `The item's ${what}, but the target already has it. Close or remove it there.`);
  }
  if (delivery.reason === 'withdrawal') return ask('withdrawal', delivery.message);
  if (twin) return ask('withdrawal', 'The item is withdrawn, but another item of the same work is still public.');
  if (!target.withdraw || !capabilitiesOf(target.platform).withdraws) {
    return ask('withdrawal', 'The item is withdrawn here. Someone has to withdraw it at the target.');
  }
  const begun =
    delivery.task === 'withdraw' ? delivery : { ...withRemoteStatus(quiet, status), attempts: 0, work_at: now };
  return { ...begun, task: 'withdraw', due_at: begun.work_at ?? now };
}

/** Returns the update state to show when no update is scheduled. */
function restingUpdateState({ update_state }: Delivery): Delivery['update_state'] {
  return update_state === 'pending' ? 'current' : update_state;
}

function withRemoteStatus(delivery: Delivery, { state, url, message }: RemoteStatus): Delivery {
  const isTargetsDoing = state === 'needs_attention' || state === 'rejected' || state === 'withdrawn';
  return {
    ...delivery,
    state,
    reason: isTargetsDoing ? 'target' : '',
    remote_url: state === 'published' ? (url ?? '') : '',
    message: [message, delivery.update_message].filter(Boolean).join(' '),
  };
}

/** Schedules the next poll, or a review when the embargo ends if that comes first. */
function pollOrWait(delivery: Delivery, embargoEnds?: Date): Delivery {
  const poll_at = delivery.remote_status ? delivery.poll_at : null;
  const due_at = earliest(poll_at, embargoEnds);
  return { ...delivery, task: poll_at && due_at === poll_at ? 'poll' : null, due_at };
}

export function embargoMessage(end: Date): string {
  return `The files are under embargo until ${end.toISOString().slice(0, 10)}.`;
}
