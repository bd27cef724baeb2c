import { findHeader } from '../csv/read-csv.ts';
import { looksLikeJats } from '../jats/split-articles.ts';
import { UnreadableList } from '../list-errors.ts';
import { LIST_FORMAT_NAMES, type ListFormat, listFormat } from '../list-formats.ts';
import type { ListText } from './list-text.ts';

const LOOK_AHEAD = 1024 * 1024;

const OTHER_FORMATS: readonly (readonly [string, RegExp])[] = [
  ['a web page', /^\s*<(?:!doctype html|html)/i],
  ['XML', /^\s*<[?a-z]/i],
  ['an EndNote tagged file', /^%0 \w/m],
  ['rich text', /^\{\\rtf/],
];

/** CSL-JSON is reported as JSON: it can only be told from JSON-BibTeX once it is parsed. */
export function detectFormat({ text, decode }: ListText): ListFormat {
  const top = text.slice(0, LOOK_AHEAD);
  if (/^\s*(?:\/[/*]|\[\s*(?:[[\]{"/]|[\w.-]+\s*,|$)|\[[\w.-]+\]\s*$|\{(?!\\))/.test(top)) return 'json';
  if (looksLikeJats(top)) return 'jats';
  // An entry may quote another format, so the format whose record starts first is chosen.
  const [first] = LIST_FORMAT_NAMES.map((format) => ({
    format,
    at: listFormat(format).recordStart?.exec(top)?.index ?? -1,
  }))
    .filter(({ at }) => at >= 0)
    .sort((a, b) => a.at - b.at);
  if (findHeader({ text: top.slice(0, first?.at), decode })) return 'csv';
  if (first) return first.format;
  if (!/\S/.test(top)) throw new UnreadableList('The list is empty: it has no entries.');
  const other = OTHER_FORMATS.find(([, sign]) => sign.test(top))?.[0];
  throw new UnreadableList(
    `No entries were found: ${other ? `this is ${other}` : 'the format was not recognised'}. ` +
      'Send BibTeX, RIS, CSL-JSON, JSON, a PubMed file, JATS, or a table with headings such as "title" and "author". ' +
      `The option "format" (${LIST_FORMAT_NAMES.join(', ')}) overrides recognition.`,
  );
}
