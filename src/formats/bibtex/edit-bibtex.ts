import { issuedDate } from '../../record/dates.ts';
import { canonical, fieldOf } from '../../record/fields.ts';
import { type BibRecord, fieldText, isEmpty } from '../../record/record.ts';
import { isBroken } from '../list/collector.ts';
import { lineFinder } from '../list/lines.ts';
import { NO_LIMITS } from '../list/list-options.ts';
import { listTextOf } from '../list/list-text.ts';
import { runAtOnce } from '../list/steps.ts';
import { FIELD_ALIASES } from './bibtex-fields.ts';
import { readBibtex } from './read-bibtex.ts';
import { type Block, type Span, splitBibtex } from './split-bibtex.ts';
import { bibtexName, bibtexValue } from './write-bibtex.ts';

export interface FieldChange {
  /** The entry's line, and how many other entries start before it on that line. */
  readonly line: number;
  readonly position: number;
  readonly field: string;
  /** A record that holds the new value, or lacks the field to clear it. */
  readonly value: BibRecord;
}

const ALIASES = [...FIELD_ALIASES, ['institution', 'school'], ['journal', 'booktitle']];

/** Changes single fields and leaves every other byte alone. A change that would disturb another field is not made. */
export function editBibtex<Change extends FieldChange>(
  text: string,
  changes: readonly Change[],
): { text: string; made: Change[] } {
  const blocks = [...splitBibtex(text, Infinity)].filter((block) => block !== undefined);
  const isDefinition = ({ type, fault }: Block): boolean => !fault && /^(?:string|preamble|xdata)$/.test(type);
  const definitions = blocks.filter(isDefinition).map(({ start, end }) => text.slice(start, end));
  const read = (source: string): BibRecord | undefined => {
    const entry = runAtOnce(readBibtex(listTextOf([...definitions, source].join('\n')), NO_LIMITS)).at(-1);
    return entry && !isBroken(entry) ? entry.fields : undefined;
  };
  const wanted = new Map<string, Change[]>();
  for (const change of changes) {
    const place = `${change.line}:${change.position}`;
    wanted.set(place, [...(wanted.get(place) ?? []), change]);
  }

  const lineAt = lineFinder(text);
  const made: Change[] = [];
  let [edited, copied, line, position] = ['', 0, 0, 0];
  for (const block of blocks.filter((each) => !isDefinition(each))) {
    const blockLine = runAtOnce(lineAt(block.start));
    [line, position] = [blockLine, blockLine === line ? position + 1 : 0];
    let source = text.slice(block.start, block.end);
    for (const change of wanted.get(`${line}:${position}`) ?? []) {
      const before = read(source);
      const after =
        before && rewritings(source, change, before).find((each) => changesOnly(change, before, read(each)));
      if (after) made.push(change);
      source = after ?? source;
    }
    edited += text.slice(copied, block.start) + source;
    copied = block.end;
  }
  return { text: edited + text.slice(copied), made };
}

/** The possible new texts of the entry, starting with the one that changes least. */
function rewritings(source: string, { field, value }: FieldChange, before: BibRecord): string[] {
  if (field === 'type') return [source.replace(/[a-z][\w-]*/i, () => fieldText(value, 'type').toLowerCase())];
  const [{ assignments = [] } = {}] = splitBibtex(source, Infinity);
  const named = (name = ''): Span[] =>
    assignments.filter(({ parts }) => parts.join(' ').split('=')[0]?.trim().toLowerCase() === name);
  const spans = [
    ...named(bibtexName(field)),
    ...ALIASES.flatMap(([alias, name]) => (name === field ? named(alias) : [])),
  ];
  const latex = bibtexValue(value, field);
  if (!latex && !isEmpty(value[field])) return [];
  const date = /^(?:year|month|day)$/.test(field) && spans.length === 0 ? named('date') : [];
  const last = assignments.at(-1);
  return [
    ...date.map((span) => withValue(source, span, `{${issuedDate({ ...before, date: '', [field]: value[field] })}}`)),
    // Only an empty value keeps an entry from inheriting one.
    ...(latex || named('crossref').length > 0 ? [] : spans.map((span) => without(source, span))),
    ...spans.map((span) => withValue(source, span, latex ?? '{}')),
    ...(last ? [withField(source, last, `${bibtexName(field)} = ${latex ?? '{}'}`)] : []),
  ];
}

function withValue(source: string, { start, end }: Span, latex: string): string {
  const name = /^[^=]*=\s*/.exec(source.slice(start, end))?.[0] ?? '';
  return source.slice(0, start) + name + latex + source.slice(end);
}

function without(source: string, { start, end }: Span): string {
  const rest = source.slice(end).replace(/^\s*,/, '');
  const hasComment = /^[ \t]*%/.test(rest);
  return hasComment
    ? source.slice(0, start) + rest.trimStart()
    : source.slice(0, start).replace(/(?:\r\n?|\n)?[ \t]*$/, '') + rest;
}

/** After the last field and any comment on it, and indented like it. */
function withField(source: string, last: Span, assignment: string): string {
  const indent = /(?:\r\n?|\n)[ \t]*$/.exec(source.slice(0, last.start))?.[0] ?? ' ';
  const [trailer = '', comma, comment = ''] = /^(\s*,)?([ \t]*%.*)?/.exec(source.slice(last.end)) ?? [];
  const added = `${comma ?? ','}${comment}${comment && indent === ' ' ? '\n' : indent}${assignment}${comma ? ',' : ''}`;
  return source.slice(0, last.end) + added + source.slice(last.end + trailer.length);
}

function changesOnly({ field, value }: FieldChange, before: BibRecord, after: BibRecord | undefined): boolean {
  if (!after || isEmpty(after[field]) !== isEmpty(value[field])) return false;
  const rest = (record: BibRecord): string =>
    canonical({ ...record, ...Object.fromEntries(fieldOf(field).keys.map((key) => [key, ''])) });
  return rest(before) === rest(after);
}
