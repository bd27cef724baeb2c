// The access policy: who may see an item, and how much of it. Pages, feeds, the API and deliveries all ask here.
// Each rule that queries need too has its SQL predicate beside it.
import { type RawBuilder, sql } from 'kysely';
import { earliest } from '../infra/backoff.ts';
import { embargoEnd } from '../record/access.ts';
import { effectiveTerms, type FileTerms } from '../record/file-terms.ts';
import { contentFiles, type ItemFile, PDF } from '../record/item-file.ts';
import { publicRecord } from '../record/public-record.ts';
import { type BibRecord, isEmpty } from '../record/record.ts';
import { type Caller, manages } from './accounts/caller.ts';
import type { Item, ItemHead } from './items/item.ts';
import { forbidden, notFound } from './refusal.ts';

export type ItemAccess = Pick<ItemHead, 'userid' | 'status' | 'withdrawnBy' | 'visibility'>;

/** Those who do not manage the item see only its `openContent`. */
export function maySee(caller: Caller | undefined, item: ItemAccess): boolean {
  if (manages(caller, item.userid)) return true;
  if (item.status !== 'accepted' || item.withdrawnBy !== null) return false;
  return item.visibility === 'public' || (item.visibility === 'restricted' && caller !== undefined);
}

export function isPublic(item: ItemAccess): boolean {
  return maySee(undefined, item);
}

/** `isPublic`, for a row of `items`. */
export const IS_PUBLIC = sql<boolean>`(items.status = 'accepted' and items.withdrawn_by is null and items.visibility = 'public')`;

/** `maySee` for an account that does not manage the row of `items`. */
export const IS_SHOWN_TO_ACCOUNTS = sql<boolean>`(items.status = 'accepted' and items.withdrawn_by is null and items.visibility <> 'private')`;

export function isShownTo(caller: Caller | undefined): RawBuilder<boolean> {
  return caller ? IS_SHOWN_TO_ACCOUNTS : IS_PUBLIC;
}

/** Whether a row of `item_versions`, joined to its row of `items`, was public in its time. */
export const VERSION_WAS_PUBLIC = sql<boolean>`(item_versions.status = 'accepted' and item_versions.action <> 'erased'
  and lower(trim(coalesce(coalesce(item_versions.record, items.record) ->> 'visibility', ''))) in ('', 'public'))`;

/** Public but for a verdict. Such an item may go to the target that gives the verdict. */
export function isPublicOnceAccepted(item: ItemAccess & Pick<ItemHead, 'inProgress'>): boolean {
  return !item.inProgress && isPublic({ ...item, status: 'accepted' });
}

/** Only live items affect another owner's work or delivery. `follows` says that the item's collection follows a target. */
export function isLive(item: ItemAccess & Pick<ItemHead, 'inProgress'>, follows: boolean): boolean {
  return follows && item.status === 'pending' ? isPublicOnceAccepted(item) : isPublic(item);
}

/** `isLive`, for a row of `items`. */
export const IS_LIVE = sql<boolean>`(items.withdrawn_by is null and items.visibility = 'public' and (items.status = 'accepted'
  or (items.status = 'pending' and not items.in_progress and items.collection in (select name from collections where policy = 'follow'))))`;

/** When a file opens, if it is still closed. The later of its own embargo and its record's holds. */
export function fileOpensAt(record: BibRecord, file: Pick<ItemFile, 'embargoUntil'>, now: Date): Date | undefined {
  const [own, shared] = [embargoEnd({ embargo_until: file.embargoUntil }, now), embargoEnd(record, now)];
  return own && shared && shared > own ? shared : (own ?? shared);
}

/** What an embargo leaves of an item. */
export interface OpenContent<File> {
  /** It still has the fields that are not public: pass it through `publicRecord`. */
  readonly record: BibRecord;
  readonly files: readonly File[];
  /** When the embargo ends, if there is one. */
  readonly embargoEnds: Date | undefined;
  /** When the first of the closed files opens, if there are any. */
  readonly filesOpenAt: Date | undefined;
  /** When any of this next changes by itself. */
  readonly changesAt: Date | undefined;
}

/** An embargo closes the files, and the address of the PDF with them. Original packages are never open. */
export function openContent<File extends Pick<ItemFile, 'name' | 'original' | 'embargoUntil'>>(
  item: { readonly record: BibRecord; readonly files: readonly File[] },
  now = new Date(),
): OpenContent<File> {
  const content = item.files.filter((file) => !file.original);
  const opensAt = content.map((file) => fileOpensAt(item.record, file, now));
  const embargoEnds = embargoEnd(item.record, now);
  const filesOpenAt = earliest(...opensAt) ?? undefined;
  return {
    record: embargoEnds ? { ...item.record, pdflink: undefined } : item.record,
    files: content.filter((_file, at) => !opensAt[at]),
    embargoEnds,
    filesOpenAt,
    changesAt: isEmpty(item.record['pdflink']) ? filesOpenAt : (embargoEnds ?? filesOpenAt),
  };
}

/** The public fields and open files: all that a reader gets of an item. */
export function readerView(item: Pick<Item, 'record' | 'files'>): OpenContent<ItemFile> {
  const open = openContent(item);
  return { ...open, record: publicRecord(open.record) };
}

/** All that a reader learns of a closed file. Even its name may say too much. */
export type ClosedFile = FileTerms & Pick<ItemFile, 'mediaType'> & { readonly size?: number };

/** The files under embargo. A record that only links to its PDF has that as its file. */
export function closedFiles({ record, files }: Pick<Item, 'record' | 'files'>, now = new Date()): ClosedFile[] {
  const held = contentFiles(files);
  const all: ClosedFile[] = held.length > 0 || isEmpty(record['pdflink']) ? held : [{ mediaType: PDF }];
  return all
    .filter((file) => fileOpensAt(record, file, now))
    .map((file) => ({ mediaType: file.mediaType, size: file.size, ...effectiveTerms(record, file) }));
}

/** An item that the caller may not see does not exist. */
export function requireVisible<Found extends ItemAccess>(
  caller: Caller | undefined,
  id: number,
  item: Found | undefined,
): Found {
  if (!item || !maySee(caller, item)) throw notFound(`item ${id}`);
  return item;
}

export function requireManaged<Found extends ItemAccess>(caller: Caller, id: number, item: Found | undefined): Found {
  const visible = requireVisible(caller, id, item);
  if (!manages(caller, visible.userid))
    throw forbidden(`Item ${id} belongs to someone whom ${caller.name} does not act for.`);
  return visible;
}
