import { type DateOrder, dateOrderOf } from '../../record/dates.ts';
import type { ListEntry, ReadEntry } from '../../record/list-entry.ts';
import { fieldText } from '../../record/record.ts';
import { UnreadableEntry, UnreadableList } from '../list-errors.ts';
import { Collector, refuseFarTooMany } from '../list/collector.ts';
import { DraftEntry } from '../list/draft-entry.ts';
import { lineFinder } from '../list/lines.ts';
import type { ReaderOptions } from '../list/list-options.ts';
import type { ListText } from '../list/list-text.ts';
import type { Steps } from '../list/steps.ts';
import { type Column, columnsFor } from './columns.ts';
import { rowEntry } from './row-entry.ts';
import { type CsvRow, splitRows } from './split-rows.ts';

export interface Header {
  readonly delimiter: string;
  readonly row: CsvRow;
  readonly columns: readonly Column[];
}

const DELIMITERS = [',', '\t', ';', '|'];
const NAMING_FIELDS = ['author', 'editor', 'doi', 'pubmed', 'refid', 'repo_submissionid', 'origin_id'];
const HEADER_WITHIN = { rows: 30, characters: 16 * 1024 };

/** The row near the top with the most headings that we know. Whatever is above it is a title. */
export function findHeader({ text, decode }: ListText): Header | undefined {
  const top = text.slice(0, HEADER_WITHIN.characters);
  let best: Header | undefined;
  let most = 0;
  for (const delimiter of DELIMITERS) {
    let count = 0;
    for (const row of splitRows(top, delimiter, 0, top.length)) {
      if (row.cells.some(Boolean) && ++count > HEADER_WITHIN.rows) break;
      const columns = columnsFor(row.cells.map(decode));
      const fields = new Set(columns.filter(({ known }) => known).map(({ field }) => field));
      const namesEntries = ['title', 'doi', 'refid', 'repo_submissionid'].some((field) => fields.has(field));
      if (namesEntries && (fields.size > 1 || count === 1) && fields.size > most) {
        [best, most] = [{ delimiter, row, columns }, fields.size];
      }
    }
    if (most > 3) break;
  }
  return best;
}

export function* readCsv(source: ListText, { limits, date_order }: ReaderOptions): Steps<ListEntry[]> {
  const { text, decode } = source;
  const header = findHeader(source);
  if (!header) throw new UnreadableList('The table has no row of headings such as "title", "author" and "year".');
  const { columns } = header;
  const rows = (): Generator<CsvRow> => splitRows(text, header.delimiter, header.row.end, limits.maxEntryBytes);
  yield* refuseFarTooMany(rows(), ({ cells }) => cells.some(Boolean), limits);
  const dateOrder = date_order ?? (yield* dateOrderIn(rows(), columns));
  const collector = new Collector(limits);
  const lineAt = lineFinder(text);
  for (const { start, cells: written, fault } of rows()) {
    yield;
    const cells = inLine(written.map(decode), columns);
    const width = cells.findLastIndex((cell) => /[^\s\x1a]/.test(cell)) + 1;
    const line = yield* lineAt(start);
    if (width === 0 || header.row.cells.every((heading, index) => heading === written[index])) continue;
    if (fault === 'too large') collector.tooLarge({ line });
    else if (fault) collector.broken({ line }, 'a quote is not closed');
    else if (width > columns.length || (cells.length === 1 && columns.length > 2)) {
      collector.broken(
        { line },
        `the row has ${width} ${width > 1 ? 'cells' : 'cell'}, but there are ${columns.length} headings`,
      );
    } else collector.read({ line }, () => publication(rowEntry(columns, cells, new DraftEntry(line, dateOrder))));
  }
  return collector.entries;
}

/** Scopus gives each row as many "Funding Text" cells as it needs, whatever the headings say. Its last cell is the EID. */
function inLine(cells: string[], columns: readonly Column[]): string[] {
  const surplus = cells.length - columns.length;
  if (surplus === 0 || !cells.at(-1)?.startsWith('2-s2.0-')) return cells;
  const first = columns.findIndex(({ field }) => field === 'funding_text_1');
  const headed = columns.filter(({ field }) => /^funding_text_\d+$/.test(field)).length;
  if (first < 0 || headed + surplus < 0) return cells;
  const texts = cells.slice(first, first + headed + surplus).filter(Boolean);
  const refilled = Array.from({ length: headed }, (_, at) =>
    texts.slice(at, at + 1 < headed ? at + 1 : undefined).join('\n'),
  );
  return [...cells.slice(0, first), ...refilled, ...cells.slice(first + headed + surplus)];
}

/** A row of totals or of units would otherwise become an item. */
function publication(entry: ReadEntry): ReadEntry {
  const { fields } = entry;
  const hasTitle = !/^(?:(?:sub|grand )?total:?|sum:?)?$/i.test(fieldText(fields, 'title'));
  if (hasTitle || NAMING_FIELDS.some((field) => fields[field])) return entry;
  throw new UnreadableEntry('the row has no title, author or identifier');
}

/** One date such as 25/06/2006 settles the order for its whole column, unless another contradicts it. */
function* dateOrderIn(rows: Iterable<CsvRow>, columns: readonly Column[]): Steps<DateOrder | undefined> {
  const column = columns.findIndex(({ field }) => field === ':date');
  if (column < 0) return undefined;
  const orders = new Set<DateOrder | undefined>();
  for (const { cells } of rows) {
    orders.add(dateOrderOf(cells[column]?.trim() ?? ''));
    yield;
  }
  orders.delete(undefined);
  return orders.size === 1 ? [...orders][0] : undefined;
}
