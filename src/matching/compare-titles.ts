import { contentWords, isNumbering, type Title, unspaced } from './title.ts';
import { oneTypoApart, splitWords } from './words.ts';

export type TitleMatch =
  | 'equal'
  /** One lacks the other's subtitle, or is cut off. */
  | 'shortened'
  /** Only typos, small words or the order of words differ. */
  | 'respelt'
  /** One has a heading or a few words more. */
  | 'extended'
  /** Most words are shared, but each has some of its own. */
  | 'reworded'
  /** One has a number more. */
  | 'numberAdded'
  /** They are alike, but for a number or a part. */
  | 'renumbered'
  | 'unlike';

const LEAST_RESEMBLANCE = 0.7;
/** Databases cut long titles off, but a short title that begins another may well be another paper's. */
const SHORTEST_CUT_TITLE = 100;
/** Subtitles that name something published beside or after a paper. */
const COMPANION =
  /\b(?:suppl|appendi|support(?:ing)? (?:info|mat)|data ?set|source code|software|artifact|protocol|extended|abstract|poster|slides|demo|follow up|update|revisited|continued|summary|edition|version)/;

/** Both titles must have text. */
export function compareTitles(a: Title, b: Title): TitleMatch {
  const [textA, textB] = [unspaced(a.text), unspaced(b.text)];
  if (textA === textB) return 'equal';
  const [wordsA, wordsB] = [contentWords(a.text), contentWords(b.text)];
  const [onlyA, onlyB] = unmatchedWords(wordsA, wordsB);
  const resemblance = sharedPart([wordsA, wordsB], [onlyA, onlyB]);
  const dropped = droppedText(a, b) ?? droppedText(b, a);
  const isAlike = resemblance >= LEAST_RESEMBLANCE || dropped !== undefined;
  const extra = [...onlyA, ...onlyB];
  const onlyNumbers = extra.length > 0 && extra.every(isNumbering);

  if (a.part !== b.part && (isAlike || (a.part && b.part))) return 'renumbered';
  if (onlyA.some(isNumbering) && onlyB.some(isNumbering) && (isAlike || onlyNumbers)) return 'renumbered';
  if (onlyNumbers || (dropped && /^\d+$/.test(dropped.firstPart))) return 'numberAdded';
  if (dropped) return dropped.isSubtitle && !COMPANION.test(dropped.text) ? 'shortened' : 'extended';
  if (!isAlike) return 'unlike';
  if (extra.length === 0) return 'respelt';
  if (onlyA.length > 0 && onlyB.length > 0) return 'reworded';
  return extra.some(isNumbering) ? 'numberAdded' : 'extended';
}

/** From 0 to 1: how many of the two titles' words are in both. */
export function titleResemblance(a: Title, b: Title): number {
  const [wordsA, wordsB] = [contentWords(a.text), contentWords(b.text)];
  return sharedPart([wordsA, wordsB], unmatchedWords(wordsA, wordsB));
}

function sharedPart(all: readonly string[][], unmatched: readonly string[][]): number {
  return 1 - unmatched.flat().length / all.flat().length;
}

interface DroppedText {
  readonly text: string;
  readonly firstPart: string;
  readonly isSubtitle: boolean;
}

/** What `long` has after or before the whole of `short`, if a break sets it apart. */
function droppedText(short: Title, long: Title): DroppedText | undefined {
  const [kept, whole] = [unspaced(short.text), unspaced(long.text)];
  if (!whole.startsWith(kept) && !whole.endsWith(kept)) return undefined;
  const words = splitWords(long.text);
  const between = (start: number, end?: number): string => words.slice(start, end).join(' ');
  for (const [index, at] of long.breaks.entries()) {
    if (unspaced(between(0, at)) === kept) {
      return { text: between(at), firstPart: between(at, long.breaks[index + 1]), isSubtitle: true };
    }
    if (unspaced(between(at)) === kept && short.strength === 'distinctive') {
      return { text: between(0, at), firstPart: '', isSubtitle: false };
    }
  }
  const isCut = kept.length >= SHORTEST_CUT_TITLE && whole.startsWith(kept);
  return isCut ? { text: '', firstPart: '', isSubtitle: false } : undefined;
}

/** The words of each title that the other lacks, allowing for typos and for words run together. */
function unmatchedWords(a: readonly string[], b: readonly string[]): [string[], string[]] {
  const [onlyA, onlyB] = [without(a, b), without(b, a)];
  const lacking = (own: string[], other: string[]): string[] =>
    own.filter(
      (word, at) =>
        !other.some(
          (candidate, otherAt) =>
            isTypo(word, candidate) ||
            isJoined(candidate, word, own[at + 1]) ||
            isJoined(candidate, own[at - 1], word) ||
            isJoined(word, candidate, other[otherAt + 1]),
        ),
    );
  return [lacking(onlyA, onlyB), lacking(onlyB, onlyA)];
}

/** A word that occurs twice must be matched twice. */
function without(words: readonly string[], others: readonly string[]): string[] {
  const left = [...words];
  for (const other of others) {
    const at = left.indexOf(other);
    if (at >= 0) left.splice(at, 1);
  }
  return left;
}

/** A change of the first letter makes another word too often: "typical" and "atypical", "Gambia" and "Zambia". */
function isTypo(a: string, b: string): boolean {
  return a[0] === b[0] && Math.max(a.length, b.length) >= 5 && !isNumbering(a) && oneTypoApart(a, b);
}

function isJoined(whole: string, start = '', end = ''): boolean {
  return whole.length === start.length + end.length && whole === start + end && !isNumbering(whole);
}
