import bibtexParse, { type Assignment, type Value } from 'bibtex-parse';
import { UnreadableEntry } from '../list-errors.ts';
import type { Block } from './split-bibtex.ts';

/** A field with its `@string`s filled in, still in LaTeX. */
export interface LatexField {
  readonly name: string;
  readonly latex: string;
}

export interface Definitions {
  readonly strings: ReadonlyMap<string, string>;
  readonly maxLength: number;
  readonly onUndefined: (name: string) => void;
}

const MOST_FIELDS = 2000;
/** The limit on a field's text outside braces and quotes. bibtex-parse recurses once for each word of a name. */
const LONGEST_OUTLINE = 2000;
/** bibtex-parse refuses some undelimited values that people write: `note =`, `pages = 12-15`, `doi = 10.1/a(2)`. */
const BARE_VALUE = /^([^=]*=)\s*(\d+[^\d\s#{][^\s{]*|[^\s{#]*[([=][^\s{]*)$/;

/**
 * Parses the fields of one block. bibtex-parse reads the names, numbers, abbreviations and `#`. It is not given the text
 * inside braces or quotes, for three reasons:
 *
 * - It recurses once for each pair of braces, so a list of 10,000 braced authors overflows its stack.
 * - It does not count `\{` and `\}` as BibTeX does, so it fails on `file = {C:\papers\}`.
 * - It is slow. On the entries of bench/read-bibtex.ts, it takes 85 µs for the whole text, where all of our reading takes
 *   77 µs. Giving it only the values of up to 200 characters still makes reading about 45% slower in CPU time.
 */
export function parseFields({ type, assignments }: Block, definitions: Definitions): LatexField[] {
  if (assignments.length > MOST_FIELDS) throw new UnreadableEntry(`it has more than ${MOST_FIELDS} fields`);
  const fields = assignments.map(({ parts }) => {
    const withheld: string[] = [];
    const field = parseCached(`@entry{key,${parsableText(type, parts, withheld)}}`);
    if (!field) throw new UnreadableEntry(syntaxProblem(parts));
    return { field, withheld };
  });
  let length = 0;
  const latexOf = ({ datatype, value }: Value, withheld: readonly string[]): string => {
    if (datatype === 'concatinate') return value.map((part) => latexOf(part, withheld)).join('');
    let text = value ?? '';
    if (datatype === 'identifier') text = expand(text, definitions);
    else if (datatype === 'braced') text = withheld[Number(text)] ?? '';
    length += text.length;
    if (length > definitions.maxLength) throw new UnreadableEntry('its @string abbreviations expand to too much text');
    return text;
  };
  return fields.map(({ field, withheld }) => ({ name: field.name.toLowerCase(), latex: latexOf(field, withheld) }));
}

/** The text of a field, with `{0}`, `{1}` and so on in place of the values that this adds to `withheld`. */
function parsableText(blockType: string, parts: readonly string[], withheld: string[]): string {
  let text = '';
  for (const part of parts) {
    if (part) text += (text && ' ') + (isDelimited(part) ? `{${withheld.push(part.slice(1, -1)) - 1}}` : part);
  }
  if (text.length > LONGEST_OUTLINE) return '';
  if (blockType === 'preamble') return `preamble=${text}`;
  if (text.endsWith('}')) return text;
  if (text.endsWith('=')) return `${text}{${withheld.push('') - 1}}`;
  return text.replace(BARE_VALUE, (_, name: string, bare: string) => `${name}{${withheld.push(bare) - 1}}`);
}

export function isDelimited(part: string): boolean {
  return part.startsWith('{') || part.startsWith('"');
}

const cache = new Map<string, Assignment | undefined>();
const CACHE_SIZE = 2000;

/** Most fields recur from entry to entry. Without this cache, bench/read-bibtex.ts takes about 30% more CPU time. */
function parseCached(entry: string): Assignment | undefined {
  if (cache.size === CACHE_SIZE) cache.clear();
  return cache.get(entry) ?? cache.set(entry, parse(entry)).get(entry);
}

/** Returns the entry's only field, or `undefined` if that is not a valid `name = value`. */
function parse(entry: string): Assignment | undefined {
  try {
    const [field, other] = bibtexParse.parse(entry, { number: 'string' })[0]?.fields ?? [];
    // bibtex-parse accepts a name without a value.
    return other || field?.value === null ? undefined : field;
  } catch {
    return undefined;
  }
}

function expand(abbreviation: string, { strings, onUndefined }: Definitions): string {
  const defined = strings.get(abbreviation.toLowerCase());
  if (defined === undefined) onUndefined(abbreviation);
  return defined ?? abbreviation;
}

/** The errors of bibtex-parse name only the rules of its grammar, which would not help an author. */
function syntaxProblem(parts: readonly string[]): string {
  const [name = '', ...values] = parts
    .map((part) => (isDelimited(part) ? '{…}' : part))
    .join(' ')
    .split('=');
  const shown = JSON.stringify(name.trim().slice(0, 60));
  if (values.length === 0) return `${shown} is not of the form name = {value}`;
  if (values.length > 1) return `a comma, quote or brace is missing after the field ${shown}`;
  return `the value of ${shown} must be inside one pair of braces or quotes`;
}
