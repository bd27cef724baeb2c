import { fieldsWhere, TEXT_FIELDS } from '../../record/field-definitions.ts';
import { writtenField } from '../../record/field-text.ts';
import { surnameFirst } from '../../record/names.ts';
import { peopleOf } from '../../record/people.ts';
import { fieldText, type JsonObject } from '../../record/record.ts';
import { FUNDERS } from '../list/common-fields.ts';
import { DraftEntry } from '../list/draft-entry.ts';
import { EXACT_VALUES } from '../list/exact-values.ts';
import { type ListExport, type ListWriter, writeExactly } from '../list/list-writer.ts';
import { columnsFor } from './columns.ts';
import { withFormulaGuard } from './formula-guard.ts';
import { rowEntry } from './row-entry.ts';

/** These columns come after all the others, for programs that find a column by its position. */
const LAST_FIELDS = fieldsWhere(({ shape }) => shape);
const FIELDS = ['refid', ...TEXT_FIELDS.filter((field) => !LAST_FIELDS.includes(field))];
/** These columns are only for people to read. An import ignores them. */
const STATUS_FIELDS = ['repo_status', 'repo_accessionurl'];
const LAST_HEADINGS = LAST_FIELDS.map((field) => (field === 'funding_list' ? FUNDERS : field));
const COLUMNS = columnsFor([...FIELDS, ...LAST_HEADINGS]);

export const CSV_EXPORT: ListExport = { mediaType: 'text/csv', extension: 'csv', start: startCsv };

function startCsv(): ListWriter {
  return {
    // Without the byte-order mark, Excel reads UTF-8 as a local code page.
    head: `\ufeff${[...FIELDS, ...STATUS_FIELDS, EXACT_VALUES, ...LAST_HEADINGS].join()}\r\n`,
    entry(entry) {
      const cells = FIELDS.map((field) => withFormulaGuard(cellOf(entry, field)));
      const last = LAST_FIELDS.map((field) => withFormulaGuard(cellOf(entry, field)));
      const status = STATUS_FIELDS.map((field) => withFormulaGuard(fieldText(entry, field)));
      return writeExactly(entry, {
        write: (note) => `${[...cells, ...status, note, ...last].map(quoted).join()}\r\n`,
        readBack: () => rowEntry(COLUMNS, [...cells, ...last], new DraftEntry(1)),
      });
    },
    tail: '',
  };
}

function cellOf(entry: JsonObject, field: string): string {
  if (field === 'author' || field === 'editor') return peopleOf(entry, field).map(surnameFirst).join('; ');
  return writtenField(entry, field)
    .replace(/[\0-\x08\x0b\x0c\x0e-\x1f]/g, ' ')
    .trim();
}

/** Semicolons and tabs are quoted too, since some spreadsheets split at them. */
function quoted(cell: string): string {
  return /[",;\t\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}
