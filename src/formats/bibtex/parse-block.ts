import bibtexParse, { type Value } from 'bibtex-parse';
import { UnreadableEntry } from '../list-errors.ts';
import type { Block, Span } from './split-bibtex.ts';

/** A field with its `@string`s filled in, still in LaTeX. The span covers `name = value`. */
export interface RawField extends Span {
  readonly name: string;
  readonly latex: string;
}

export interface Definitions {
  readonly strings: ReadonlyMap<string, string>;
  readonly maxLength: number;
  readonly onUndefined: (name: string) => void;
}

type Field = Value & { readonly name: string };

const LONGEST_OUTLINE = 2000;
const MOST_FIELDS = 2000;
/** What the grammar refuses but people write: `pages = 12-15`, `doi = 10.1/a(2)`. */
const BARE_VALUE = /^([^=]*=)\s*(\d+[^\d\s#{][^\s{]*|[^\s{#]*[([=][^\s{]*)$/;

/** Outlines such as `title = {1}` come again in entry after entry, and the grammar is slow. */
const parsedOutlines = new Map<string, Field>();
const MOST_REMEMBERED = 2000;

/** The grammar sees only the block's outline: long values would slow it down and overflow its stack. */
export function parseFields(block: Block, definitions: Definitions): RawField[] {
  if (block.assignments.length > MOST_FIELDS) throw new UnreadableEntry(`it has more than ${MOST_FIELDS} fields`);
  const literals = [...block.literals];
  const outlines = block.assignments.map(({ outline }) => {
    if (block.type === 'preamble') return `preamble=${outline}`;
    if (outline.length > LONGEST_OUTLINE || outline.endsWith('}')) return outline;
    if (outline.endsWith('=')) return `${outline}{${literals.push('') - 1}}`;
    return outline.replace(BARE_VALUE, (_, name: string, bare: string) => `${name}{${literals.push(bare) - 1}}`);
  });
  const fields = outlines.map(parsed);
  let length = 0;
  const latexOf = (value: Value): string => {
    if (value.datatype === 'concatinate') return value.value.map(latexOf).join('');
    const text = textOf(value.datatype, value.value ?? '', literals, definitions);
    length += text.length;
    if (length > definitions.maxLength) throw new UnreadableEntry('its @string abbreviations expand to too much text');
    return text;
  };
  return fields.map((field, index) => {
    const { start, end } = block.assignments[index] ?? block;
    return { name: field.name.toLowerCase(), latex: latexOf(field), start, end };
  });
}

function parsed(outline: string): Field {
  const known = parsedOutlines.get(outline);
  if (known) return known;
  const field = outline.length > LONGEST_OUTLINE ? undefined : fieldIn(outline);
  if (!field) throw new UnreadableEntry(diagnosis(outline));
  if (parsedOutlines.size === MOST_REMEMBERED) parsedOutlines.clear();
  parsedOutlines.set(outline, field);
  return field;
}

function fieldIn(outline: string): Field | undefined {
  try {
    const [field, other] = bibtexParse.parse(`@entry{key,${outline}}`, { number: 'string' })[0]?.fields ?? [];
    return other || field?.value === null ? undefined : field;
  } catch {
    return undefined;
  }
}

function textOf(datatype: string, value: string, literals: readonly string[], definitions: Definitions): string {
  if (datatype === 'braced') return literals[Number(value)] ?? '';
  if (datatype === 'number') return value;
  const defined = definitions.strings.get(value.toLowerCase());
  if (defined === undefined) definitions.onUndefined(value);
  return defined ?? value;
}

function diagnosis(outline: string): string {
  const [name = '', ...values] = outline.replace(/\{\d+\}/g, '{…}').split('=');
  const shown = JSON.stringify(name.trim().slice(0, 60));
  if (values.length === 0) return `${shown} is not of the form name = {value}`;
  if (values.length > 1) return `a comma, quote or brace is missing after the field ${shown}`;
  return `the value of ${shown} must be inside one pair of braces or quotes`;
}
