import { hash } from 'node:crypto';
import type { FileStore } from '../../infra/files/file-store.ts';
import { embargoEnd, openRecord } from '../../record/access.ts';
import { canonical, completeRecord, fieldsIn, valueIn } from '../../record/fields.ts';
import { contentFiles, type ItemFile } from '../../record/item-file.ts';
import { publicRecord } from '../../record/public-record.ts';
import { type BibRecord, isEmpty, keywordsOf } from '../../record/record.ts';
import { foldName } from '../../repository/accounts/caller.ts';
import { type Item, originUrn } from '../../repository/items/item.ts';
import type { Parcel } from '../platforms/platform.ts';
import { capabilitiesOf } from '../platforms/platforms.ts';
import type { Target } from '../targets/target.ts';
import { categoriesOf } from './route.ts';

/** All that may leave of an item. */
export function parcelOf(store: FileStore, target: Target, item: Item, now: Date): Parcel {
  const record = publicRecord(withDefaults(openRecord(item.record, now), target.defaults), {
    withEmails: capabilitiesOf(target.platform).needsEmails,
  });
  return {
    marker: originUrn(item),
    record,
    owner: item.userid,
    files: openFiles(item, now).map((file) => ({
      ...file,
      async *open() {
        yield* await store.open(file.sha256);
      },
    })),
    categories: categoriesAt(target, item.record),
  };
}

/** Changes when an edit, a new file or the end of an embargo changes what may leave. */
export function fingerprintOf(item: Item, now: Date): string {
  const files = openFiles(item, now).map(({ name, sha256 }) => [name, sha256]);
  return hash(
    'sha1',
    canonical([publicRecord(openRecord(item.record, now), { withEmails: true }), files]),
    'base64url',
  );
}

/** When the item's files open, if it has any that are closed. */
export function filesClosedUntil(item: Item, now: Date): Date | undefined {
  return contentFiles(item.files).length > 0 ? embargoEnd(item.record, now) : undefined;
}

/** The same for its `pdflink`. */
export function linkClosedUntil(record: BibRecord, now: Date): Date | undefined {
  return isEmpty(record['pdflink']) ? undefined : embargoEnd(record, now);
}

function openFiles(item: Item, now: Date): ItemFile[] {
  return embargoEnd(item.record, now) ? [] : contentFiles(item.files);
}

function withDefaults(record: BibRecord, defaults: BibRecord): BibRecord {
  const missing = fieldsIn(defaults).filter((field) => field.keys.every((key) => isEmpty(record[key])));
  return Object.assign({}, record, ...missing.map((field) => completeRecord(valueIn(defaults, field)))) as BibRecord;
}

/** The item's own categories, translated where the map names them; then its keywords' categories; else the defaults. */
function categoriesAt({ category_map, defaults }: Target, record: BibRecord): string[] {
  const map = new Map(Object.entries(category_map).map(([ours, theirs]) => [foldName(ours), theirs]));
  const categories = [
    ...categoriesOf(record).flatMap((category) => map.get(foldName(category)) ?? [category]),
    ...keywordsOf(record).flatMap((keyword) => map.get(foldName(keyword)) ?? []),
  ];
  return categories.length > 0 ? [...new Set(categories)] : categoriesOf(defaults);
}
