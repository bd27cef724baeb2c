import { hash } from 'node:crypto';
import { earliest } from '../../infra/backoff.ts';
import { profileOf } from '../../matching/profile.ts';
import { capabilitiesOf } from '../../platforms/platforms.ts';
import { canonical, type Field } from '../../record/fields.ts';
import { publicRecord } from '../../record/public-record.ts';
import { type BibRecord, isEmpty } from '../../record/record.ts';
import { openContent } from '../../repository/access.ts';
import { exclusionFrom, isOpenTo, type RoutedItem } from '../routing/routed-items.ts';
import type { Circumstances, LinkedItem } from '../state/circumstances.ts';
import type { Delivery } from '../state/delivery.ts';
import type { Target } from '../targets/target.ts';
import { filledRecord } from './filled-record.ts';
import { chooseFiles, sentFilesOf, type WithheldFile, type WorkFile } from './work-files.ts';

/** What the items of a work, together, offer to one target. */
export interface WorkContent {
  readonly lead: LinkedItem;
  readonly offering: readonly LinkedItem[];
  /** The lead's public fields, with its gaps filled from the others. */
  readonly record: BibRecord;
  readonly files: readonly WorkFile[];
  /** Files that are offered, and cannot go. */
  readonly withheld: readonly WithheldFile[];
  /** When an embargo next changes any of this. */
  readonly changesAt: Date | undefined;
  /** Whether the target takes files under embargo, closed. */
  readonly takesClosedFiles: boolean;
}

type ContentSource = Pick<Delivery, 'item_id' | 'progress' | 'sent_files'>;

/** Nothing, if none of the delivery's items is for this target. */
export function contentOf(
  delivery: ContentSource,
  { target, items, now }: Pick<Circumstances, 'target' | 'items' | 'now'>,
): WorkContent | undefined {
  return combinedContent(delivery, offeringItems(delivery, target, items), now, takesClosedFiles(target));
}

export function combinedContent(
  delivery: ContentSource,
  offering: readonly LinkedItem[],
  now: Date,
  takesClosedFiles: boolean,
): WorkContent | undefined {
  const active = offering.filter(({ isDeferred }) => !isDeferred);
  const lead = leadOf(delivery, active) ?? leadOf(delivery, offering);
  if (!lead) return undefined;
  const drawnOn = [lead, ...active.filter((item) => item !== lead)];
  return {
    lead,
    offering,
    record: filledRecord(drawnOn.map((item) => offeredRecord(item, now))),
    ...chooseFiles(drawnOn, sentFilesOf(delivery), now, takesClosedFiles && !delivery.progress.hasFailedToClose),
    takesClosedFiles,
    changesAt: earliest(...drawnOn.map((item) => openContent(item, now).changesAt)) ?? undefined,
  };
}

export function takesClosedFiles({ embargo, platform }: Pick<Target, 'embargo' | 'platform'>): boolean {
  return embargo === 'send_closed' && capabilitiesOf(platform).sendsClosedFiles;
}

/** The item that a field of the content comes from. If no item has it, that is the lead. */
export function sourceOf({ lead, offering, record }: WorkContent, field: Field): LinkedItem {
  const supplies = (item: LinkedItem): boolean =>
    !item.isDeferred && field.keys.some((key) => !isEmpty(item.record[key]) && !isEmpty(record[key]));
  const others = offering.filter(supplies);
  if (others.includes(lead)) return lead;
  return others.find((item) => field.equivalent(item.record, record)) ?? others[0] ?? lead;
}

/** Changes with each new version of any of the items. */
export function versionsOf({ offering }: WorkContent): string {
  return offering.map(({ id, version }) => `${id} ${version}`).join();
}

/** Whether every item has files, and none of them may go yet. What one item withholds does not hold back another. */
export function isEmbargoed(content: WorkContent): boolean {
  if (content.takesClosedFiles) return false;
  return content.files.length === 0 && content.offering.every((item) => withholdsFiles(content, item));
}

/** When the first of the item's closed files may go, if it has any. */
export function withholdsFiles({ withheld }: WorkContent, { id }: RoutedItem): Date | undefined {
  return earliest(...withheld.filter(({ itemId }) => itemId === id).map(({ opensAt }) => opensAt)) ?? undefined;
}

export function offeredRecord(item: RoutedItem, now: Date): BibRecord {
  return publicRecord(openContent(item, now).record, { withEmails: true });
}

/** It changes whenever what may be sent does: with an edit, a new file, another item or the end of an embargo. */
export function fingerprintOf({ record, files }: WorkContent): string {
  // A target that refused a file while it was closed is offered it again when it opens.
  const named = files.map(({ name, sha256, closedUntil }) => [name, sha256, ...(closedUntil ? [closedUntil] : [])]);
  return hash('sha1', canonical([record, named]), 'base64url');
}

/** A copy that the target already has is kept up to date, even after its items have left the route. */
function offeringItems(delivery: ContentSource, target: Target, items: readonly LinkedItem[]): LinkedItem[] {
  const open = delivery.progress.remote ? items.filter((item) => isOpenTo(target, item)) : [];
  const routed = items.filter(
    (item) => (item.id === delivery.item_id && open.includes(item)) || !exclusionFrom(target, item),
  );
  return routed.length > 0 ? routed : open.slice(0, 1);
}

/** The staff's choice; or else a published version before a preprint, and then whichever came first. */
function leadOf(delivery: ContentSource, items: readonly LinkedItem[]): LinkedItem | undefined {
  if (items.length < 2) return items[0];
  const published = items.filter(({ record }) => !profileOf(record).isPreprint);
  const eligible = published.length > 0 ? published : items;
  return items.find(({ role }) => role === 'lead') ?? eligible.find(({ id }) => id === delivery.item_id) ?? eligible[0];
}
