import { withFormulaGuard, withoutFormulaGuard } from '../../formats/csv/formula-guard.ts';
import { type CsvRow, splitRows } from '../../formats/csv/split-rows.ts';
import { decodeText } from '../../formats/list/decode-text.ts';
import { lineFinder } from '../../formats/list/lines.ts';
import type { Steps } from '../../formats/list/steps.ts';
import { invalid, Refusal } from '../../repository/refusal.ts';
import { type Criteria, type CriteriaLists, MOST_CRITERIA } from '../routing/criteria.ts';
import { TERM_CONDITION_NAMES, TERM_CONDITIONS, termSchema } from '../routing/term-conditions.ts';
import { columnHeaded } from './criteria-headings.ts';

export interface CriteriaSheet {
  readonly criteria: Criteria;
  readonly warnings: readonly string[];
}

export const LARGEST_SHEET_BYTES = 2 * 2 ** 20;
/** The tab is first, so that a sheet of one column is not split at the commas in its names. */
const DELIMITERS = ['\t', ',', ';', '|'];
const HEADER_WITHIN_CHARACTERS = 4096;
const MOST_PROBLEMS = 10;
const HEADINGS = `${TERM_CONDITION_NAMES.join(', ')}; each may begin with exclude_`;
const SCHEMAS = new Map(TERM_CONDITION_NAMES.map((name) => [name, termSchema(TERM_CONDITIONS[name])]));
/** What a spreadsheet saves in place of a long number or a failed formula. */
const DAMAGED = /^(?:\d(?:[.,]\d+)?E\+\d+|#[A-Z/0]+[!?]|#N\/A|#+)$/i;

/** Reads CSV or TSV with a column for each condition. Any problem refuses the whole sheet. */
export function* readCriteriaSheet(bytes: Buffer, encoding?: string): Steps<CriteriaSheet> {
  if (bytes.length > LARGEST_SHEET_BYTES) throw tooMany(`${LARGEST_SHEET_BYTES} bytes`);
  const source = yield* decodeText(bytes, encoding);
  const text = source.decode(source.text);
  const { delimiter, row: header } = findHeader(text);
  const headings = header.cells.map(cellText);
  const columns = headings.map(columnHeaded);
  const lineAt = lineFinder(text);
  const [wanted, exclude]: [CriteriaLists, CriteriaLists] = [{}, {}];
  const [seen, problems] = [new Set<string>(), [] as string[]];
  const skipped = new Map<string, number>();

  /** Returns the problem, if there is one. */
  function addCell(cell: string, at: number): string | undefined {
    const [heading, column] = [headings[at], columns[at]];
    if (!heading) return `"${cell.slice(0, 80)}" is in a column with no heading`;
    if (!column) return `the heading "${heading.slice(0, 80)}" is unknown (use ${HEADINGS})`;
    const [name, value] = column.criterionOf(cell) ?? [];
    if (!name || !value) return void skipped.set(heading, (skipped.get(heading) ?? 0) + 1);
    if (DAMAGED.test(value)) return `the spreadsheet saved "${value}" in place of the value; format the column as text`;
    const problem = SCHEMAS.get(name)?.safeParse(value).error?.issues[0]?.message;
    if (problem) return `under "${heading}", ${problem}`;
    const key = [column.isExclusion, name, ...TERM_CONDITIONS[name].termOf(value)].join(' ');
    if (!seen.has(key)) ((column.isExclusion ? exclude : wanted)[name] ??= []).push(value);
    if (seen.add(key).size > MOST_CRITERIA) throw tooMany(`${MOST_CRITERIA} criteria`);
    return undefined;
  }

  const reported = new Set<string>();
  for (const row of splitRows(text, delimiter, header.end, text.length)) {
    const line = yield* lineAt(row.start);
    const cells = row.cells.map(cellText);
    if (cells.every((cell, at) => cell === (headings[at] ?? ''))) continue;
    const found = row.fault ? ['a quotation mark is not closed'] : cells.map((cell, at) => cell && addCell(cell, at));
    for (const problem of found) {
      if (problem && !reported.has(problem)) problems.push(`Line ${line}: ${problem}.`);
      if (problem) reported.add(problem);
    }
    if (problems.length >= MOST_PROBLEMS) break;
    yield;
  }
  if (problems.length > 0) throw invalid(problems.slice(0, MOST_PROBLEMS).join(' '), 'invalid_criteria');

  const warnings = [...skipped].map(
    ([heading, count]) => `Offprint cannot match by ${count} of the values under "${heading}", and leaves them out.`,
  );
  if (source.guessed)
    warnings.push('The file is not UTF-8, so it was read as Windows-1252. Check its accented letters.');
  return { criteria: { ...wanted, ...(Object.keys(exclude).length > 0 && { exclude }) }, warnings };
}

/** Has every column, so that it also serves as a template. */
export function writeCriteriaSheet(criteria: Criteria): string {
  const columns = [
    ...TERM_CONDITION_NAMES.map((name) => [name, ...(criteria[name] ?? [])]),
    ...TERM_CONDITION_NAMES.map((name) => [`exclude_${name}`, ...(criteria.exclude?.[name] ?? [])]),
  ];
  const length = Math.max(...columns.map((column) => column.length));
  const lines = Array.from({ length }, (_line, at) => columns.map((column) => writtenCell(column[at] ?? '')).join());
  // Without the byte-order mark, Excel reads UTF-8 as a local code page.
  return `\ufeff${lines.join('\r\n')}\r\n`;
}

/** The row near the top with the most known headings. Whatever is above it is a title. */
function findHeader(text: string): { delimiter: string; row: CsvRow } {
  const top = text.slice(0, HEADER_WITHIN_CHARACTERS);
  const rows = DELIMITERS.flatMap((delimiter) =>
    [...splitRows(top, delimiter, 0, top.length)].map((row) => {
      const known = row.cells.filter((cell) => columnHeaded(cell)).length;
      return { delimiter, row, known };
    }),
  );
  // Of two ways to split one row, the right one has more cells: punctuation is ignored in a heading.
  const [best] = rows.sort(
    (a, b) => b.known - a.known || a.row.start - b.row.start || b.row.cells.length - a.row.cells.length,
  );
  if (!best?.known) throw invalid(`The file has no row of headings. Use ${HEADINGS}.`, 'invalid_criteria');
  return best;
}

function cellText(written: string): string {
  const cell = written.replace(/[\s\p{Cc}\u200b]+/gu, ' ').trim();
  return withoutFormulaGuard(cell).replace(/^="(.*)"$/, '$1');
}

function writtenCell(value: string): string {
  const cell = withFormulaGuard(value);
  return /[",;\t\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

function tooMany(limit: string): Refusal {
  return new Refusal('too_large', 'too_many_criteria', `A spreadsheet of criteria may have at most ${limit}.`);
}
