import type { RemoteItem } from '../../platforms/platform.ts';
import { capabilitiesOf } from '../../platforms/platforms.ts';
import { type Delivery, isInDoubt, UNSENT } from './delivery.ts';
import { adopted, type StateChange } from './task-results.ts';

export const SETTLEMENTS = ['found', 'send_again', 'removed', 'keep'] as const;
export const ACTIONS = ['retry', 'cancel', ...SETTLEMENTS] as const;
export type Action = (typeof ACTIONS)[number];

/** What a person may do with the delivery as it stands. */
export function actionsFor(delivery: Delivery, platform: string): Action[] {
  const { state, reason, lease, task } = delivery;
  if (state === 'sending' || (lease && (task === 'update' || task === 'withdraw'))) return [];
  const isThere = delivery.progress.remote !== undefined;
  const isFlagged = reason === 'closed' || reason === 'withdrawal';
  const isAsking = reason === 'unverifiable';
  const allowed: Record<Action, boolean> = {
    retry: reason !== 'item' && reason !== 'closed' && (!isAsking || capabilitiesOf(platform).looksUp),
    cancel: !isThere && ['held', 'queued', 'needs_attention'].includes(state),
    found: !isThere && state !== 'withdrawn',
    send_again:
      isAsking ||
      (reason === 'target' && state !== 'needs_attention') ||
      (isThere && !delivery.remote_status && state === 'needs_attention'),
    removed: isFlagged,
    keep: isFlagged,
  };
  return ACTIONS.filter((action) => allowed[action]);
}

/** Retries without risking a second copy: a delivery that may have arrived is searched for, not sent again. */
export const retried: StateChange = (before, target, now) => {
  const delivery: Delivery = { ...before, attempts: 0, work_at: now };
  if (isInDoubt(delivery)) {
    return { ...delivery, state: 'unknown', reason: '', message: 'Looking for it at the target again.' };
  }
  if (delivery.reason === 'withdrawal') return { ...delivery, reason: '' };
  if (!delivery.remote_status) return { ...delivery, state: 'queued', reason: '', message: '' };
  return {
    ...delivery,
    fingerprint: delivery.update_state === 'current' ? delivery.fingerprint : '',
    polls: 0,
    poll_at: capabilitiesOf(target.platform).polls ? now : null,
  };
};

export const cancelled: StateChange = (delivery, _target, now) => ({
  ...delivery,
  state: 'cancelled',
  reason: 'person',
  message: 'Cancelled by an administrator.',
  doubt: isInDoubt(delivery) ? (delivery.doubt ?? { since: now.getTime(), settleMs: 0 }) : null,
});

export function foundAs(remote: RemoteItem): StateChange {
  return (delivery, target, now) => adopted({ ...delivery.progress, remote })(delivery, target, now);
}

export const sentAgain: StateChange = (delivery) => ({ ...delivery, ...UNSENT, looked_first: true });

export const kept: StateChange = (delivery) => ({ ...delivery, kept: true });
