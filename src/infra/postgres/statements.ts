import { hash } from 'node:crypto';
import { pipeline } from 'node:stream/promises';
import { CompiledQuery, type PostgresPool, type PostgresPoolClient, type RawBuilder } from 'kysely';
import pg from 'pg';
import { from as copyFrom, to as copyTo } from 'pg-copy-streams';
import { Turn } from '../take-turns.ts';
import type { Database } from './database.ts';

type CopyValue = string | number | boolean | null;
export type Row = Readonly<Record<string, CopyValue>>;

const CHARACTERS_PER_WRITE = 65_536;
const BINARY_HEADER_BYTES = 19;

/** A kept plan may have been made while a table was nearly empty, so it must not be one that reads the table whole. */
const BEGIN_WITH_KEPT_PLANS = 'begin; set local plan_cache_mode = force_generic_plan; set local enable_seqscan = off';

/** One use of a connection, until it goes back to the pool. */
interface Loan {
  keepsPlans: boolean;
}

/** Kysely has neither COPY nor named statements, so these ride to the connection as a query's only parameter. */
class OnConnection {
  constructor(readonly run: (client: pg.PoolClient, loan: Loan) => Promise<{ rows: unknown[] }>) {}
}

export function poolForKysely(pool: pg.Pool): PostgresPool {
  return {
    end: () => pool.end(),
    async connect() {
      const client = await pool.connect();
      const loan = { keepsPlans: false };
      function query(text: string, values: unknown[]): Promise<unknown> {
        if (values[0] instanceof OnConnection) return values[0].run(client, loan);
        if (!loan.keepsPlans) return client.query(text, values);
        if (values.length === 0) return client.query(text === 'begin' ? BEGIN_WITH_KEPT_PLANS : text);
        return client.query({ name: hash('sha1', text), text, values });
      }
      return { query, release: () => client.release() } as PostgresPoolClient;
    },
  };
}

/** Has the transactions in `work` reuse their plans. With only a few rows, planning takes longer than running. */
export function withKeptPlans<Result>(db: Database, work: (db: Database) => Promise<Result>): Promise<Result> {
  if (db.isTransaction) return work(db);
  return db.connection().execute(async (connection) => {
    const step = new OnConnection(async (_client, loan) => {
      loan.keepsPlans = true;
      return { rows: [] };
    });
    await connection.executeQuery(CompiledQuery.raw('', [step]));
    return work(connection);
  });
}

/**
 * A statement that each connection plans once, for those that every request runs. The plan may be made while
 * the tables are nearly empty, so keep it to tables that stay small or grow slowly.
 */
export function preparedStatement<Result>(text: string): (db: Database, values: unknown[]) => Promise<Result[]> {
  const name = hash('sha1', text);
  return async (db, values) => {
    const step = new OnConnection((client) => client.query({ name, text, values }));
    return (await db.executeQuery<Result>(CompiledQuery.raw(text, [step]))).rows;
  };
}

/** Rows for several tables, read in that order, in one statement. COPY takes two round trips for each table. */
export async function insertFew(db: Database, tables: Readonly<Record<string, Iterable<Row>>>): Promise<void> {
  const values: CopyValue[] = [];
  const tuple = (row: Row): string =>
    `(${Object.values(row)
      .map((value) => `$${values.push(value)}`)
      .join()})`;
  const inserts = Object.entries(tables).flatMap(([table, given]) => {
    const rows = [...given];
    return rows[0]
      ? `new_${table} as (insert into ${table} (${Object.keys(rows[0]).join()}) values ${rows.map(tuple).join()})`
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
