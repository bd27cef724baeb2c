import type { ItemFile } from '../record/item-file.ts';
import { standardLicence } from '../record/licences.ts';
import { type BibRecord, fieldText, withoutBlanks } from '../record/record.ts';
import type { OutgoingItem } from './platform.ts';

type Content = Pick<OutgoingItem, 'record' | 'files'>;

/** The standard identifier of a file's licence, or its own words, or `''`. */
export function licenceOfFile(file: ItemFile, record: BibRecord): string {
  return standardLicence(file.license ?? fieldText(record, 'license'));
}

/** The files that are the paper itself; failing those, its supplements. */
function mainFiles({ files }: Content): readonly ItemFile[] {
  const fullTexts = files.filter(({ articleVersion }) => articleVersion !== 'supplement');
  return fullTexts.length > 0 ? fullTexts : files;
}

/**
 * The record for a platform that has one licence for a whole item. Readers apply that to the files, so it is the
 * licence that the full texts share, and there is none if they differ.
 */
export function underOneLicence(content: Content): BibRecord {
  const { record } = content;
  const licences = new Set(mainFiles(content).map((file) => licenceOfFile(file, record)));
  const own = standardLicence(fieldText(record, 'license'));
  if ([...licences].every((licence) => licence === own)) return record;
  return withoutBlanks({ ...record, license: licences.size === 1 ? [...licences][0] : '' });
}

/**
 * For a platform that puts every file, supplements too, under the item's licence: the one that they share, or
 * undefined if they differ. `fallback` stands in where none is stated.
 */
export function sharedLicence({ record, files }: Content, fallback = ''): string | undefined {
  const stated = files.length > 0 ? files.map((file) => licenceOfFile(file, record)) : [fieldText(record, 'license')];
  const licences = new Set(stated.map((text) => standardLicence(text || fallback)));
  return licences.size === 1 ? [...licences][0] : undefined;
}

export interface SentTerms {
  /** The licence that the target is given for the whole item, or `''`. */
  readonly licence?: string;
  readonly sendsVersion?: (file: ItemFile) => boolean;
}

/** Names the licences and article versions that a platform with no terms for each file does not get. */
export function termsLeftOut({ record, files }: Content, { licence = '', sendsVersion }: SentTerms = {}): string[] {
  const isLeftOut = (text = ''): boolean => text !== '' && standardLicence(text) !== standardLicence(licence);
  return [
    ...(isLeftOut(fieldText(record, 'license')) ? ['license'] : []),
    ...(files.some((file) => isLeftOut(file.license)) ? ['files.license'] : []),
    ...(files.some((file) => file.articleVersion && !sendsVersion?.(file)) ? ['files.article_version'] : []),
  ];
}

/** All that such a platform does not store. `omitted` names the parts of a record that its format has no place for. */
export function unstoredUnderOneLicence(
  content: Content,
  omitted: (record: BibRecord) => string[],
  sendsVersion?: SentTerms['sendsVersion'],
): string[] {
  const record = underOneLicence(content);
  const parts = omitted(record);
  const licence = parts.includes('license') ? '' : fieldText(record, 'license');
  return [...parts.filter((part) => part !== 'license'), ...termsLeftOut(content, { licence, sendsVersion })];
}
