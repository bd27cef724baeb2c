import type { Compilable } from 'kysely';
import pg from 'pg';
import { to as copyTo } from 'pg-copy-streams';
import type { Database } from './database.ts';
import { onConnection } from './driver.ts';

type Decoder = (bytes: Buffer, start: number, end: number) => unknown;

const HEADER_BYTES = 19;
const { BOOL, INT4, INT8, JSON: JSON_TEXT, JSONB, TEXT } = pg.types.builtins;
const DECODERS: Readonly<Record<number, Decoder>> = {
  [BOOL]: (bytes, start) => bytes[start] === 1,
  [INT4]: (bytes, start) => bytes.readInt32BE(start),
  [INT8]: (bytes, start) => bytes.readInt32BE(start) * 2 ** 32 + bytes.readUInt32BE(start + 4),
  [TEXT]: (bytes, start, end) => bytes.toString('utf8', start, end),
  [JSON_TEXT]: (bytes, start, end) => JSON.parse(bytes.toString('utf8', start, end)),
  [JSONB]: (bytes, start, end) => JSON.parse(bytes.toString('utf8', start + 1, end)),
};
const fieldsBySql = new Map<string, pg.FieldDef[]>();

/**
 * Like `query.execute()`, but leaves one column as UTF-8 bytes, to be passed on. The driver always decodes, so this
 * uses binary COPY. Reading the records as strings made `fetch-list` take 65% more processor time.
 */
export async function selectWithBytes<Row, Column extends keyof Row>(
  db: Database,
  query: Compilable<Row>,
  undecoded: Column,
): Promise<(Omit<Row, Column> & Record<Column, Buffer>)[]> {
  const { sql, parameters } = query.compile();
  // COPY takes no parameters, and does not say what its columns are.
  const select = sql.replace(/\$(\d+)/g, (_, number) => literal(parameters[number - 1]));
  const bytes = await onConnection(db, async ({ client }) => {
    if (!fieldsBySql.has(sql)) fieldsBySql.set(sql, (await client.query(`(${select}) limit 0`)).fields);
    return Buffer.concat(await client.query(copyTo(`copy (${select}) to stdout (format binary)`)).toArray());
  });
  const columns = (fieldsBySql.get(sql) ?? []).map(({ name, dataTypeID }) => {
    const decode =
      name === undecoded ? (((all, start, end) => all.subarray(start, end)) satisfies Decoder) : DECODERS[dataTypeID];
    if (!decode) throw new Error(`Select the column ${name} as text.`);
    return { name, decode };
  });

  const rows: Record<string, unknown>[] = [];
  const blank = Object.fromEntries(columns.map(({ name }) => [name, null]));
  // A row is its number of columns, then each one's length and bytes. A length of -1 is null; a count of -1 is the end.
  for (let at = HEADER_BYTES; bytes.readInt16BE(at) >= 0;) {
    const row: Record<string, unknown> = { ...blank };
    at += 2;
    for (const { name, decode } of columns) {
      const length = bytes.readInt32BE(at);
      at += 4;
      if (length >= 0) row[name] = decode(bytes, at, (at += length));
    }
    rows.push(row);
  }
  return rows as never;
}

/** For a single value, or an array of numbers. */
function literal(value: unknown): string {
  return pg.escapeLiteral(Array.isArray(value) ? `{${value.map(Number).join()}}` : String(value));
}
