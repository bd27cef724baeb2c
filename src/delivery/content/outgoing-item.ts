import type { FileStore } from '../../infra/files/file-store.ts';
import { outgoingRecord } from '../../platforms/outgoing-record.ts';
import type { OutgoingItem } from '../../platforms/platform.ts';
import { capabilitiesOf, optionsSchema, platformNamed } from '../../platforms/platforms.ts';
import { type BibRecord, fieldText, isEmpty, keywordsOf, ownValue } from '../../record/record.ts';
import { foldName } from '../../repository/accounts/caller.ts';
import { originUrn } from '../../repository/items/item.ts';
import { categoriesOf } from '../routing/route.ts';
import type { Target } from '../targets/target.ts';
import { type LocalFields, mappedFields } from './field-map.ts';
import { localDefaults, recordDefaults } from './target-defaults.ts';
import type { WorkContent } from './work-content.ts';
import type { WorkFile } from './work-files.ts';

/** The work's content as the target's platform is given it, with the target's defaults, categories and local fields. */
export function outgoingItemOf(store: FileStore, target: Target, marker: string, content: WorkContent): OutgoingItem {
  const defaults = recordDefaults(target.defaults);
  const outgoing: OutgoingItem = {
    marker: originUrn({ originId: marker }),
    ...outgoingRecord(content.record, capabilitiesOf(target.platform), defaults),
    owner: content.lead.userid,
    files: content.files.map((file) => ({
      ...file,
      license: licenceOf(file, content, target),
      async *open() {
        yield* await store.open(file.sha256);
      },
    })),
    categories: categoriesAt(target, content.record),
    defaultCategories: categoriesOf(defaults),
  };
  return { ...outgoing, localFields: localFieldsOf(outgoing, target, content.lead.collection) };
}

/** The work's record is the lead's, whose licence says nothing about a co-author's file. */
function licenceOf(file: WorkFile, { offering }: WorkContent, { defaults }: Target): string {
  const own = offering.find(({ id }) => id === file.itemId)?.record ?? {};
  return file.license || fieldText(own, 'license') || fieldText(defaults, 'license');
}

/** A local default fills only a field that the platform would leave empty. The field map replaces any. */
function localFieldsOf(outgoing: OutgoingItem, target: Target, collection: string): LocalFields {
  const defaults = Object.entries(localDefaults(target.defaults));
  const { platform, options } = target;
  const filled =
    defaults.length > 0 ? platformNamed(platform).fields(outgoing, optionsSchema(platform).parse(options)) : {};
  return {
    ...Object.fromEntries(defaults.filter(([name]) => isEmpty(ownValue(filled, name)))),
    ...mappedFields(target.field_map, outgoing.record, collection),
  };
}

/** The item's own categories, translated where the map names them; then its keywords' categories; else the defaults. */
function categoriesAt({ category_map, defaults }: Target, record: BibRecord): string[] {
  const map = new Map(Object.entries(category_map).map(([ours, theirs]) => [foldName(ours), theirs]));
  const categories = [
    ...categoriesOf(record).flatMap((category) => map.get(foldName(category)) ?? [category]),
    ...keywordsOf(record).flatMap((keyword) => map.get(foldName(keyword)) ?? []),
  ];
  return categories.length > 0 ? [...new Set(categories)] : categoriesOf(recordDefaults(defaults));
}
