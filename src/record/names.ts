import { givenNames, type Person } from './people.ts';

/** One name, or one comma-separated part of it. Braces keep several words together as one. */
type Words = readonly string[];

const [SPACE, COMMA, SEMICOLON, OPEN_BRACE, CLOSE_BRACE, NO_BREAK_SPACE] = [32, 44, 59, 123, 125, 160];
const OTHERS = /(?:^|[\s,;])(?:others|et\.? al\.?|\.\.\.|…)$/i;
const SUFFIX = /^(?:[JS]n?r\.?|II|III|IV|2nd|3rd|[4-9]th)$/;
const INITIALS = /^(?:\p{Lu}\.?-?){1,4}$/u;
const ABBREVIATED = /^(?:\p{Lu}|(?:\p{Lu}\.-?)+\p{Lu}?|\p{Lu}-\p{Lu})$/u;
const PARTICLE = /^['’]?\p{Ll}/u;
const CAPITAL_PARTICLE = /^(?:Van|Von|De|Del|Della|Di|Da|Dos|Du|La|Le|Ter|Ten)$/;
const ORGANISATION =
  /^(?:collaborations?|consortium|team|group|committee|society|association|organi[sz]ation|institutes?|university|council|commission|foundation|investigators|initiative|network|project|agency|ministry|department|cent(?:re|er)|inc\.?|ltd\.?)$/i;
/** "Joe Bloggs" and "Joe M Bloggs" are most names, and need none of the rules unless a word is a special one. */
const PLAIN_NAME = /^\p{Lu}\p{Ll}+ (?:\p{Lu}(?:\.|\p{Ll}*) )?\p{Lu}\p{Ll}+$/u;
const NOT_PLAIN = new RegExp([ORGANISATION, CAPITAL_PARTICLE, SUFFIX].map(({ source }) => source).join('|'), 'i');

/**
 * Reads "Joe M Bloggs and A N Other", "F W Howell, R C Cannon", "Howell, F; Cannon, R" and "Howell FW, Cannon RC".
 * With `bibtex`, a name's single comma follows the surname unless initials show otherwise.
 */
export function parseNames(text: string, { bibtex = false } = {}): Person[] {
  const groups = splitGroups(text.trim().replace(OTHERS, ''));
  const isList = !bibtex && readsAsSentence(groups);
  const people: Person[] = [];
  for (const parts of groups) {
    for (const person of splitAtCommas(parts, isList)) if (person.last || person.first) people.push(person);
  }
  return people;
}

/** Whether the names end in "others" or "et al.", which stands for people who are not listed. */
export function endsWithOthers(text: string): boolean {
  return OTHERS.test(text.trim().slice(-12));
}

/** "Joe M Bloggs and A N Other" where that reads back the same, and otherwise surnames first. */
export function formatNames(people: readonly Person[]): string {
  const named = people.filter((person) => person.last || givenNames(person));
  const natural = named.map((person) => (person.corporate ? braced(person.last) : naturalName(person))).join(' and ');
  return sameNames(parseNames(natural), named) ? natural : named.map(surnameFirst).join(' and ');
}

/** "Bloggs, Joe M" or "Bloggs, Jr, Joe M", as BibTeX has it, with braces only where the name would be misread. */
export function surnameFirst(person: Person): string {
  if (person.corporate) return braced(person.last);
  const { first, middle, last, suffix = '' } = person;
  const spellings = [
    [last, suffix, givenNames(person)].filter(Boolean).join(', '),
    [last, suffix, `${braced(first)} ${middle}`.trim()].filter(Boolean).join(', '),
  ];
  return (
    spellings.find((spelling) => sameNames(parseNames(spelling), [person])) ??
    [braced(last), suffix && braced(suffix), braced(first) + (middle && ` ${braced(middle)}`)]
      .filter(Boolean)
      .join(', ')
  );
}

/** Compares names alone, not ORCID iDs, addresses or affiliations. */
export function sameNames(some: readonly Person[], others: readonly Person[]): boolean {
  return (
    some.length === others.length &&
    some.every(({ first, middle, last, suffix = '', corporate = false }, index) => {
      const other = others[index];
      return (
        other?.last === last &&
        other.first === first &&
        other.middle === middle &&
        (other.suffix ?? '') === suffix &&
        (other.corporate ?? false) === corporate
      );
    })
  );
}

/** A person from a format that gives the surname and the given names apart. */
export function personNamed(last: string, given: string, suffix = ''): Person {
  const [first = '', ...middle] = given.trim().split(/\s+/);
  return { first, middle: middle.join(' '), last: last.trim(), ...(suffix && { suffix }) };
}

export function organisationNamed(name: string): Person {
  return { first: '', middle: '', last: name.trim(), corporate: true };
}

/** Reads text known to hold one name, in which "and" and ";" therefore separate nothing. */
export function parseName(text: string): Person | undefined {
  const people = parseNames(text, { bibtex: true });
  return people.length > 1 ? organisationNamed(text.replace(/,\s*$/, '')) : people[0];
}

function naturalName(person: Person): string {
  return [givenNames(person), person.last, person.suffix].filter(Boolean).join(' ');
}

function braced(text: string): string {
  return `{${unbraced(text)}}`;
}

function unbraced(text: string): string {
  return text.includes('{') || text.includes('}') ? text.replace(/[{}]/g, '') : text;
}

/** Splits at "and", "&" and ";", then at commas, then at spaces, but never inside braces. */
function splitGroups(text: string): Words[][] {
  const groups: Words[][] = [];
  let parts: Words[] = [];
  let words: string[] = [];
  let start = 0;
  let depth = 0;
  const endPart = (): void => {
    if (words.length > 0 && !(words.length === 1 && words[0] === 'others')) parts.push(words);
    words = [];
  };
  const endGroup = (): void => {
    endPart();
    if (parts.length > 0) groups.push(parts);
    parts = [];
  };
  for (let at = 0; at <= text.length; at++) {
    const code = at < text.length ? text.charCodeAt(at) : SEMICOLON;
    if (code === OPEN_BRACE) depth++;
    else if (code === CLOSE_BRACE) depth = Math.max(0, depth - 1);
    else if (
      (depth === 0 || at === text.length) &&
      (code <= SPACE || code === COMMA || code === SEMICOLON || code === NO_BREAK_SPACE)
    ) {
      const word = text.slice(start, at);
      start = at + 1;
      if (word === 'and' || word === 'AND' || word === 'And' || word === '&') endGroup();
      else if (word.startsWith('-') && words.at(-1)?.endsWith('.')) words.push(words.pop() + word);
      else if (word) words.push(word);
      if (code === COMMA) endPart();
      else if (code === SEMICOLON) endGroup();
    }
  }
  return groups;
}

/** "Joe Bloggs, Ann Other and Jim Smith" */
function readsAsSentence(groups: readonly Words[][]): boolean {
  const isFullName = (words: Words): boolean =>
    words.length > 1 && !PARTICLE.test(words[0] ?? '') && !INITIALS.test(words.at(-1) ?? '');
  return groups.length === 2 && groups[1]?.length === 1 && groups.flat().every(isFullName);
}

function splitAtCommas(parts: readonly Words[], isList: boolean): Person[] {
  const [head = [], second, third] = parts;
  if (!second) return [uninverted(head)];
  if (parts.length === 2 && isSuffix(second) && head.length > 1) return [uninverted([...head, ...second])];
  if (parts.length === 2 && !isList && !(isWholeName(head) && second.length > 1)) return [inverted(head, second)];
  if (third && parts.length === 3 && !isWholeName(head)) {
    if (isSuffix(third) && !isSuffix(second)) return [inverted(head, second, third)];
    if (second.length === 1) return [inverted(head, third, second)];
  }
  return listedNames(parts);
}

/** Commas between people: "F W Howell, R C Cannon", or "Howell, F. W., Cannon, R. C." */
function listedNames(parts: readonly Words[]): Person[] {
  const people: Person[] = [];
  for (let at = 0; at < parts.length; at++) {
    const words = parts[at] ?? [];
    const next = parts[at + 1];
    const previous = people.at(-1);
    const isSurname = words.every((word, index) => index === words.length - 1 || isParticle(word));
    if (previous && isSuffix(words)) people[people.length - 1] = { ...previous, suffix: textOf(words) };
    else if (next && !isOneGroup(words) && (isSurname || next.every((word) => INITIALS.test(word)))) {
      people.push(inverted(words, next));
      at++;
    } else people.push(uninverted(words));
  }
  return people;
}

/** Initials among the words show a complete name, where a surname alone would have none. */
function isWholeName(words: Words): boolean {
  return words.length > 1 && (words.some((word) => ABBREVIATED.test(word)) || trailingInitials(words) > 0);
}

function inverted(surname: Words, written: Words, suffix: Words = []): Person {
  // Scopus writes "Smith Jr., A.", and PubMed "Smith, John Jr".
  if (suffix.length === 0 && endsWithSuffix(surname)) return inverted(surname.slice(0, -1), written, surname.slice(-1));
  if (suffix.length === 0 && endsWithSuffix(written)) return inverted(surname, written.slice(0, -1), written.slice(-1));
  const isInitials = written.length === 1 && /^\p{Lu}{2,3}$/u.test(written[0] ?? '') && /\p{Ll}/u.test(surname.join());
  const given = isInitials ? Array.from(written[0] ?? '') : written;
  const person = { first: unbraced(given[0] ?? ''), middle: textOf(given.slice(1)), last: textOf(surname) };
  return suffix.length > 0 ? { ...person, suffix: textOf(suffix) } : person;
}

function uninverted(name: Words): Person {
  const written = name.join(' ');
  if (PLAIN_NAME.test(written) && !name.some((word) => NOT_PLAIN.test(word))) {
    return { first: name[0] ?? '', middle: name.length > 2 ? (name[1] ?? '') : '', last: name.at(-1) ?? '' };
  }
  if (isOneGroup(name) || (name.length > 1 && name.some((word) => ORGANISATION.test(word)))) {
    return organisationNamed(textOf(name));
  }
  const suffix = name.length > 2 && isSuffix(name.slice(-1)) ? name.slice(-1) : [];
  const words = name.slice(0, name.length - suffix.length);
  const initials = trailingInitials(words);
  if (initials > 0) {
    const letters = textOf(words.slice(-initials)).match(/\p{Lu}\.?(?:-\p{Lu}\.?)?/gu) ?? [];
    return inverted(words.slice(0, -initials), letters, suffix);
  }
  const particle = words.findIndex((word, index) => (index > 0 ? isParticle(word) : PARTICLE.test(word)));
  const isLowerCase = words.every((word) => PARTICLE.test(word));
  const surname = particle < 0 || isLowerCase ? words.length - 1 : particle;
  return inverted(words.slice(surname), words.slice(0, surname), suffix);
}

/** How many words at the end are initials, as in "Bryois J" and "de Leeuw C. A.", but not "J. WU" or "Wei WANG". */
function trailingInitials(words: Words): number {
  const count = words.length - 1 - words.findLastIndex((word) => !INITIALS.test(word));
  const isSurnameInCapitals = /^\p{Lu}{4}$/u.test(words.at(-1) ?? '') && /[AEIOU]/.test(words.at(-1) ?? '');
  return count === words.length || isSurnameInCapitals || ABBREVIATED.test(words[0] ?? '') ? 0 : count;
}

function isParticle(word: string): boolean {
  return PARTICLE.test(word) || CAPITAL_PARTICLE.test(word);
}

function isSuffix(words: Words): boolean {
  return words.length === 1 && SUFFIX.test(words[0] ?? '');
}

function endsWithSuffix(words: Words): boolean {
  return words.length > 1 && isSuffix(words.slice(-1));
}

function isOneGroup([word = '', ...rest]: Words): boolean {
  return rest.length === 0 && word.startsWith('{') && word.endsWith('}');
}

function textOf(words: Words): string {
  return unbraced(words.join(' ')).trim();
}
