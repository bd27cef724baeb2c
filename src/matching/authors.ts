import { parseNames } from '../record/names.ts';
import type { PeopleField } from '../record/people.ts';
import { type BibRecord, fieldText, isJsonObject, type JsonObject } from '../record/record.ts';
import { type Agreement, inOtherScripts, oneTypoApart, plainText, splitWords, wordSet, wordsOf } from './words.ts';

/** Normalised words. An organisation's whole name is its `surname`. */
export type Author = { readonly surname: string; readonly given: string; readonly isOrganisation?: true };

/** With `overlap`, the lists share somebody, but too few to be one list. */
export type AuthorMatch = Agreement | 'overlap';

/** The first few authors tell papers apart as well as thousands do. */
const MOST_AUTHORS = 10;
const LONGEST_LIST = 600;
const LONGEST_NAME = 80;
const PARTICLES = wordSet('van von de der den del della di da dos du la le el al ter ten jr sr ii iii');
/** Databases invert these names as if they were people's: "Group, Triage Study". */
const COLLECTIVE = /^(?:group|collaboration|consortium|committee|investigators|team)$/;
const NOBODY = /^(?:anon|anonymous|unknown|others|et al|al|no authors? listed)?$/;

/** The first authors, or the editors of a book that has none. */
export function authorsOf(record: BibRecord): Author[] {
  const authors = firstPeople(record, 'author');
  return authors.length > 0 || fieldText(record, 'booktitle') ? authors : firstPeople(record, 'editor');
}

export function compareAuthors(a: readonly Author[], b: readonly Author[]): AuthorMatch {
  const [firstA, firstB] = [a[0], b[0]];
  if (!firstA || !firstB) return 'unknown';
  const shared = Math.min(countShared(a, b), countShared(b, a));
  if (shared === 0) {
    const isCollective = a.every((one) => one.isOrganisation) !== b.every((one) => one.isOrganisation);
    return isCollective || inOtherScripts(firstA.surname, firstB.surname) ? 'unknown' : 'differ';
  }
  // Lists are often cut short, so only the shorter one has to be found in the other.
  const shortest = Math.min(a.length, b.length);
  const agrees = samePerson(firstA, firstB) ? shared > shortest / 2 : shared >= Math.max(2, 0.75 * shortest);
  return agrees ? 'agree' : 'overlap';
}

/** The word of a surname that survives most ways of writing it. */
export function mainName({ surname, given }: Author): string {
  return namesIn(surname).at(-1) ?? namesIn(given)[0] ?? surname;
}

function firstPeople(record: BibRecord, field: PeopleField): Author[] {
  const list = record[`${field}_list`];
  const people: readonly JsonObject[] =
    Array.isArray(list) && list.length > 0
      ? list.slice(0, MOST_AUTHORS).filter(isJsonObject)
      : firstNames(fieldText(record, field));
  return people.map(authorFrom).filter(({ surname, given }) => !NOBODY.test(given === 'et' ? '' : surname));
}

function firstNames(text: string): JsonObject[] {
  const people = parseNames(text.slice(0, LONGEST_LIST));
  if (text.length > LONGEST_LIST && people.length > 1) people.pop();
  return people.slice(0, MOST_AUTHORS);
}

function authorFrom(person: JsonObject): Author {
  const surname = nameText(fieldText(person, 'last'));
  const given = nameText(`${fieldText(person, 'first')} ${fieldText(person, 'middle')}`).replace(/^[js]r\b ?/, '');
  if (person['corporate'] === true || COLLECTIVE.test(surname)) {
    return { surname: `${given} ${surname}`.trim(), given: '', isOrganisation: true };
  }
  return surname ? { surname, given } : { surname: given, given: '' };
}

/** "Müller" is written "Muller" and "Mueller". */
function nameText(written: string): string {
  return wordsOf(plainText(written.slice(0, LONGEST_NAME)).replace(/(?<=[aou])e(?=[a-z])/g, '')).join(' ');
}

function countShared(some: readonly Author[], others: readonly Author[]): number {
  return some.filter((one) => others.some((other) => samePerson(one, other))).length;
}

function samePerson(a: Author, b: Author): boolean {
  if (a.surname === b.surname) return initialsFit(a.given, b.given);
  if (a.isOrganisation && b.isOrganisation)
    return ` ${a.surname} `.includes(` ${b.surname} `) || ` ${b.surname} `.includes(` ${a.surname} `);
  if (isWrittenAsOne(a, b) || isWrittenAsOne(b, a)) return true;
  if (sameSurname(a.surname, b.surname)) return initialsFit(a.given, b.given);
  return isMisplaced(a, b) || isMisplaced(b, a);
}

/** Some exports put a whole name in the surname's place, as is usual in Chinese. */
function isWrittenAsOne(whole: Author, { surname, given }: Author): boolean {
  return !whole.given && [`${surname} ${given}`, `${given} ${surname}`].includes(whole.surname);
}

function sameSurname(a: string, b: string): boolean {
  const [joinedA, joinedB] = [a.replaceAll(' ', ''), b.replaceAll(' ', '')];
  if (joinedA === joinedB || (Math.max(a.length, b.length) >= 6 && oneTypoApart(joinedA, joinedB))) return true;
  return namesIn(a).some((name) => namesIn(b).includes(name));
}

/** "Le, Quintrec M" for "Le Quintrec, M", or "Wei, Wang" for "Wang, W": a surname stands among the given names. */
function isMisplaced(a: Author, b: Author): boolean {
  if (!namesIn(a.surname).some((name) => splitWords(b.given).includes(name))) return false;
  const rest = splitWords(`${b.surname} ${b.given}`).filter((word) => !splitWords(a.surname).includes(word));
  return initialsFit(a.given, rest.join(' '));
}

function namesIn(text: string): string[] {
  return splitWords(text).filter((word) => word.length > 1 && !PARTICLES.has(word));
}

function initialsFit(a: string, b: string): boolean {
  if (!a || !b || a[0] === b[0]) return true;
  return splitWords(a).some((word) => word[0] === b[0]) || splitWords(b).some((word) => word[0] === a[0]);
}
