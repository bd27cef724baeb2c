import { partsOf } from '../formats/crosswalk/record-parts.ts';
import { type BibRecord, isEmpty } from '../record/record.ts';
import type { RemoteCollection } from '../sword-client/service-document.ts';
import type { OutgoingFile } from './platform.ts';

/** Returns the messages whose condition is true. */
export function needsAmong(...needs: (string | false | undefined)[]): string[] {
  return needs.filter((need) => typeof need === 'string' && need !== '') as string[];
}

export function fieldNeeds(platform: string, record: BibRecord, fields: readonly string[]): string[] {
  const missing = fields.filter((field) => isEmpty(record[field]) && isEmpty(record[`${field}_list`]));
  return missing.map((field) => `${platform} needs the field "${field}": add it to the entry.`);
}

/** Checks the upload limit for files that are sent together in one request. */
export function sizeNeeds(files: readonly OutgoingFile[], { maxUploadBytes }: RemoteCollection): string[] {
  const total = files.reduce((sum, { size }) => sum + size, 0);
  if (maxUploadBytes === undefined || total <= maxUploadBytes) return [];
  const what = files.length === 1 ? `The file ${files[0]?.name} is` : 'The files together are';
  const [size, limit] = [total, maxUploadBytes].map((bytes) => bytes.toLocaleString('en'));
  return [`${what} ${size} bytes, and the target takes ${limit} at most: supply something smaller.`];
}

/** Checks the upload limit for files that are each sent in their own request. */
export function eachSizeNeeds(files: readonly OutgoingFile[], collection: RemoteCollection): string[] {
  return files.flatMap((file) => sizeNeeds([file], collection));
}

export function packagingNeeds({ packagings }: RemoteCollection, ours: readonly string[]): string[] {
  if (packagings.length === 0 || packagings.some((packaging) => ours.includes(packaging))) return [];
  return [
    `The collection takes only ${packagings.join(', ')}, and Offprint would send ${ours.join(' or ')}: ` +
      'an administrator must choose another collection or platform.',
  ];
}

/** The parts of the record, people's details among them, that are not among those kept. */
export function fieldsBeyond(kept: readonly string[], record: BibRecord): string[] {
  return partsOf(record).filter((field) => !kept.includes(field));
}

/** Names the item's categories that the target does not have, for `unstored`. */
export function categoriesLeftOut(wanted: readonly string[], sent: readonly string[]): string[] {
  const leftOut = wanted.filter((category) => !sent.includes(category));
  return leftOut.length > 0 ? [`categories (${leftOut.join(', ')})`] : [];
}
