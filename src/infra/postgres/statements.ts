import { hash } from 'node:crypto';
import { pipeline } from 'node:stream/promises';
import { CompiledQuery, type PostgresPool, type PostgresPoolClient } from 'kysely';
import type pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { Turn } from '../take-turns.ts';
import type { Database } from './database.ts';

export type CopyValue = string | number | boolean | null;

const CHARACTERS_PER_WRITE = 32_768;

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

function copyText(value: CopyValue): string {
  if (typeof value !== 'string') return value === null ? '\\N' : String(value);
  const isPlain = !(value.includes('\\') || value.includes('\n') || value.includes('\r') || value.includes('\t'));
  return isPlain ? value : value.replace(/[\\\n\r\t]/g, (special) => JSON.stringify(special).slice(1, -1));
}
