import { type BibRecord, fullTitleOf } from '../record/record.ts';
import { isFunctionWord, plainText, splitWords, wordSet, wordsOf } from './words.ts';

/** A publication that is about another one, and often repeats its title. */
export type Notice = 'correction' | 'retraction' | 'reply' | 'comment';

export type Title = {
  /** Normalised words with a space between them, or `''`. */
  readonly text: string;
  /** How many words come before each colon, full stop, dash or bracket. */
  readonly breaks: readonly number[];
  /** The "2" of "Part II", or `''`. */
  readonly part: string;
  readonly notice: Notice | '';
  /** "Editorial" is generic, and "Breast cancer" is short: many papers have such titles. */
  readonly strength: 'generic' | 'short' | 'distinctive';
  /** A database has marked it as translated, or the paper as being in another language. */
  readonly isTranslated: boolean;
};

const LONGEST_TITLE = 500;
const DISTINCTIVE_WORDS = 3;

const LANGUAGE =
  '(?:article )?(?:in )?(?:[a-z]{2,9}(?:ese|ish|ian)|french|german|dutch|czech|greek|korean|hebrew|arabic|slovak|slovene|thai)';
const LANGUAGE_NOTE = new RegExp(`\\[${LANGUAGE}(?:, ${LANGUAGE})*\\]|\\(in ${LANGUAGE}\\)`, 'g');
/** What databases add to a paper's own title. */
const DATABASE_NOTE =
  /\[(?:erratum appears|(?:retraction|republished|reprint|comment|update) (?:in|from) ).*|(?<=[\s.\]])\[(?:review|letter|editorial|see comments?|\d+ refs?)\]|\((?:provisional|structured) abstract\)|\.\.\. ?[^.]+\. \d{4}\b.*|^(?:retracted(?: article)?|withdrawn):/g;
