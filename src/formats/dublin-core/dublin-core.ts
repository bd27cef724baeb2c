import { type BibRecord, type JsonObject, valueText } from '../../record/record.ts';
import { type Crosswalk, type ParsedMetadata, type ItemLinks, schemaLocation } from '../crosswalk/crosswalk.ts';
import { genreTerms } from '../crosswalk/genres.ts';
import { BEFORE_LABEL } from '../crosswalk/labelled-notes.ts';
import { childrenOf, textOf, type XmlNode } from '../xml/read-xml.ts';
import { element, type Xml } from '../xml/write-xml.ts';
import { readDcStatements } from './read-statements.ts';
import {
  DC_NAMESPACE,
  type DcStatement,
  dcStatements,
  DCTERMS_NAMESPACE,
  SERIES_LABEL,
  withAcceptanceDescribed,
} from './statements.ts';

/** The Dublin Core elements directly under a node, such as `oai_dc:dc` or an Atom entry. */
export function dcStatementsUnder(parent: XmlNode): DcStatement[] {
  return childrenOf(parent)
    .filter(({ namespace }) => namespace === DC_NAMESPACE || namespace === DCTERMS_NAMESPACE)
    .map((node) => ({ term: node.name, value: textOf(node) }));
}

/** The parent declares the prefix `dcterms`. */
export function dcTermsElements(statements: readonly DcStatement[]): Xml[] {
  return statements.map(({ term, value, attributes }) => element(`dcterms:${term}`, attributes, value));
}

function read(parent: XmlNode): ParsedMetadata {
  return readDcStatements(dcStatementsUnder(parent));
}

/** The simple element that each refinement falls back to. */
const SIMPLE: Readonly<Record<string, string>> = {
  abstract: 'description',
  issued: 'date',
  dateAccepted: 'description',
  bibliographicCitation: 'source',
  isPartOf: 'relation',
  hasFormat: 'identifier',
};

const OAI_DC = 'http://www.openarchives.org/OAI/2.0/oai_dc/';
const OAI_DC_SCHEMA = 'http://www.openarchives.org/OAI/2.0/oai_dc.xsd';

function simpleElements(record: BibRecord, links?: ItemLinks): Xml[] {
  return [
    ...dcStatements(record, links)
      .map(withAcceptanceDescribed)
      .map(({ term, value }) => element(`dc:${SIMPLE[term] ?? term}`, {}, term === 'isPartOf' && SERIES_LABEL, value)),
    element('dc:type', {}, `info:eu-repo/semantics/${genreTerms(record).euRepo}`),
  ];
}

function writeOaiDc(record: BibRecord, links?: ItemLinks): Xml {
  const namespaces = { 'xmlns:oai_dc': OAI_DC, 'xmlns:dc': DC_NAMESPACE, ...schemaLocation(OAI_DC, OAI_DC_SCHEMA) };
  return element('oai_dc:dc', namespaces, simpleElements(record, links));
}

/** SRU has a root of its own for the same elements. */
export function writeSruDc(record: BibRecord, links?: ItemLinks): Xml {
  const namespaces = { 'xmlns:srw_dc': 'info:srw/schema/1/dc-schema', 'xmlns:dc': DC_NAMESPACE };
  return element('srw_dc:dc', namespaces, simpleElements(record, links));
}

export const oaiDc: Crosswalk = {
  namespace: OAI_DC,
  schema: OAI_DC_SCHEMA,
  mediaType: 'application/xml',
  write: writeOaiDc,
  read,
};

/** DCMI terms under a plain wrapper: for asking `omittedFields` about an Atom entry or a SWORD 3 document. */
export const dcTerms: Pick<Crosswalk, 'write' | 'read'> = {
  write: (record, links) =>
    element('metadata', { 'xmlns:dcterms': DCTERMS_NAMESPACE }, dcTermsElements(dcStatements(record, links))),
  read,
};

const SEPARATOR = '; ';
const REPEATED = new Set(['creator', 'contributor', 'subject', 'identifier', 'relation', 'hasFormat']);

/** The `dc:` and `dcterms:` members of a SWORD 3 metadata document, whose schema allows one string for each. */
export function dcJson(statements: readonly DcStatement[]): Record<string, string> {
  const members: Record<string, string> = {};
  for (const { term, value } of statements) {
    const key = `${term in SIMPLE ? 'dcterms' : 'dc'}:${term}`;
    members[key] = key in members ? members[key] + SEPARATOR + value : value;
  }
  return members;
}

/** Takes lists as well as joined strings, since clients send both. */
export function readDcJson(document: JsonObject): ParsedMetadata {
  const statements = Object.entries(document).flatMap(([key, member]) => {
    const term = /^dc(?:terms)?:(\w+)$/.exec(key)?.[1];
    if (!term) return [];
    if (Array.isArray(member)) return member.map((value) => ({ term, value: valueText(value) }));
    const text = valueText(member);
    if (term === 'description') return text.split(BEFORE_LABEL).map((value) => ({ term, value }));
    return (REPEATED.has(term) ? text.split(SEPARATOR) : [text]).map((value) => ({ term, value }));
  });
  return readDcStatements(statements);
}
