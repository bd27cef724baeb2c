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

const LONGEST_OUTLINE = 2000;
const MOST_FIELDS = 2000;
/** What the grammar refuses but people write: `pages = 12-15`, `doi = 10.1/a(2)`. */
const BARE_VALUE = /^([^=]*=)\s*(\d+[^\d\s#{][^\s{]*|[^\s{#]*[([=][^\s{]*)$/;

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
  const fields = parsed(outlines);
  if (!fields) throw new UnreadableEntry(diagnosis(outlines.find((outline) => !parsed([outline])) ?? ''));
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

function parsed(outlines: readonly string[]): (Value & { name: string })[] | undefined {
  if (outlines.some((outline) => outline.length > LONGEST_OUTLINE)) return undefined;
  try {
    const fields = bibtexParse.parse(`@entry{key,${outlines.join(',')}}`, { number: 'string' })[0]?.fields;
    return fields?.length === outlines.length && fields.every(({ value }) => value !== null) ? fields : undefined;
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
