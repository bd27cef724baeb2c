import { after, earliest, SECOND } from '../../infra/backoff.ts';
import type { RemoteStatus } from '../../platforms/platform.ts';
import { capabilitiesOf } from '../../platforms/platforms.ts';
import { embargoMessage, itemNotes } from '../content/item-notes.ts';
import { fingerprintOf, isEmbargoed, withholdsFiles, type WorkContent } from '../content/work-content.ts';
import { closedSentFiles, sentFilesOf } from '../content/work-files.ts';
import { accessLabel } from '../routing/routed-items.ts';
import type { Circumstances } from './circumstances.ts';
import { type Delivery, hasEnded, type Reason, type SentFile } from './delivery.ts';
import { reviewDeposit } from './review-unsent.ts';

/** Edits made within this time are sent as one update. */
const COALESCING_MS = SECOND;

/** Reviews a delivery that has a record at the target. */
export function reviewSent(
  delivery: Delivery,
  content: WorkContent | undefined,
  circumstances: Circumstances,
): Delivery {
  const status = delivery.remote_status;
  if (status?.state === 'rejected' || status?.state === 'withdrawn') return resting(delivery);
  if (!content) return reviewClosed(delivery, circumstances);
  if (circumstances.supersededBy) return reviewDuplicate(delivery, circumstances.supersededBy);

  const closed = closedSentFiles(delivery, circumstances);
  const asked = closed.filter(({ isKept }) => !isKept);
  if (closed.length > 0 && isEmbargoed(content)) {
    const message = `The item's files are now under embargo, but the target already has ${namesOf(closed)}. Close or remove it there.`;
    return asked.length > 0
      ? asking(delivery, 'closed', message, content.changesAt)
      : resting(delivery, content.changesAt);
  }
  // A decision to keep a file lapses once the file is open again.
  const sent_files = delivery.sent_files.map((file) =>
    file.isKept && !closed.includes(file) ? withoutDecision(file) : file,
  );
  const open = { ...delivery, kept: false, sent_files };
  if (!status) return reviewDeposit(open, content, circumstances);

  const wasClosed = delivery.task !== 'update' && ['closed', 'withdrawal', 'item'].includes(delivery.reason);
  const reopened = {
    ...open,
    ...(wasClosed && { attempts: 0, work_at: null }),
    item_notes: itemNotes(content, circumstances),
  };
  const next = reviewUpdate(reopened, status, content, circumstances);
  if (asked.length === 0) return next;
  const message =
    `The target has ${namesOf(asked)}, from an entry that is now closed, under embargo or about another paper. ` +
    'Close or remove that there. The record itself stays, and is kept up to date.';
  return { ...next, state: 'needs_attention', reason: 'closed', message };
}

function reviewUpdate(
  delivery: Delivery,
  status: RemoteStatus,
  content: WorkContent,
  { target, now }: Circumstances,
): Delivery {
  const { updates } = capabilitiesOf(target.platform);
  if (delivery.fingerprint !== fingerprintOf(content) && !content.lead.isDeferred) {
    if (!updates) {
      const update_message = 'This target takes no updates, so later edits stay here.';
      return pollOrWait(withRemoteStatus({ ...delivery, update_state: 'off', update_message }, status));
    }
    const work_at = delivery.work_at ?? after(now, COALESCING_MS);
    const update_message = delivery.attempts > 0 ? delivery.update_message : '';
    const pending = withRemoteStatus({ ...delivery, update_state: 'pending', update_message, work_at }, status);
    return { ...pending, task: 'update', due_at: work_at };
  }
  // Where only some items wait for an embargo, `item_notes` tells their owners.
  const waits = content.offering.map((item) => withholdsFiles(content, item));
  const opens = waits.every(Boolean) && earliest(...waits);
  const update_state = restingUpdateState(delivery);
  const update =
    opens && updates && update_state === 'current'
      ? ({ update_state: 'pending', update_message: embargoMessage(opens) } as const)
      : { update_state, update_message: update_state === 'current' ? '' : delivery.update_message };
  return pollOrWait(withRemoteStatus({ ...delivery, ...update, work_at: null }, status), content.changesAt);
}

/** No item of the work is open any more. */
function reviewClosed(delivery: Delivery, { target, items, now }: Circumstances): Delivery {
  if (delivery.kept) return resting(delivery);
  // Only the items that the target has something from count: another owner's closed entry holds nothing back.
  const sources = new Set([delivery.item_id, ...sentFilesOf(delivery).map(({ itemId }) => itemId)]);
  for (const { id, mergedInto } of items) if (mergedInto && sources.has(id)) sources.add(mergedInto);
  const closed = items.find(({ id, withdrawnBy }) => withdrawnBy === null && sources.has(id));
  if (closed) {
    const message = `The item's access is closed (${accessLabel(closed)}), but the target already has it. Close or remove it there.`;
    return asking(delivery, 'closed', message);
  }
  if (delivery.reason === 'withdrawal') return asking(delivery, 'withdrawal', delivery.message);
  if (!target.withdraw || !capabilitiesOf(target.platform).withdraws) {
    return asking(delivery, 'withdrawal', 'The item is withdrawn here. Someone has to withdraw it at the target.');
  }
  const begun = delivery.task === 'withdraw' ? delivery : { ...resting(delivery), attempts: 0, work_at: now };
  return { ...begun, task: 'withdraw', due_at: begun.work_at ?? now };
}

/** Two works that were both delivered have turned out to be one. Offprint removes neither record by itself. */
function reviewDuplicate(delivery: Delivery, other: Delivery): Delivery {
  if (delivery.kept || other.remote_id === delivery.remote_id || !other.progress.remote || hasEnded(other))
    return resting(delivery);
  const nameOf = ({ remote_id, remote_url }: Delivery): string =>
    remote_url && remote_url !== remote_id ? `${remote_id} (${remote_url})` : remote_id;
  const message =
    `The target has this paper twice, as ${nameOf(other)} and as ${nameOf(resting(delivery))}. ` +
    `Offprint keeps the first up to date (delivery ${other.id}). Remove the second there, or keep both.`;
  return asking(delivery, 'duplicate', message);
}

function namesOf(files: readonly SentFile[]): string {
  return files.map(({ name }) => name).join(', ');
}

function withoutDecision({ isKept: _isKept, ...file }: SentFile): SentFile {
  return file;
}

function asking(delivery: Delivery, reason: Reason, message: string, embargoEnds?: Date): Delivery {
  return { ...resting(delivery, embargoEnds), state: 'needs_attention', reason, message };
}

/** Shows the target's status, and schedules no write. */
function resting(delivery: Delivery, embargoEnds?: Date): Delivery {
  const quiet = { ...delivery, update_state: restingUpdateState(delivery) };
  return pollOrWait(
    withRemoteStatus(quiet, delivery.remote_status ?? { state: 'submitted', message: '' }),
    embargoEnds,
  );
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
