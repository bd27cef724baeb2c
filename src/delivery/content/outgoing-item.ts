import type { FileStore } from '../../infra/files/file-store.ts';
import type { OutgoingItem } from '../../platforms/platform.ts';
import { capabilitiesOf } from '../../platforms/platforms.ts';
import { completeRecord, fieldsIn, valueIn } from '../../record/fields.ts';
import { publicRecord } from '../../record/public-record.ts';
import { type BibRecord, isEmpty, keywordsOf } from '../../record/record.ts';
import { foldName } from '../../repository/accounts/caller.ts';
import { originUrn } from '../../repository/items/item.ts';
import { categoriesOf } from '../routing/route.ts';
import type { Target } from '../targets/target.ts';
import type { WorkContent } from './work-content.ts';

/** The work's content as the target's platform is given it, with the target's defaults and categories. */
export function outgoingItemOf(store: FileStore, target: Target, marker: string, content: WorkContent): OutgoingItem {
  const record = publicRecord(withDefaults(content.record, target.defaults), {
    withEmails: capabilitiesOf(target.platform).needsEmails,
  });
  return {
    marker: originUrn({ originId: marker }),
    record,
    owner: content.lead.userid,
    files: content.files.map((file) => ({
      ...file,
      async *open() {
        yield* await store.open(file.sha256);
      },
    })),
    categories: categoriesAt(target, content.record),
  };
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
