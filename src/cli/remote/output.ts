import { isEmpty, isJsonObject, type JsonObject, type JsonValue } from '../../record/record.ts';
import type { RemoteOptions } from './remote-command.ts';

/** Maps each heading to the field that it shows, or to a function that computes the cell. */
export type Columns = Readonly<Record<string, string | ((row: JsonObject) => JsonValue | undefined)>>;

const WIDEST_CELL = 60;

/** Returns a value as one line, without control characters, which a terminal would obey. */
export function plainText(value: JsonValue | undefined): string {
  if (value === undefined || value === null) return '';
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  const isWords = Array.isArray(value) && value.every((part) => typeof part !== 'object');
  const text = isWords ? value.join(', ') : typeof value === 'object' ? JSON.stringify(value) : String(value);
  return text.replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]+/gu, ' ');
}

export function shortened(text: string, width: number): string {
  return text.length > width ? `${text.slice(0, width - 1).toWellFormed()}…` : text;
}

/** The last column is never cut, so it is the place for a message. */
export function table(rows: readonly JsonObject[], columns: Columns): string {
  const cells = rows.map((row) =>
    Object.values(columns).map((column) => plainText(typeof column === 'string' ? row[column] : column(row))),
  );
  return aligned([Object.keys(columns).map((heading) => heading.toUpperCase()), ...cells]);
}

export function aligned(lines: readonly (readonly string[])[]): string {
  const widths = (lines[0] ?? []).map((_, index) =>
    Math.min(
      WIDEST_CELL,
      lines.reduce((widest, cells) => Math.max(widest, cells[index]?.length ?? 0), 0),
    ),
  );
  const fitted = (cell: string, index: number): string =>
    index === widths.length - 1 ? cell : shortened(cell, WIDEST_CELL).padEnd(widths[index] ?? 0);
  return lines.map((cells) => cells.map(fitted).join('  ').trimEnd()).join('\n');
}

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, undefined, 2));
}

export function printRows(rows: readonly JsonObject[], columns: Columns, { json }: RemoteOptions): void {
  if (json) printJson(rows);
  else console.log(rows.length > 0 ? table(rows, columns) : 'There are none.');
}

/** Prints one field per line. Nested objects and lists of objects get a line for each field or object. */
export function printObject(value: JsonValue, { json }: RemoteOptions): void {
  if (json) printJson(value);
  else console.log(isJsonObject(value) ? aligned(fieldLines(value, '')) : plainText(value) || 'Done.');
}

function fieldLines(object: JsonObject, prefix: string): string[][] {
  return Object.entries(object).flatMap(([field, value]) => {
    const name = plainText(prefix + field);
    if (isJsonObject(value)) return fieldLines(value, `${name}.`);
    if (Array.isArray(value) && value.some(isJsonObject))
      return value.map((row, index) => [index === 0 ? name : '', rowText(row)]);
    return isEmpty(value) ? [] : [[name, plainText(value)]];
  });
}

function rowText(row: JsonValue): string {
  if (!isJsonObject(row)) return plainText(row);
  const filled = Object.entries(row).filter(([, value]) => !isEmpty(value));
  return filled.map(([name, value]) => `${plainText(name)}: ${plainText(value)}`).join(', ');
}
