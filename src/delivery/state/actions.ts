import type { RemoteItem } from '../../platforms/platform.ts';
import { capabilitiesOf, platformNamed } from '../../platforms/platforms.ts';
import { contentOf, isEmbargoed } from '../content/work-content.ts';
import { closedSentFiles } from '../content/work-files.ts';
import type { Circumstances } from './circumstances.ts';
import { type Delivery, isInDoubt, UNSENT } from './delivery.ts';
import { adopted, withdrawnThere } from './task-results.ts';

export const SETTLEMENTS = ['found', 'send_again', 'removed', 'keep', 'send_file', 'done'] as const;
export const ACTIONS = ['retry', 'cancel', ...SETTLEMENTS] as const;
export type Action = (typeof ACTIONS)[number];

/** What a person does to a delivery. */
export type AdminChange = (delivery: Delivery, circumstances: Circumstances) => Delivery;

/** What a person may do with the delivery as it stands. */
export function actionsFor(delivery: Delivery, platform: string): Action[] {
  const { state, reason, lease, task } = delivery;
  if (state === 'sending' || (lease && (task === 'update' || task === 'withdraw'))) return [];
  if (reason === 'already_there') return offerActions(delivery, platform);
  const isThere = delivery.progress.remote !== undefined;
  const isFlagged = reason === 'closed' || reason === 'withdrawal' || reason === 'duplicate';
  const isAsking = reason === 'unverifiable';
  const allowed: Record<Action, boolean> = {
    retry:
      !['item', 'closed', 'duplicate', 'possible_duplicate'].includes(reason) &&
      (!isAsking || capabilitiesOf(platform).looksUp),
    cancel: !isThere && ['held', 'queued', 'needs_attention'].includes(state),
    found: !isThere && state !== 'withdrawn',
    send_again:
      isAsking ||
      (reason === 'target' && state !== 'needs_attention') ||
      (isThere && !delivery.remote_status && state === 'needs_attention'),
    removed: isFlagged,
    keep: isFlagged,
    send_file: false,
    done: false,
  };
  return ACTIONS.filter((action) => allowed[action]);
}

/** A record that we did not make takes nothing but a full text that it lacks. */
function offerActions({ update_state }: Delivery, platform: string): Action[] {
  if (update_state !== 'pending') return [];
  return platformNamed(platform).editor?.files ? ['send_file', 'done'] : ['done'];
}

/** Retries without risking a second copy: a delivery that may have arrived is searched for, not sent again. */
export const retried: AdminChange = (before, { target, now }) => {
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

export const cancelled: AdminChange = (delivery, { now }) => ({
  ...delivery,
  state: 'cancelled',
  reason: 'person',
  message: 'Cancelled by an administrator.',
  doubt: isInDoubt(delivery) ? (delivery.doubt ?? { since: now.getTime(), settleMs: 0 }) : null,
});

export function foundAs(remote: RemoteItem): AdminChange {
  return (delivery, { target, now }) => adopted({ ...delivery.progress, remote })(delivery, target, now);
}

export const sentAgain: AdminChange = (delivery) => ({ ...delivery, ...UNSENT, looked_first: true });

/** Where the question was only about some files, the record itself is still at the target. */
export const removed: AdminChange = (delivery, circumstances) => {
  if (!asksAboutFilesOnly(delivery, circumstances))
    return withdrawnThere(delivery, circumstances.target, circumstances.now);
  const gone = new Set(
    closedSentFiles(delivery, circumstances)
      .filter(({ isKept }) => !isKept)
      .map(({ sha256 }) => sha256),
  );
  const { fields = {}, files = {} } = delivery.progress.sent ?? {};
  const sent = { fields, files: Object.fromEntries(Object.entries(files).filter(([, sha256]) => !gone.has(sha256))) };
  const sent_files = delivery.sent_files.filter(({ sha256 }) => !gone.has(sha256));
  return { ...delivery, progress: { ...delivery.progress, sent }, sent_files };
};

export const kept: AdminChange = (delivery, circumstances) => {
  const closed = closedSentFiles(delivery, circumstances);
  const sent_files = delivery.sent_files.map((file) =>
    closed.includes(file) ? { ...file, isKept: true as const } : file,
  );
  return { ...delivery, sent_files, kept: !asksAboutFilesOnly(delivery, circumstances) };
};

function asksAboutFilesOnly(delivery: Delivery, circumstances: Circumstances): boolean {
  const content = contentOf(delivery, circumstances);
  return delivery.reason === 'closed' && content !== undefined && !isEmbargoed(content);
}
