import { profileOf } from '../../matching/profile.ts';
import { issuedDate } from '../../record/dates.ts';
import { entryTypeOf } from '../../record/entry-types.ts';
import { fieldsWhere } from '../../record/field-definitions.ts';
import { doiOf } from '../../record/identifiers.ts';
import { displayName, peopleOf } from '../../record/people.ts';
import { type BibRecord, fieldText, fullTitleOf } from '../../record/record.ts';
import type { Item } from '../items/item.ts';

export type TextField = 'any' | 'title' | 'author' | 'keyword';
export type Facet = 'doi' | 'collection' | 'type' | 'year' | 'owner';

/** Marks a preprint's entry. No typed word gives this lexeme. */
export const PREPRINT = `'@preprint'`;

/** Letters that Unicode does not take apart into a base and an accent. */
const PLAIN_LETTERS: Readonly<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ı: 'i',
  ħ: 'h',
  ς: 'σ',
};
const UNSPACED_SCRIPTS = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]/gu;
const OTHER_FIELDS = fieldsWhere(({ isSearched }) => isSearched);

const LONGEST_WORD = 60;
const LONGEST_TEXT = 20_000;
/** Postgres refuses a tsvector of 1 MB, and counts positions only this far. */
const MOST_BYTES = 800_000;
const LAST_POSITION = 16_383;

/** Lower case, with no accents. In scripts written without spaces, each character is a word. */
export function wordsOf(text: string): string[] {
  const lower = text.normalize('NFKD').toLowerCase();
  const plain = /^[\0-\x7f]*$/.test(lower)
    ? lower
    : lower
        .replace(/\p{M}/gu, '')
        .replace(/[ßæœøłđðþıħς]/g, (letter) => PLAIN_LETTERS[letter] ?? letter)
        .replace(UNSPACED_SCRIPTS, ' $& ');
  return (plain.match(/[\p{L}\p{N}]+/gu) ?? []).map((word) => word.slice(0, LONGEST_WORD).toWellFormed());
}

/** Records come in every language, so only the plainest plurals are folded; and "Adams" is not "Adam". */
export function stemOf(field: TextField, word: string): string {
  if (field === 'author' || word.length < 4 || !word.endsWith('s') || /[isu]s$/.test(word)) return word;
  return word.length > 4 && word.endsWith('ies') ? `${word.slice(0, -3)}y` : word.replace(/(?<=ss|x|sh)es$|s$/, '');
}

/** Each field has lexemes of its own, rather than a weight, which the index could not tell apart. */
export function lexeme(field: TextField | Facet, word: string): string {
  return field === 'any' ? `'${word}'` : `'@${field.charAt(0)}${field === 'type' ? 'y' : ''}:${word}'`;
}

export function facetLexeme(facet: Facet, value: string): string {
  return lexeme(facet, Buffer.from(value.slice(0, 320)).toString('base64url'));
}

export function yearOf(record: BibRecord): number | undefined {
  return Number(issuedDate(record).slice(0, 4)) || undefined;
}

/** The text of a tsvector. A year also comes as its decade, century and millennium, for ranges. */
export function searchVector({ record, collection, userid }: Pick<Item, 'record' | 'collection' | 'userid'>): string {
  const [doi, year] = [doiOf(record), yearOf(record)?.toString().padStart(4, '0')];
  const parts = [
    facetLexeme('collection', collection),
    facetLexeme('owner', userid),
    facetLexeme('type', entryTypeOf(record)),
    ...(profileOf(record).isPreprint ? [PREPRINT] : []),
    ...(doi ? [facetLexeme('doi', doi)] : []),
    ...(year ? [1, 2, 3, 4].map((digits) => lexeme('year', year.slice(0, digits))) : []),
  ];
  let [position, bytes] = [0, 0];
  const add = (field: TextField, weight: string, text: string): void => {
    for (const word of wordsOf(text.slice(0, LONGEST_TEXT))) {
      if ((bytes += 2 * (Buffer.byteLength(word) + 8)) > MOST_BYTES) return;
      const place = `:${Math.min(++position, LAST_POSITION)}${weight}`;
      parts.push(lexeme('any', stemOf('any', word)) + place);
      if (field !== 'any') parts.push(lexeme(field, stemOf(field, word)) + place);
    }
    // A phrase does not run on from one field, or one name, into the next.
    position++;
  };
  add('title', 'A', fullTitleOf(record));
  add('keyword', 'B', fieldText(record, 'keywords'));
  for (const field of OTHER_FIELDS) add('any', '', fieldText(record, field));
  for (const person of [...peopleOf(record, 'author'), ...peopleOf(record, 'editor')])
    add('author', 'B', displayName(person));
  return parts.join(' ');
}
