import { type BibRecord, fieldText, isJsonObject } from './record.ts';

export type PeopleField = 'author' | 'editor';

/** The von part belongs to `last`. A corporate name is whole in `last`. */
export type Person = {
  readonly first: string;
  readonly middle: string;
  readonly last: string;
  readonly suffix?: string;
  readonly orcid?: string;
  readonly email?: string;
  readonly affiliation?: string;
  /** The ROR id of the affiliation. */
  readonly ror?: string;
  readonly corporate?: boolean;
};

/** The people of a stored record, with every part as text whatever the client left out. */
export function peopleOf(record: BibRecord, field: PeopleField): Person[] {
  const list = record[`${field}_list`];
  if (!Array.isArray(list)) return [];
  return list.filter(isJsonObject).map((sent) => {
    const details = ['suffix', 'orcid', 'email', 'affiliation'].map((part) => [part, fieldText(sent, part)] as const);
    const ror = sent['ror'];
    return {
      first: fieldText(sent, 'first'),
      middle: fieldText(sent, 'middle'),
      last: fieldText(sent, 'last'),
      ...Object.fromEntries(details.filter(([, text]) => text)),
      ...(typeof ror === 'string' && ror.trim() && { ror: ror.trim() }),
      ...(sent['corporate'] === true && { corporate: true }),
    };
  });
}

export function givenNames(person: Person): string {
  return [person.first, person.middle].filter(Boolean).join(' ');
}

/** "Joe M Bloggs Jr" */
export function displayName(person: Person): string {
  return [givenNames(person), person.last, person.suffix].filter(Boolean).join(' ');
}

/** "Bloggs, Joe M, Jr" */
export function invertedName(person: Person): string {
  return [person.last, givenNames(person), person.suffix].filter(Boolean).join(', ');
}
