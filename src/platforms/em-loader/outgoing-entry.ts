import { completeRecord } from '../../record/fields.ts';
import { standardLicence } from '../../record/licences.ts';
import { fieldText, type JsonObject } from '../../record/record.ts';
import { licenceOfFile } from '../file-terms.ts';
import { type FieldPlaces, placedFields } from '../local-fields.ts';
import type { OutgoingFile, OutgoingItem } from '../platform.ts';

export const ENTRY_PLACES: FieldPlaces = {
  has: (name) => !/^(repo_|(client_)?refid$|origin_id$|__proto__$)|_list$/.test(name),
  summary: 'any field of an entry that holds text, but not its identifiers, nor one that starts with repo_',
};

const SEPARATORS: Readonly<Record<string, string>> = { author: ' and ', editor: ' and ' };

/**
 * At the target, a file with no licence has the entry's, and older servers ignore a file's own. So the entry has a
 * licence only if every file is under it.
 */
export function leavesOutLicence({ record, files }: OutgoingItem): boolean {
  const licence = standardLicence(fieldText(record, 'license'));
  return licence !== '' && files.some((file) => licenceOfFile(file, record) !== licence);
}

/** Each file names its licence, because the entry may not. */
export function licensedFiles({ record }: OutgoingItem, files: readonly OutgoingFile[]): OutgoingFile[] {
  return files.map((file) => ({ ...file, license: licenceOfFile(file, record) }));
}

export function entryFields(outgoing: OutgoingItem): JsonObject {
  const { record, categories } = outgoing;
  const local = placedFields(outgoing, ENTRY_PLACES).map(([name, values]): [string, string] => [
    name,
    values.join(Object.hasOwn(SEPARATORS, name) ? SEPARATORS[name] : ', '),
  ]);
  return {
    ...record,
    ...(categories.length > 0 && { categories: categories.join(', ') }),
    ...(leavesOutLicence(outgoing) && { license: undefined }),
    ...completeRecord(Object.fromEntries(local)),
  };
}
