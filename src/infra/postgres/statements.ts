import { hash } from 'node:crypto';
import { pipeline } from 'node:stream/promises';
import { CompiledQuery, type PostgresPool, type PostgresPoolClient, type RawBuilder } from 'kysely';
import pg from 'pg';
import { from as copyFrom, to as copyTo } from 'pg-copy-streams';
import { Turn } from '../take-turns.ts';
import type { Database } from './database.ts';

export type CopyValue = string | number | boolean | null;

const CHARACTERS_PER_WRITE = 32_768;
const BINARY_HEADER_BYTES = 19;

/** Kysely has neither COPY nor named statements, so these ride to the connection as a query's only parameter. */
class OnConnection {
  constructor(readonly run: (client: pg.PoolClient) => Promise<{ rows: unknown[] }>) {}
}

export function poolForKysely(pool: pg.Pool): PostgresPool {
  return {
    end: () => pool.end(),
    async connect() {
      const client = await pool.connect();
      const query = (text: string, values: unknown[]): Promise<unknown> =>
        values[0] instanceof OnConnection ? values[0].run(client) : client.query(text, values);
      return { query, release: () => client.release() } as PostgresPoolClient;
    },
  };
}

/**
 * A statement that each connection plans once, for those that every request runs. The plan may be made while
 * the tables are nearly empty, so keep it to tables that stay small or grow slowly.
 */
export function preparedStatement<Row>(text: string): (db: Database, values: unknown[]) => Promise<Row[]> {
  const name = hash('sha1', text);
  return async (db, values) => {
    const step = new OnConnection((client) => client.query({ name, text, values }));
    return (await db.executeQuery<Row>(CompiledQuery.raw(text, [step]))).rows;
  };
}

/** One COPY. Rows are asked for as they are sent, so Postgres stores the first while we are still making the last. */
export async function copyInto(
  db: Database,
  table: string,
  rows: Iterable<Readonly<Record<string, CopyValue>>>,
): Promise<void> {
  const remaining = rows[Symbol.iterator]();
  const first = remaining.next();
  if (first.done) return;

  async function* lines(): AsyncGenerator<string> {
    const turn = new Turn();
    let text = '';
    for (let row = first; !row.done; row = remaining.next()) {
      text += `${Object.values<CopyValue>(row.value).map(copyText).join('\t')}\n`;
      if (text.length < CHARACTERS_PER_WRITE) continue;
      yield text;
      text = '';
      if (turn.isOver()) await turn.pass();
    }
    if (text) yield text;
  }

  const text = `copy ${table} (${Object.keys(first.value).join(', ')}) from stdin`;
  const step = new OnConnection(async (client) => {
    await pipeline(lines, client.query(copyFrom(text)));
    return { rows: [] };
  });
  await db.executeQuery(CompiledQuery.raw(text, [step]));
}

/** Rows of text as undecoded UTF-8, for passing on. COPY has no parameters, so the query's are written into it. */
export async function selectBytes(db: Database, query: RawBuilder<unknown>): Promise<Buffer[][]> {
  const { sql: select, parameters } = query.compile(db);
  const filled = select.replace(/\$(\d+)/g, (_, number) => pg.escapeLiteral(String(parameters[number - 1])));
  const text = `copy (${filled}) to stdout (format binary)`;
  const step = new OnConnection(async (client) => ({ rows: await client.query(copyTo(text)).toArray() }));
  const bytes = Buffer.concat((await db.executeQuery<Buffer>(CompiledQuery.raw(text, [step]))).rows);

  const rows: Buffer[][] = [];
  for (let at = BINARY_HEADER_BYTES; bytes.readInt16BE(at) >= 0;) {
    const row: Buffer[] = [];
    const columns = bytes.readInt16BE(at);
    for (at += 2; row.length < columns;) {
      const start = at + 4;
      at = start + Math.max(0, bytes.readInt32BE(at));
      row.push(bytes.subarray(start, at));
    }
    rows.push(row);
  }
  return rows;
}

function copyText(value: CopyValue): string {
  if (typeof value !== 'string') return value === null ? '\\N' : String(value);
  const isPlain = !(value.includes('\\') || value.includes('\n') || value.includes('\r') || value.includes('\t'));
  return isPlain ? value : value.replace(/[\\\n\r\t]/g, (special) => JSON.stringify(special).slice(1, -1));
}
