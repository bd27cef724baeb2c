// Decides whether a work is open, and why not. Pure: access.ts says what is open, and this only combines its answers.
import { sentFilesOf } from '../delivery/content/work-files.ts';
import { type Delivery, hasEnded } from '../delivery/state/delivery.ts';
import { earliest } from '../infra/backoff.ts';
import type { ItemFile } from '../record/item-file.ts';
import { isEmpty } from '../record/record.ts';
import { fileOpensAt, isLive, isPublic, isPublicOnceAccepted, openContent } from '../repository/access.ts';
import { type Item, workingCopy } from '../repository/items/item.ts';
import type { AccessReason, AccessStatus, TargetStanding } from './status.ts';

export interface ReportedItem extends Item {
  /** Its collection follows a target. */
  readonly follows: boolean;
  readonly isHarvested: boolean;
  /** Each file that any of its versions has had, with the time when it first had it. */
  readonly uploads: readonly { readonly file: ItemFile; readonly at: Date }[];
}

export interface Assessment {
  readonly status: AccessStatus;
  readonly reason: AccessReason;
  readonly opensAt?: Date;
}

type FileRole = Pick<ItemFile, 'sha256' | 'articleVersion' | 'original'>;

/** Withdrawn and rejected items, and unfinished deposits, are nobody's papers. */
export function isStanding(item: Item): boolean {
  return item.withdrawnBy === null && item.status !== 'rejected' && !item.inProgress;
}

/** The item is public, or will be once it is accepted. */
export function isCounted(item: Item): boolean {
  return isStanding(item) && isPublicOnceAccepted(item);
}

export function assessWork(items: readonly ReportedItem[], targets: readonly TargetStanding[], now: Date): Assessment {
  const counted = items.filter(isCounted);
  if (counted.length === 0) return { status: 'closed', reason: 'private' };

  if (targets.some(({ is_open, already_there }) => is_open && already_there))
    return { status: 'open', reason: 'at_target' };

  const open = counted.filter((item) => hasFullText(openContent(item, now)));
  if (open.some((item) => isLive(item, item.follows))) {
    if (targets.some(({ is_open }) => is_open)) return { status: 'open', reason: 'at_target' };
    if (targets.length > 0) return { status: 'waiting', reason: 'at_target' };
    if (open.some(isPublic)) return { status: 'open', reason: 'here' };
  }
  if (open.length > 0) return { status: 'waiting', reason: 'in_review' };

  const opensAt = earliest(
    ...counted.flatMap(({ record, files }) => files.filter(isFullText).map((file) => fileOpensAt(record, file, now))),
  );
  if (opensAt) return { status: 'embargoed', reason: 'embargo', opensAt };
  if (counted.map(workingCopy).some(hasFullText)) return { status: 'waiting', reason: 'in_review' };
  return { status: 'no_full_text', reason: whyNoFullText(items.filter(isStanding), counted) };
}

/** How the work stands at each target. A cancelled delivery is going nowhere, so nothing waits for it. */
export function targetStandings(items: readonly Item[], deliveries: readonly Delivery[]): TargetStanding[] {
  const isSentFullText = fullTextTest(items);
  return deliveries
    .filter(({ state }) => state !== 'cancelled')
    .map((delivery) => {
      const { id, target, state, remote_status, remote_url, message } = delivery;
      // A record stays public while its delivery needs attention for another reason.
      const isPublished = remote_status?.state === 'published' && !hasEnded(delivery);
      const is_open = hasOpenHolding(delivery) || (isPublished && sentFilesOf(delivery).some(isSentFullText));
      return {
        target,
        delivery_id: id,
        state,
        is_open,
        remote_url,
        message,
        ...(delivery.reason === 'already_there' && { already_there: true }),
      };
    });
}

function hasOpenHolding({ reason, holding }: Delivery): boolean {
  return reason === 'already_there' && holding?.status.state === 'published' && holding.hasFullText;
}

/** When a full text first arrived, if the work still has one. Replacing the file or merging items keeps the date. */
export function depositedAt(items: readonly ReportedItem[]): Date | undefined {
  if (!items.filter(isCounted).some(hasFullText)) return undefined;
  const wasFullText = fullTextTest(items);
  const uploads = items.filter((item) => isCounted(item) || item.mergedInto).flatMap((item) => item.uploads);
  return earliest(...uploads.filter(({ file }) => wasFullText(file)).map(({ at }) => at)) ?? undefined;
}

function whyNoFullText(standing: readonly Item[], counted: readonly Item[]): AccessReason {
  if (standing.some(hasFullText)) return 'private_file';
  if (counted.some(({ record }) => !isEmpty(record['pdflink']))) return 'link_only';
  return counted.some(({ files }) => files.some((file) => !file.original)) ? 'supplement_only' : 'no_file';
}

/** For a file that was uploaded or sent earlier. What its bytes are labelled now outranks what they were then. */
function fullTextTest(items: readonly Item[]): (file: FileRole) => boolean {
  const current = items.filter(isCounted).flatMap(({ files }) => files);
  return (file) => {
    const copies = current.filter(({ sha256 }) => sha256 === file.sha256);
    return (copies.length > 0 ? copies : [file]).some(isFullText);
  };
}

function hasFullText({ files }: { readonly files: readonly FileRole[] }): boolean {
  return files.some(isFullText);
}

/** A file with no stated version counts, because most clients state none. */
function isFullText({ articleVersion, original }: FileRole): boolean {
  return !original && articleVersion !== 'supplement';
}
