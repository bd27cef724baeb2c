import { pipeline } from 'node:stream/promises';
import { CompiledQuery } from 'kysely';
import { from as copyFrom } from 'pg-copy-streams';
import { TimeSlice } from '../event-loop.ts';
import type { Database } from './database.ts';
import { onConnection } from './statements.ts';

type Value = string | number | boolean | null;
export type Row = Readonly<Record<string, Value>>;

const CHARACTERS_PER_WRITE = 32_768;

/** Rows for several tables in one statement. COPY takes two round trips for each table. */
export async function insertFew(db: Database, tables: Readonly<Record<string, readonly Row[]>>): Promise<void> {
  const values: Value[] = [];
  const parameter = (value: Value): string => `$${values.push(value)}`;
  const inserts = Object.entries(tables).flatMap(([table, rows]) => {
    const tuples = rows.map((row) => `(${Object.values(row).map(parameter).join()})`);
    return rows[0]
      ? `new_${table} as (insert into ${table} (${Object.keys(rows[0]).join()}) values ${tuples.join()})`
      : [];
  });
  if (inserts.length > 0) await db.executeQuery(CompiledQuery.raw(`with ${inserts.join()} select`, values));
}

/** One COPY. Rows are asked for as they are sent, so Postgres stores the first while we are still making the last. */
export async function copyInto(db: Database, table: string, rows: Iterable<Row>): Promise<void> {
  const remaining = rows[Symbol.iterator]();
  const first = remaining.next();
  if (first.done) return;

  async function* lines(): AsyncGenerator<string> {
    const slice = new TimeSlice();
    let text = '';
    for (let row = first; !row.done; row = remaining.next()) {
      text += `${Object.values<Value>(row.value).map(copyText).join('\t')}\n`;
      if (text.length < CHARACTERS_PER_WRITE) continue;
      yield text;
      text = '';
      if (slice.isOver()) await slice.yield();
    }
    if (text) yield text;
  }

  const text = `copy ${table} (${Object.keys(first.value).join(', ')}) from stdin`;
  await onConnection(db, text, async (client) => {
    await pipeline(lines, client.query(copyFrom(text)));
    return { rows: [] };
  });
}

function copyText(value: Value): string {
  if (typeof value !== 'string') return value === null ? '\\N' : String(value);
  const isPlain = !(value.includes('\\') || value.includes('\n') || value.includes('\r') || value.includes('\t'));
  return isPlain ? value : value.replace(/[\\\n\r\t]/g, (special) => JSON.stringify(special).slice(1, -1));
}
