import { type BibRecord, fieldText } from '../record/record.ts';
import type { Agreement } from './words.ts';

/** Page numbers without their letters, and 0 where there is none. An article's number counts as its first page. */
export type Pages = { readonly first: number; readonly last: number };

const RANGE =
  /^(?:pp?\.? ?|pages? |art(?:icle|\.)? (?:no\.? )?)?[a-z]{0,4}\.? ?(\d{1,12})[a-z]?(?:\s*(?:[-‐-―−]+|to)\s*[a-z]{0,4}(\d{1,12}))?/;
/** "12:1--12:24" is article 12. */
const ARTICLE_PAGES = /^(\d{1,9}):\d+\s*[-‐-―−]/;

export function pagesOf(record: BibRecord): Pages {
  const written = ['pages', 'eid', 'articleno'].map((field) => fieldText(record, field)).find(Boolean) ?? '';
  const text = written.slice(0, 40).toLowerCase();
  const [, first = '', last = ''] = ARTICLE_PAGES.exec(text) ?? RANGE.exec(text) ?? [];
  // "1676-87" ends on page 1687.
  const end = first.slice(0, Math.max(0, first.length - last.length)) + last;
  return { first: Number(first), last: Number(end) };
}

export function comparePages(a: Pages, b: Pages): Agreement {
  if (!a.first || !b.first) return 'unknown';
  const [lengthA, lengthB] = [a.last - a.first, b.last - b.first];
  if (a.first === b.first) return 'agree';
  if (a.last === b.last && lengthA > 1 && lengthB > 1 && Math.abs(a.first - b.first) === 1) return 'agree';
  // An article with a number, or one that is online before its issue, is also cited as "1-12".
  const isOwnCount = (own: Pages, other: Pages): boolean =>
    own.first === 1 && own.last > 2 && (other.last === other.first || lengthA === lengthB);
  return isOwnCount(a, b) || isOwnCount(b, a) ? 'unknown' : 'differ';
}

/** The ranges have a page in common, or end on one page although a start was mistyped. */
export function pagesTouch(a: Pages, b: Pages): boolean {
  return a.first > 0 && b.first > 0 && (a.last === b.last || (a.first <= b.last && b.first <= a.last));
}

/** Both give one range of several pages, which is unlikely to be chance unless it starts at 1. */
export function sameLongRange(a: Pages, b: Pages): boolean {
  return a.first === b.first && a.last === b.last && a.first > 1 && a.last > a.first + 1;
}
