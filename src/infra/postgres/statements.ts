import { hash } from 'node:crypto';
import type pg from 'pg';
import type { Database } from './database.ts';
import { onConnection } from './driver.ts';

/**
 * Has the transactions in `work` reuse their plans. With only a few rows, planning takes longer than running:
 * without this, a SWORD deposit took 30% more processor time.
 */
export function withKeptPlans<Result>(db: Database, work: (db: Database) => Promise<Result>): Promise<Result> {
  if (db.isTransaction) return work(db);
  return db.connection().execute(async (single) => {
    await onConnection(single, async (connection) => (connection.keepsPlans = true));
    return work(single);
  });
}

/**
 * A statement that each connection plans once, for those that every request runs. The plan may be made while
 * the tables are nearly empty, so keep it to tables that stay small or grow slowly.
 * Without these, polling `fetch-list` took 50% more processor time.
 */
export function preparedStatement<Row>(text: string): (db: Database, values: unknown[]) => Promise<Row[]> {
  const name = hash('sha1', text);
  return (db, values) =>
    onConnection(db, async ({ client }) => (await client.query<Row & pg.QueryResultRow>({ name, text, values })).rows);
}
