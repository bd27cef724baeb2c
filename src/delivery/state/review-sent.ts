import { after, earliest, SECOND } from '../../infra/backoff.ts';
import type { RemoteStatus } from '../../platforms/platform.ts';
import { capabilitiesOf } from '../../platforms/platforms.ts';
import { closedFilesMessage, closingQuestion, embargoOf } from '../content/closed-files.ts';
import { embargoMessage, itemNotes } from '../content/item-notes.ts';
import { fingerprintOf, isEmbargoed, versionsOf, withholdsFiles, type WorkContent } from '../content/work-content.ts';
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
  const sent_files = delivery.sent_files.map((file) => afterDecision(file, closed.includes(file), content));
  const open = { ...withoutWithdrawal(delivery), kept: false, sent_files };
  if (!status) return reviewDeposit(open, content, circumstances);

  const wasClosed = delivery.task !== 'update' && ['closed', 'withdrawal', 'item'].includes(delivery.reason);
  const reopened = {
    ...open,
    ...(wasClosed && { attempts: 0, work_at: null }),
    item_notes: itemNotes(content, circumstances),
  };
  const next = reviewUpdate(reopened, status, content, circumstances);
  if (asked.length > 0)
    return { ...next, state: 'needs_attention', reason: 'closed', message: closingQuestion(asked, content) };
  const message = `${next.message} ${closedFilesMessage(sentFilesOf(next), content, circumstances.now)}`.trim();
  return next.progress.awaits && next.reason === '' ? { ...awaiting(next), message } : { ...next, message };
}

function reviewUpdate(
  delivery: Delivery,
  status: RemoteStatus,
  content: WorkContent,
  { target, now }: Circumstances,
): Delivery {
  const { updates } = capabilitiesOf(target.platform);
  const { awaits, disputedAt } = delivery.progress;
  const hasNews =
    delivery.fingerprint !== fingerprintOf(content) ||
    // Settling a conflict makes a new version, though perhaps of the same content.
    (disputedAt !== undefined && disputedAt !== versionsOf(content)) ||
    (awaits !== undefined && target.after_publication === 'direct');
  if (hasNews && !content.lead.isDeferred) {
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
  const isQuiet = update_state === 'current' && !awaits;
  const update =
    opens && updates && isQuiet
      ? ({ update_state: 'pending', update_message: embargoMessage(opens, target) } as const)
      : { update_state, update_message: isQuiet ? '' : delivery.update_message };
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
  const { awaits, withdrawal } = delivery.progress;
  if (withdrawal && !withdrawal.isAccepted) {
    const message = `The item is withdrawn here, but a moderator decided that the published copy stays. Reason: ${withdrawal.reason}`;
    return { ...resting(delivery), message };
  }
  if (awaits === 'withdrawal' && target.after_publication === 'review') {
    const message = 'The item is withdrawn here. The published copy stays until a moderator accepts its withdrawal.';
    return { ...awaiting(resting(delivery)), message };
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

/**
 * A decision to keep a file lapses once the file is open again. For a file that went closed, it means that a person has
 * closed it until the present end of its embargo, so a longer embargo asks again.
 */
function afterDecision(file: SentFile, isInQuestion: boolean, content: WorkContent): SentFile {
  const { isKept, ...undecided } = file;
  if (!isKept) return file;
  const closedUntil = embargoOf(content, file);
  if (closedUntil) return { ...undecided, closedUntil, isClosed: true };
  return isInQuestion ? file : undecided;
}

/** The item is open again, so its next withdrawal is a new question. */
function withoutWithdrawal(delivery: Delivery): Delivery {
  const { withdrawal: _answer, awaits, ...progress } = delivery.progress;
  return { ...delivery, progress: { ...progress, ...(awaits === 'change' && { awaits }) } };
}

function awaiting(delivery: Delivery): Delivery {
  const update_state = delivery.update_state === 'current' ? 'pending' : delivery.update_state;
  return { ...delivery, reason: 'review', update_state };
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
