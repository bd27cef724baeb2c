import { endsWithOthers } from '../../record/names.ts';
import { peopleOf } from '../../record/people.ts';
import { type BibRecord, fieldText, isEmpty } from '../../record/record.ts';

/** The name, among a record's parts, of the "and others" that ends its authors. */
export const MORE_AUTHORS_PART = 'author (et al.)';

const PERSON_DETAILS = ['orcid', 'email', 'affiliation', 'ror'] as const;

/** Names all that a format might leave out: each field, and details such as `author_list.orcid`. */
export function partsOf(record: BibRecord): string[] {
  const details = (['author', 'editor'] as const).flatMap((role) => {
    const people = peopleOf(record, role);
    return PERSON_DETAILS.filter((part) => people.some((person) => person[part])).map((part) => `${role}_list.${part}`);
  });
  return [
    ...Object.keys(record).filter((field) => !isEmpty(record[field])),
    ...details,
    ...(endsWithOthers(fieldText(record, 'author')) ? [MORE_AUTHORS_PART] : []),
  ];
}

/** Of fields that compete for one place in a format, the one that gets it. */
export function firstFilled(record: BibRecord, ...fields: string[]): string[] {
  return fields.filter((field) => fieldText(record, field)).slice(0, 1);
}
