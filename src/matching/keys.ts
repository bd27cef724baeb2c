import { mainName } from './authors.ts';
import { SCHEMES } from './identifiers.ts';
import type { Profile } from './profile.ts';
import { contentWords, isNumbering, unspaced } from './title.ts';
import { splitWords } from './words.ts';

/** How many items to compare with for one key. A key that more items share is too common to be of use. */
export const ITEMS_PER_KEY = 50;

const KEY_WORDS = 3;
const KEY_LETTERS = 4;

/** Only records that share a key need comparing. Each key survives some change that the others do not. */
export function candidateKeys(profile: Profile): string[] {
  const identifiers = SCHEMES.filter((scheme) => profile.identifiers[scheme]).map(
    (scheme) => `${scheme}:${profile.identifiers[scheme]}`,
  );
  return profile.title.text ? [...identifiers, ...descriptiveKeys(profile)] : identifiers;
}

function descriptiveKeys({ title, authors, year, venue, volume, issue, pages }: Profile): string[] {
  const whole = unspaced(title.text);
  const author = authors[0] ? mainName(authors[0]) : '';
  const keys = [`title:${whole}`];
  if (title.strength === 'generic') {
    keys.push(`year:${whole}|${author}|${year}`, `issue:${whole}|${venue.charAt(0)}|${year}|${volume}|${issue}`);
  } else {
    // The start survives a dropped subtitle, and the end an added heading. A typo spoils at most one of them.
    const main = contentWords(splitWords(title.text).slice(0, title.breaks[0]).join(' '));
    const all = contentWords(title.text);
    keys.push(`start:${author}|${stems(main.slice(0, KEY_WORDS))}|${main.filter(isNumbering).join()}`);
    if (all.length > KEY_WORDS) keys.push(`end:${author}|${stems(all.slice(-KEY_WORDS))}`);
  }
  // This one finds a translated title.
  if (pages.first) keys.push(`page:${author || venue.charAt(0)}|${volume || year}|${pages.first}`);
  return keys;
}

function stems(words: readonly string[]): string {
  return words.map((word) => (isNumbering(word) ? word : word.slice(0, KEY_LETTERS))).join(' ');
}
