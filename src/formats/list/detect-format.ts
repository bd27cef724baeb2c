import { findHeader } from '../csv/read-csv.ts';
import { UnreadableList } from '../list-errors.ts';
import { LIST_FORMATS, type ListFormat } from './list-options.ts';
import type { Source } from './source.ts';

const LOOK_AHEAD = 1024 * 1024;

/** How each format's first record begins. Entries may quote one another's formats, so the earliest sign decides. */
const SIGNS: readonly (readonly [ListFormat, RegExp])[] = [
  ['bibtex', /(?:^|[\s},])@[ \t]{0,80}[a-z]{1,40}\s{0,80}[{(]/im],
  ['ris', /^[ \t]{0,8}TY(?: {1,3}|\t)-/im],
  ['nbib', /^PMID ?- ?\d/im],
  ['wos', /^PT [A-Z] *$/m],
];
const OTHER_FORMATS: readonly (readonly [string, RegExp])[] = [
  ['a web page', /^\s*<(?:!doctype html|html)/i],
  ['XML', /^\s*<[?a-z]/i],
  ['an EndNote tagged file', /^%0 \w/m],
  ['rich text', /^\{\\rtf/],
];

/** CSL-JSON is reported as JSON: it can only be told from JSON-BibTeX once it is parsed. */
export function detectFormat({ text, decode }: Source): ListFormat {
  const top = text.slice(0, LOOK_AHEAD);
  if (/^\s*(?:\/[/*]|\[\s*(?:[[\]{"/]|[\w.-]+\s*,|$)|\[[\w.-]+\]\s*$|\{(?!\\))/.test(top)) return 'json';
  const [first] = SIGNS.map(([format, sign]) => ({ format, at: top.search(sign) }))
    .filter(({ at }) => at >= 0)
    .sort((a, b) => a.at - b.at);
  if (findHeader({ text: top.slice(0, first?.at), decode })) return 'csv';
  if (first) return first.format;
  if (!/\S/.test(top)) throw new UnreadableList('The list is empty: it has no entries.');
  const other = OTHER_FORMATS.find(([, sign]) => sign.test(top))?.[0];
  throw new UnreadableList(
    `No entries were found: ${other ? `this is ${other}` : 'the format was not recognised'}. ` +
      'Send BibTeX, RIS, CSL-JSON, JSON, a PubMed file, or a table with headings such as "title" and "author". ' +
      `The option "format" (${LIST_FORMATS.join(', ')}) overrides recognition.`,
  );
}
