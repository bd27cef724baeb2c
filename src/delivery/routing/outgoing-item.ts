import { hash } from 'node:crypto';
import type { FileStore } from '../../infra/files/file-store.ts';
import type { OutgoingItem } from '../../platforms/platform.ts';
import { capabilitiesOf } from '../../platforms/platforms.ts';
import { canonical, completeRecord, fieldsIn, valueIn } from '../../record/fields.ts';
import { publicRecord } from '../../record/public-record.ts';
import { type BibRecord, isEmpty, keywordsOf } from '../../record/record.ts';
import { openContent } from '../../repository/access.ts';
import { foldName } from '../../repository/accounts/caller.ts';
import { type Item, originUrn } from '../../repository/items/item.ts';
import type { Target } from '../targets/target.ts';
import { categoriesOf } from './route.ts';

/** Builds the version of an item that a target may receive, without private fields or embargoed files. */
export function outgoingItemOf(store: FileStore, target: Target, item: Item, now: Date): OutgoingItem {
  const open = openContent(item, now);
  const record = publicRecord(withDefaults(open.record, target.defaults), {
    withEmails: capabilitiesOf(target.platform).needsEmails,
  });
  return {
    marker: originUrn(item),
    record,
    owner: item.userid,
    files: open.files.map((file) => ({
      ...file,
      async *open() {
        yield* await store.open(file.sha256);
      },
    })),
    categories: categoriesAt(target, item.record),
  };
}

/** A hash of what targets may receive. It changes with an edit, a new file or the end of an embargo. */
export function fingerprintOf(item: Item, now: Date): string {
  const open = openContent(item, now);
  const files = open.files.map(({ name, sha256 }) => [name, sha256]);
  return hash('sha1', canonical([publicRecord(open.record, { withEmails: true }), files]), 'base64url');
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
