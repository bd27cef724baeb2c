import { type BibRecord, fieldText, isEmpty, valueText, firstText } from '../../record/record.ts';
import { oneLine } from './one-line.ts';
import { readXml, type XmlNode } from '../xml/read-xml.ts';
import type { Xml, XmlAttributes } from '../xml/write-xml.ts';

export interface FileReference {
  /** A URL, or the name of a file in the same package. */
  readonly href: string;
  readonly name?: string;
  readonly mediaType?: string;
  readonly size?: number;
  readonly md5?: string;
}

/** What a writer may say about an item beyond its record. */
export interface ItemLinks {
  /** Such as the origin id, `urn:uuid:…`. */
  readonly identifiers?: readonly string[];
  readonly landingPage?: string;
  readonly files?: readonly FileReference[];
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

/** Whoever issued the work, for formats that know publishers only. */
export function issuerOf(record: BibRecord): string {
  return firstText(record, 'publisher', 'school', 'institution', 'organization');
}

/** Fields that a format may hold inside another, as a subtitle is held in the title. */
const FOLDED = new Set(['subtitle', 'school', 'institution', 'organization', 'urllink', 'pdflink', 'booktitle']);
const SAME_FIELD: Readonly<Record<string, string>> = { author: 'author_list', editor: 'editor_list' };

/** The fields of this record that the format cannot hold, found by writing it and reading it back. */
export function omittedFields(crosswalk: Pick<Crosswalk, 'write' | 'read'>, record: BibRecord): string[] {
  const { record: kept, identifiers } = crosswalk.read(readXml(crosswalk.write(record).markup));
  const texts = [...Object.values(kept).map(valueText), ...identifiers];
  const isHeld = (field: string): boolean =>
    !isEmpty(kept[SAME_FIELD[field] ?? field]) ||
    (FOLDED.has(field) && texts.some((text) => text.includes(oneLine(fieldText(record, field)))));
  return Object.keys(record).filter((field) => !isEmpty(record[field]) && !isHeld(field));
}
