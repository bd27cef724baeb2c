import { organisationNamed, parseName, parseNames, personNamed } from '../../record/names.ts';
import { displayName, type PeopleField, peopleOf, type Person } from '../../record/people.ts';
import { type BibRecord, fieldText } from '../../record/record.ts';

/** The people of a record, whether it has the list or only the string. */
export function peopleIn(record: BibRecord, field: PeopleField): readonly Person[] {
  const listed = peopleOf(record, field);
  return listed.length > 0 ? listed : parseNames(fieldText(record, field));
}

/** The authors and then the collaboration, for formats in which it can only be one of them. */
export function creatorsIn(record: BibRecord): readonly Person[] {
  const [authors, collaboration] = [peopleIn(record, 'author'), fieldText(record, 'collaboration')];
  const isAnAuthor = authors.some((person) => displayName(person).toLowerCase() === collaboration.toLowerCase());
  return collaboration && !isAnAuthor ? [...authors, organisationNamed(collaboration)] : authors;
}

const LIFE_DATES = /, \d{4}-(\d{4})?\.?$/;

/** "Bloggs, Joe M, Jr", where the format has said that this is one person. */
export function invertedPerson(text: string): Person {
  const [last = '', given = '', ...rest] = text.replace(LIFE_DATES, '').split(/, ?/);
  const suffixFirst = rest.length === 1 && /^(Jr|Sr|II|III|IV)\.?$/.test(given);
  return suffixFirst ? personNamed(last, rest.join(), given) : personNamed(last, given, rest.join(', '));
}

/** The text of one creator element: nearly always one person or body, but some clients put a whole byline there. */
export function peopleNamed(text: string): readonly Person[] {
  const [head = '', ...rest] = text.replace(LIFE_DATES, '').split(',');
  if (text.includes(';') || rest.length > 2) return parseNames(text);
  const whole = parseName(head);
  if (rest.length === 0) return whole ? [whole] : [];
  if (whole?.corporate) return [organisationNamed(text)];
  return rest.length === 1 && !text.includes(' and ') ? [invertedPerson(text)] : parseNames(text);
}

export function withDetails(person: Person, details: Pick<Person, 'orcid' | 'email' | 'affiliation' | 'ror'>): Person {
  return { ...person, ...Object.fromEntries(Object.entries(details).filter(([, text]) => text)) };
}

/** The bare id in a text such as `https://orcid.org/0000-0002-1825-0097`, or `''`. */
export function orcidIn(text: string): string {
  return /\b\d{4}-\d{4}-\d{4}-\d{3}[\dX]\b/.exec(text)?.[0] ?? '';
}
