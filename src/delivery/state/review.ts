import { after, earliest, MINUTE, SECOND } from '../../infra/backoff.ts';
import type { RemoteStatus } from '../../platforms/platform.ts';
import { capabilitiesOf } from '../../platforms/platforms.ts';
import { openContent } from '../../repository/access.ts';
import { fingerprintOf } from '../routing/outgoing-item.ts';
import { exclusionFrom, isOpenTo, type RoutedItem, standingOf } from '../routing/routed-items.ts';
import type { Target } from '../targets/target.ts';
import { type Delivery, type Reason, UNSENT } from './delivery.ts';

export interface Circumstances {
  readonly target: Target;
  readonly item: RoutedItem;
  /** Another item of the same work that is still for this target. Looked for only when `item` is not. */
  readonly twin: RoutedItem | undefined;
  readonly now: Date;
}

/** Edits within this time go as one update. */
const COALESCING_MS = SECOND;
const IDLE = { task: null, due_at: null } as const;

/**
 * Brings a delivery into line with its item and target, and says what to do next and when.
 * Pure, and the same whoever asks: the planner after a change, a worker before and after a task, or a person's action.
 */
export function review(delivery: Delivery, circumstances: Circumstances): Delivery {
  if (delivery.lease) return delivery;
  // Whatever has become of the item, first find out what the target holds.
  if (delivery.state === 'unknown') return { ...delivery, task: 'look', due_at: delivery.work_at ?? circumstances.now };
  if (delivery.reason === 'unverifiable') return { ...delivery, ...IDLE };
  return delivery.progress.remote ? reviewSent(delivery, circumstances) : reviewUnsent(delivery, circumstances);
}

function reviewUnsent(delivery: Delivery, circumstances: Circumstances): Delivery {
  const { target, item, twin } = circumstances;
  if (delivery.reason === 'person') return { ...delivery, ...IDLE };
  const exclusion = exclusionFrom(target, item);
  if (!exclusion) return onItsWay(delivery, circumstances);
  if (delivery.state === 'rejected' && !twin) return { ...delivery, ...IDLE };
  if (twin) return onItsWay({ ...delivery, ...UNSENT, item_id: twin.id }, { ...circumstances, item: twin });
  if (delivery.state === 'withdrawn') return { ...delivery, ...IDLE };
  return { ...delivery, ...UNSENT, state: 'cancelled', reason: 'item', message: exclusion };
}

/** The item should go, and the deposit has not been made, or not finished. */
function onItsWay(delivery: Delivery, { target, item, now }: Circumstances): Delivery {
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
    return watching({ ...shown(delivery, status), update_state: settled(delivery) });
  }
  const sentFiles = Object.keys(delivery.progress.sent?.files ?? {}).length > 0;
  if (!isOpen || (sentFiles && openContent(item, now).filesOpenAt)) return reviewClosed(delivery, circumstances);
  if (!status) return onItsWay({ ...delivery, kept: false }, circumstances);

  const wasClosed = delivery.reason === 'closed' || delivery.reason === 'withdrawal' || delivery.reason === 'item';
  const reopened = wasClosed ? { attempts: 0, work_at: null } : {};
  return reviewUpdate({ ...delivery, ...reopened, kept: false }, status, circumstances);
}

function reviewUpdate(delivery: Delivery, status: RemoteStatus, { target, item, now }: Circumstances): Delivery {
  const { updates } = capabilitiesOf(target.platform);
  if (delivery.fingerprint !== fingerprintOf(item, now)) {
    if (!updates) {
      const update_message = 'This target takes no updates, so later edits stay here.';
      return watching(shown({ ...delivery, update_state: 'off', update_message }, status));
    }
    const work_at = delivery.work_at ?? after(now, COALESCING_MS);
    const update_message = delivery.attempts > 0 ? delivery.update_message : '';
    const pending = shown({ ...delivery, update_state: 'pending', update_message, work_at }, status);
    return { ...pending, task: 'update', due_at: work_at };
  }
  const opens = openContent(item, now).filesOpenAt;
  const update_state = settled(delivery);
  const waitsForFiles = opens && updates && update_state === 'current';
  const update = waitsForFiles
    ? ({ update_state: 'pending', update_message: embargoMessage(opens) } as const)
    : { update_state, update_message: update_state === 'current' ? '' : delivery.update_message };
  return watching(shown({ ...delivery, ...update, work_at: null }, status), openContent(item, now).changesAt);
}

/** The target has more than it now should. */
function reviewClosed(delivery: Delivery, { target, item, twin, now }: Circumstances): Delivery {
  const status = delivery.remote_status ?? { state: 'submitted', message: '' };
  const opens = openContent(item, now).filesOpenAt;
  const quiet = { ...delivery, update_state: settled(delivery) };
  const ask = (reason: Reason, message: string): Delivery =>
    watching({ ...quiet, state: 'needs_attention', reason, message }, opens);
  if (delivery.kept) return watching(shown(quiet, status), opens);
  if (item.withdrawnBy === null) {
    const what = isOpenTo(target, item) ? 'files are now under embargo' : `access is closed (${standingOf(item)})`;
    return ask('closed', `The item's ${what}, but the target already has it. Close or remove it there.`);
  }
  if (delivery.reason === 'withdrawal') return ask('withdrawal', delivery.message);
  if (twin) return ask('withdrawal', 'The item is withdrawn, but another item of the same work is still public.');
  if (!target.withdraw || !capabilitiesOf(target.platform).withdraws) {
    return ask('withdrawal', 'The item is withdrawn here. Someone has to withdraw it at the target.');
  }
  const begun = delivery.task === 'withdraw' ? delivery : { ...shown(quiet, status), attempts: 0, work_at: now };
  return { ...begun, task: 'withdraw', due_at: begun.work_at ?? now };
}

/** No update is on its way. */
function settled({ update_state }: Delivery): Delivery['update_state'] {
  return update_state === 'pending' ? 'current' : update_state;
}

function shown(delivery: Delivery, { state, url, message }: RemoteStatus): Delivery {
  const isTargetsDoing = state === 'needs_attention' || state === 'rejected' || state === 'withdrawn';
  return {
    ...delivery,
    state,
    reason: isTargetsDoing ? 'target' : '',
    remote_url: state === 'published' ? (url ?? '') : '',
    message: [message, delivery.update_message].filter(Boolean).join(' '),
  };
}

/** Nothing to do but poll, and to look again when an embargo ends. */
function watching(delivery: Delivery, embargoEnds?: Date): Delivery {
  const poll_at = delivery.remote_status ? delivery.poll_at : null;
  const due_at = earliest(poll_at, embargoEnds);
  return { ...delivery, task: poll_at && due_at === poll_at ? 'poll' : null, due_at };
}

export function embargoMessage(end: Date): string {
  return `The files are under embargo until ${end.toISOString().slice(0, 10)}.`;
}
