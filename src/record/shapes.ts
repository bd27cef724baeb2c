/*
 * Programs may use names such as `venue` and `pubstate` for purposes of their own, so a field with a `shape` never
 * fails an entry. A value of another shape is kept for its owner, with a warning, and is not published.
 */
import { acceptedDate } from './dates.ts';
import { FIELD_DEFINITIONS, type FieldShape } from './field-definitions.ts';
import { isFundingList } from './funding.ts';
import { normalRor } from './identifiers.ts';
import { peerReviewOf, PUBLICATION_STATES, publicationStateOf } from './publication-state.ts';
import { type BibRecord, isEmpty, isJsonObject, type JsonValue } from './record.ts';

const SHAPES: Readonly<Record<FieldShape, { readonly words: string; fits(value: JsonValue | undefined): boolean }>> = {
  text: { words: 'text', fits: (value) => typeof value === 'string' },
  date: { words: 'a date such as 2024-06-03', fits: (value) => acceptedDate({ date_accepted: value }) !== '' },
  flag: { words: 'true or false', fits: (value) => peerReviewOf({ peer_reviewed: value }) !== undefined },
  state: {
    words: `one of ${PUBLICATION_STATES.join(', ')}`,
    fits: (value) => publicationStateOf({ pubstate: value }) !== undefined,
  },
  funding: { words: 'a list of {funder, funder_id, grant}', fits: isFundingList },
};
const SHAPED = [...FIELD_DEFINITIONS].flatMap(([field, { shape }]) => (shape ? [[field, SHAPES[shape]] as const] : []));

/** The fields whose values have another shape than Offprint gives those names. */
export function misshapenFields(record: BibRecord): string[] {
  return misshapen(record).map(([field]) => field);
}

export function shapeWarnings(record: BibRecord): string[] {
  const warning = (name: string, words: string): string => `${name} is not ${words}. It is kept, but not published.`;
  const hasOtherRor = (person: JsonValue): boolean => isJsonObject(person) && !isEmpty(person['ror']) && !rorOf(person);
  return [
    ...misshapen(record).map(([field, { words }]) => warning(`The field "${field}"`, words)),
    ...['author_list', 'editor_list']
      .filter((list) => Array.isArray(record[list]) && record[list].some(hasOtherRor))
      .map((list) => warning(`A "ror" in "${list}"`, 'a ROR id')),
  ];
}

/** The ROR id of a person's affiliation, or `''` if `ror` holds anything else. */
export function rorOf(person: BibRecord): string {
  return typeof person['ror'] === 'string' ? normalRor(person['ror']) : '';
}

function misshapen(record: BibRecord): typeof SHAPED {
  return SHAPED.filter(([field, shape]) => !isEmpty(record[field]) && !shape.fits(record[field]));
}
