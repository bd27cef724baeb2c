import { hash } from 'node:crypto';
import { CompiledQuery, type PostgresPool, type PostgresPoolClient } from 'kysely';
import type pg from 'pg';
import type { Database } from './database.ts';

/** A kept plan may have been made while a table was nearly empty, so it must not be one that reads the table whole. */
const BEGIN_WITH_KEPT_PLANS = 'begin; set local plan_cache_mode = force_generic_plan; set local enable_seqscan = off';

/** One use of a connection, until it goes back to the pool. */
interface Checkout {
  keepsPlans: boolean;
}

type Step = (client: pg.PoolClient, checkout: Checkout) => Promise<{ rows: unknown[] }>;

/** Kysely has neither COPY nor named statements, so these ride to the connection as a query's only parameter. */
export async function onConnection<Row>(db: Database, text: string, step: Step): Promise<Row[]> {
  return (await db.executeQuery<Row>(CompiledQuery.raw(text, [step]))).rows;
}

export function poolForKysely(pool: pg.Pool): PostgresPool {
  return {
    end: () => pool.end(),
    async connect() {
      const client = await pool.connect();
      const checkout = { keepsPlans: false };
      function query(text: string, values: unknown[]): Promise<unknown> {
        if (typeof values[0] === 'function') return (values[0] as Step)(client, checkout);
        if (!checkout.keepsPlans) return client.query(text, values);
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
    await onConnection(connection, '', async (_client, checkout) => {
      checkout.keepsPlans = true;
      return { rows: [] };
    });
    return work(connection);
  });
}

/**
 * A statement that each connection plans once, for those that every request runs. The plan may be made while
 * the tables are nearly empty, so keep it to tables that stay small or grow slowly.
 */
export function preparedStatement<Row>(text: string): (db: Database, values: unknown[]) => Promise<Row[]> {
  const name = hash('sha1', text);
  return (db, values) => onConnection(db, text, (client) => client.query({ name, text, values }));
}
