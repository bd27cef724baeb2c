/* DSpace's stock mapping between the Dublin Core terms of a SWORD 2 entry and its own fields. */
import type { DspaceMetadata } from '../../formats/dspace/submission-form.ts';
import { type DcStatement, withAcceptanceDescribed } from '../../formats/dublin-core/statements.ts';
import type { JsonObject } from '../../record/record.ts';
import { fieldsOfStatements, statementsOfFields } from '../dc-fields.ts';
import { outgoingStatements } from '../dc-terms.ts';
import { type FieldPlaces, placesOfTerms } from '../local-fields.ts';
import type { OutgoingItem } from '../platform.ts';

const ELEMENTS = `contributor coverage date description format identifier language publisher relation rights source
  subject title type`.split(/\s+/);
const RELATIONS = 'isPartOf isReferencedBy isReplacedBy isRequiredBy references replaces requires'.split(' ');

/** Every field that a PUT clears, and the date of issue. DSpace drops any other term, or fills it in itself. */
const FIELDS: Readonly<Record<string, string>> = {
  ...Object.fromEntries(ELEMENTS.map((term) => [term, `dc.${term}`])),
  ...Object.fromEntries(RELATIONS.map((term) => [term, `dc.relation.${term.toLowerCase()}`])),
  abstract: 'dc.description.abstract',
  alternative: 'dc.title.alternative',
  bibliographicCitation: 'dc.identifier.citation',
  creator: 'dc.contributor.author',
  extent: 'dc.format.extent',
  issued: 'dc.date.issued',
  medium: 'dc.format.medium',
  modified: 'dc.date.modified',
  spatial: 'dc.coverage.spatial',
  temporal: 'dc.coverage.temporal',
};

export const DSPACE_FIELDS = Object.values(FIELDS);
/** A stock DSpace maps these to fields that it does not have, and then fails the deposit. */
const UNREGISTERED = ['coverage', 'isRequiredBy', 'modified', 'references'];
export const ENTRY_PLACES: FieldPlaces = placesOfTerms(
  Object.keys(FIELDS).filter((term) => !UNREGISTERED.includes(term)),
);

export function entryFields(outgoing: OutgoingItem): JsonObject {
  const statements = mappedStatements(outgoing);
  const isMarker = ({ value }: DcStatement): boolean => value === outgoing.marker;
  const distinct = [...new Map(statements.map((one) => [`${one.term} ${one.value}`, one])).values()];
  // A receipt shows only the last identifier, and a lost deposit is found by its marker.
  return fieldsOfStatements([...distinct.filter((one) => !isMarker(one)), ...distinct.filter(isMarker)]);
}

/** DSpace stores a value once, so it loses the second of two authors whose names are written alike. */
export function repeatsAuthor(outgoing: OutgoingItem): boolean {
  const names = mappedStatements(outgoing).flatMap(({ term, value }) => (term === 'creator' ? value : []));
  return new Set(names).size < names.length;
}

/** It maps `dateAccepted` to a field that does not exist, which fails the deposit. */
function mappedStatements(outgoing: OutgoingItem): DcStatement[] {
  return outgoingStatements(outgoing, ENTRY_PLACES)
    .map(withAcceptanceDescribed)
    .map(({ term, value }) => ({ term: term === 'hasFormat' ? 'relation' : term, value }));
}

export function statementsOfMetadata(metadata: DspaceMetadata): DcStatement[] {
  return Object.entries(FIELDS).flatMap(([term, field]) => (metadata[field] ?? []).map((value) => ({ term, value })));
}

/** All that each DSpace field with a change should now hold. One that should be cleared has no values. */
export function metadataOfChanges(merged: JsonObject, changed: readonly string[]): DspaceMetadata {
  const statements = statementsOfFields(merged);
  const terms = new Set(changed.map((name) => name.replace(/ .*/s, '')));
  return Object.fromEntries(
    Object.entries(FIELDS)
      .filter(([term]) => terms.has(term))
      .map(([term, field]) => [field, statements.flatMap((one) => (one.term === term ? one.value : []))]),
  );
}
