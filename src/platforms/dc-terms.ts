/* An item as DCMI terms and back, for the SWORD servers that store those. */
import { fieldsOfIdentifier, isWebAddress } from '../formats/crosswalk/identifier-text.ts';
import { dcJson } from '../formats/dublin-core/dublin-core.ts';
import { readDcStatements } from '../formats/dublin-core/read-statements.ts';
import { type DcStatement, dcStatements } from '../formats/dublin-core/statements.ts';
import { publicRecord } from '../record/public-record.ts';
import type { BibRecord, JsonObject } from '../record/record.ts';
import { underOneLicence } from './file-terms.ts';
import { type FieldPlaces, placesOfTerms, withLocalTerms } from './local-fields.ts';
import type { OutgoingItem } from './platform.ts';

const ELEMENTS = `contributor coverage creator date description format identifier language publisher relation rights
  source subject title type`.split(/\s+/);
const OTHER_TERMS = `abstract accessRights accrualMethod accrualPeriodicity accrualPolicy alternative audience available
  bibliographicCitation conformsTo created dateAccepted dateCopyrighted dateSubmitted educationLevel extent hasFormat
  hasPart hasVersion instructionalMethod isFormatOf isPartOf isReferencedBy isReplacedBy isRequiredBy issued isVersionOf
  license mediator medium modified provenance references replaces requires rightsHolder spatial tableOfContents temporal
  valid`.split(/\s+/);

export const DC_PLACES: FieldPlaces = {
  ...placesOfTerms([...ELEMENTS, ...OTHER_TERMS]),
  summary: 'any Dublin Core term, such as dcterms:audience',
};

export function outgoingStatements(outgoing: OutgoingItem, places = DC_PLACES): DcStatement[] {
  const statements = dcStatements(underOneLicence(outgoing), { identifiers: [outgoing.marker] });
  return withLocalTerms(statements, outgoing, places);
}

/** The members of a SWORD 3 metadata document. Only the fifteen elements have the prefix `dc:`. */
export function outgoingMembers(outgoing: OutgoingItem): JsonObject {
  const prefixed = (name: string): string => (OTHER_TERMS.includes(name.slice(3)) ? `dcterms:${name.slice(3)}` : name);
  const members = Object.entries(dcJson(outgoingStatements(outgoing)));
  return Object.fromEntries(members.map(([name, value]) => [prefixed(name), value]));
}

/** A server adds the addresses of its own page and files when it publishes an item, which is no edit of the record. */
export function isServersAddress({ term, value }: DcStatement): boolean {
  const text = value.trim();
  return term === 'hasFormat' || (term === 'identifier' && isWebAddress(text) && !fieldsOfIdentifier(text));
}

export function recordOfStatements(statements: readonly DcStatement[]): BibRecord {
  return publicRecord(readDcStatements(statements.filter((statement) => !isServersAddress(statement))).record);
}
