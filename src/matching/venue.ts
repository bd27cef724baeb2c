import { type BibRecord, fieldText } from '../record/record.ts';
import { type Agreement, inOtherScripts, isFunctionWord, plainText, splitWords, wordsOf } from './words.ts';

const LONGEST_VENUE = 200;
const VENUE_FIELDS = ['journal', 'journaltitle', 'booktitle', 'eventtitle', 'school', 'howpublished'];
/** A medium, a parallel title or a society's name after the journal's own. */
const ADDITION = /\[.*|\. ?conference: .*| = .*|:? (?:an? |the )?official (?:journal|publication|organ).*/;
const NOT_A_VENUE =
  /^(?:in press|to appear|forthcoming|accepted|submitted|under review|unpublished|online)$|https?:|\bdoi\b/;
const MEETING = /\b(?:proc|proceedings|conf|conference|symp|symposium|congress|meeting|workshop)\b/;
const SIDE_EVENT = /\b(?:workshops?|abstracts|companion|adjunct)\b/;

/** The normalised name of the journal, proceedings, book, university or event, or `''`. */
export function venueOf(record: BibRecord): string {
  const written = VENUE_FIELDS.map((field) => fieldText(record, field)).find(Boolean) ?? '';
  const plain = plainText(written.slice(0, LONGEST_VENUE)).replace(ADDITION, '');
  if (NOT_A_VENUE.test(plain)) return '';
  const words = wordsOf(plain.replace(/\d+(?:st|nd|rd|th)?/g, ' '));
  // The last word may name a series, as in "Physical Review A".
  return words.filter((word, at) => !isFunctionWord(word) || at === words.length - 1).join(' ');
}

export function compareVenues(a: string, b: string): Agreement {
  if (!a || !b || inOtherScripts(a, b)) return 'unknown';
  if (a === b) return 'agree';
  if (SIDE_EVENT.test(a) !== SIDE_EVENT.test(b)) return 'differ';
  return abbreviates(a, b) || abbreviates(b, a) ? 'agree' : 'differ';
}

function abbreviates(short: string, long: string): boolean {
  const isMeeting = MEETING.test(long);
  const shortWords = splitWords(isMeeting ? short.replace(/^proc(?:eedings)? /, '') : short);
  const longWords = splitWords(long);
  const [only = ''] = shortWords;
  if (shortWords.length === 1) {
    const initials = longWords.map((word) => word[0]).join('');
    if (only.length >= 3 && initials.includes(only)) return true;
    // "Cancer" is not "Cancer Research", but "CHI" is the "CHI Conference on Human Factors".
    if (longWords.length > 1) return isMeeting && longWords.includes(only) && only.length <= 7 && !MEETING.test(only);
  }
  // A meeting's name is written at any length, but a journal with a word more is another journal.
  if (!isMeeting && longWords.length > shortWords.length && shortWords.length < 4) return false;
  return occursInOrder(shortWords, longWords, abbreviatesWord);
}

/** "Biol" for "Biology", and "Natl" for "National". */
function abbreviatesWord(short: string, long: string): boolean {
  return short[0] === long[0] && occursInOrder(short, long, (a, b) => a === b);
}

function occursInOrder(
  some: ArrayLike<string>,
  all: Iterable<string>,
  fits: (a: string, b: string) => boolean,
): boolean {
  let found = 0;
  for (const candidate of all) if (found < some.length && fits(some[found] ?? '', candidate)) found++;
  return found === some.length;
}
