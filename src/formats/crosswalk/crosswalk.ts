import { genreOf, isOtherGenre } from '../../record/genre.ts';
import type { StatedTerms } from '../../record/item-file.ts';
import { peopleOf } from '../../record/people.ts';
import { type BibRecord, fieldText, firstText, isEmpty, valueText } from '../../record/record.ts';
import { readXml, type XmlNode } from '../xml/read-xml.ts';
import type { Xml, XmlAttributes } from '../xml/write-xml.ts';
import { fieldsOfIdentifier } from './identifier-text.ts';
import { oneLine } from './one-line.ts';
import { partsOf } from './record-parts.ts';

export interface FileReference extends StatedTerms {
  /** A URL, or the name of a file in the same package. */
  readonly href: string;
  readonly name?: string;
  readonly mediaType?: string;
  readonly size?: number;
  readonly md5?: string;
}

/** A file that the public cannot read. It has no `embargoUntil` if no day is set for it to open. */
export type ClosedFile = Omit<FileReference, 'href' | 'md5'>;

/** What a writer may say about an item beyond its record. */
export interface ItemLinks {
  /** Such as the origin id, `urn:uuid:…`. */
  readonly identifiers?: readonly string[];
  readonly landingPage?: string;
  readonly files?: readonly FileReference[];
  /** These are not among `files`, and have no address. */
  readonly closedFiles?: readonly ClosedFile[];
}

/** The result of reading a metadata document. */
export interface ParsedMetadata {
  readonly record: BibRecord;
  /** Origin ids, pages and other names of the item that are not bibliographic fields. */
  readonly identifiers: readonly string[];
  readonly files: readonly FileReference[];
  /** What had to be guessed or left out. */
  readonly warnings?: readonly string[];
}

export interface Crosswalk {
  readonly namespace: string;
  readonly schema: string;
  readonly mediaType: string;
  /** Writes whatever it is given: pass a `publicRecord()`. */
  readonly write: (record: BibRecord, links?: ItemLinks) => Xml;
  readonly read: (root: XmlNode) => ParsedMetadata;
}

export function schemaLocation(namespace: string, schema: string): XmlAttributes {
  return { 'xmlns:xsi': 'http://www.w3.org/2001/XMLSchema-instance', 'xsi:schemaLocation': `${namespace} ${schema}` };
}

/** The item's own files, or failing those the record's link to one. */
export function fullTextLinks(record: BibRecord, { files = [] }: ItemLinks): readonly FileReference[] {
  const href = fieldText(record, 'pdflink');
  return files.length === 0 && href ? [{ href, mediaType: 'application/pdf' }] : files;
}

/** The pages that the record itself links to. */
export function pageLinks(record: BibRecord): string[] {
  return [...new Set([fieldText(record, 'url'), fieldText(record, 'urllink')])].filter(Boolean);
}

export const ISSUER_FIELDS = ['publisher', 'school', 'institution', 'organization'];

/** Whoever issued the work, for formats that know publishers only. */
export function issuerOf(record: BibRecord): string {
  return firstText(record, ...ISSUER_FIELDS);
}

/** Fields that a format may hold inside another, as a subtitle is held in the title. */
const FOLDED = new Set([
  ...ISSUER_FIELDS,
  'subtype',
  'subtitle',
  'url',
  'urllink',
  'pdflink',
  'booktitle',
  'collaboration',
]);
const SAME_FIELD: Readonly<Record<string, string>> = { author: 'author_list', editor: 'editor_list' };

/** The parts of this record that the format cannot hold, found by writing it and reading it back. */
export function omittedFields(crosswalk: Pick<Crosswalk, 'write' | 'read'>, record: BibRecord): string[] {
  const { record: kept, identifiers } = crosswalk.read(readXml(crosswalk.write(record).markup));
  const held = new Set(partsOf(kept));
  const bodies = peopleOf(kept, 'author').flatMap(({ corporate, last }) => (corporate ? last : []));
  const texts = [...Object.values(kept).map(valueText), ...identifiers, ...bodies];
  const genre = genreOf(record);
  const isHeld = (part: string): boolean => {
    if (part === 'type' && isOtherGenre(genre)) return genreOf(kept) === genre;
    if (!FOLDED.has(part)) return held.has(SAME_FIELD[part] ?? part);
    // These compete for places, so another field's value may have come back under this one's name.
    const text = oneLine(fieldText(record, part));
    return texts.some((other) => oneLine(other).includes(text)) || (part === 'url' && isStandardNumberOf(kept, text));
  };
  return partsOf(record).filter((part) => !isHeld(part));
}

/** An address such as a DOI's is read back as the number that it holds. */
function isStandardNumberOf(record: BibRecord, address: string): boolean {
  const fields = fieldsOfIdentifier(address);
  return fields !== undefined && Object.keys(fields).every((field) => !isEmpty(record[field]));
}