/** Web of Science and Embase title a correction like its paper, followed by the paper's citation. */
const CORRECTED_CITATION = /\(vol\.? \w+, pg .*|\([^()]+\(\d{4}\) \d+.*\)\W*$/;
const BREAK = /[:;()[\]"“”—。]|[.?!](?= )| [-–]+ |--/;
const PART = /\b(?:part|pt|vol|volume|teil|band|partie|parte|tome) (\d+|[a-z])\b/;
const PLACEHOLDER = /^(?:untitled|no title(?: available)?|title unknown|not available|n a)$/;

const NUMBERS = new Map(
  [
    'one two three four five six seven eight nine ten',
    'first second third fourth fifth sixth seventh eighth ninth tenth',
    'i ii iii iv v vi vii viii ix x xi xii xiii xiv xv xvi xvii xviii xix xx',
  ].flatMap((series) => series.split(' ').map((word, index) => [word, String(index + 1)] as const)),
);

/** Each pattern is tried on each part of a title. "Response to" and "Correction of" also begin ordinary titles. */
const NOTICES: readonly (readonly [Notice, RegExp])[] = [
  ['correction', /^(?:errat(?:um|a)|corrigend(?:um|a)|addendum)\b|^(?:author |publisher )?corrections?(?: to| for|$)/],
  ['retraction', /^(?:notice of )?retraction(?: note| notice)?(?: to| of)?$|^(?:editorial )?expression of concern/],
  ['reply', /^(?:the |an? |in )?(?:authors? )?(?:reply|replies|rejoinder|respon(?:se|ds?)(?: to| by|$))|\breply$/],
  ['comment', /^(?:an? |editorial |invited )?comment(?:s|ary)?(?: on| to|$)|^re$|^discussion(?: of| on)?$/],
];

const GENERIC_WORDS = new Set(
  wordsOf(
    foldSpelling(`editorial editorials editor editors guest introduction introductory preface foreword afterword prologue
    epilogue conclusion conclusions concluding remarks summary overview abstract abstracts letter letters correspondence
    reply response author authors comment comments commentary discussion rejoinder erratum errata corrigendum correction
    corrections retraction addendum book books review reviews notice notices note notes news views obituary memoriam
    announcement announcements message welcome chair chairs president presidents report reports annual progress final
    case special issue section this front back matter contents table index appendix bibliography references glossary
    acknowledgements acknowledgments board cover keynote invited talk address opening closing panel poster session
    proceedings highlights research brief update quiz interview chief column general
    einleitung einfuhrung vorwort nachwort rezension avant propos presentation introduccion presentacion prologo resena
    introduzione prefazione introducao apresentacao prefacio inleiding voorwoord введение предисловие
    前言 序言 引言 绪论 编者按 后记 书评 はじめに おわりに 巻頭言 編集後記`),
  ),
);
const ARTICLES = wordSet('a an the');

export function titleOf(record: BibRecord): Title {
  const written = plainText(fullTitleOf(record).slice(0, 2 * LONGEST_TITLE)).slice(0, LONGEST_TITLE);
  const own = written.replace(DATABASE_NOTE, ' ');
  const unmarked = own.replace(LANGUAGE_NOTE, ' ');
  const parts = partsOf(unmarked.replace(CORRECTED_CITATION, ': erratum'));
  const words = parts.flat();
  const text = words.join(' ');
  let before = 0;
  return {
    text: PLACEHOLDER.test(text) ? '' : text,
    breaks: parts.slice(0, -1).map((part) => (before += part.length)),
    part: PART.exec(text)?.[1] ?? '',
    notice: noticeIn(parts),
    strength: strengthOf(words),
    isTranslated: unmarked !== own || /^\[.*\]\W*$/.test(unmarked),
  };
}

export function contentWords(text: string): string[] {
  return splitWords(text).filter((word) => !isFunctionWord(word));
}

/** The title without spaces, so that "co-testing" and "cotesting" are one. */
export function unspaced(text: string): string {
  return text.replace(/(?<!\d) | (?!\d)/g, '');
}

/** A number, or a letter that does the work of one, as in "hepatitis B". */
export function isNumbering(word: string): boolean {
  return /^(?:\d+|[a-z])$/.test(word);
}

function partsOf(plain: string): string[][] {
  const parts = foldSpelling(plain)
    .replace(/&/g, ' and ')
    .replace(/\+/g, ' plus ')
    .replace(/\bc#/g, 'csharp')
    .replace(/[<>] ?or ?=|(?<=\d)(?:,(?=\d{3}\b)| (?=000\b)|(?:st|nd|rd|th)\b)/g, '')
    .split(BREAK)
    .map((part) => wordsOf(part).map((word) => NUMBERS.get(word) ?? word));
  const opening = parts.find((part) => part.length > 0);
  if (opening && opening.length > 1 && ARTICLES.has(opening[0] ?? '')) opening.shift();
  return parts.filter((part) => part.length > 0);
}

/** British and American spellings, as in "haemolytic", "tumour", "randomised" and "centre". */
function foldSpelling(plain: string): string {
  return plain
    .replace(/[ao]e(?=[a-z]{2})/g, 'e')
    .replace(/(?<=[a-z]{2})our/g, 'or')
    .replace(/(?<=[a-z]{2}[iy])z(?=e|ing|ation)/g, 's')
    .replace(/(?<=[a-z]{2}[tb])re(?=s?\b)/g, 'er');
}

function noticeIn(parts: readonly (readonly string[])[]): Notice | '' {
  const texts = parts.map((part) => part.join(' '));
  return NOTICES.find(([, pattern]) => texts.some((text) => pattern.test(text)))?.[0] ?? '';
}

function strengthOf(words: readonly string[]): Title['strength'] {
  const content = words.filter((word) => !isFunctionWord(word));
  if (content.every((word) => GENERIC_WORDS.has(word))) return 'generic';
  return content.length < DISTINCTIVE_WORDS || content.every((word) => GENERIC_WORDS.has(word) || isNumbering(word))
    ? 'short'
    : 'distinctive';
}
