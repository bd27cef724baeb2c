import { Kysely, type Transaction as KyselyTransaction, sql } from 'kysely';
import pg from 'pg';
import type { Log } from '../log.ts';
import { errorCode, errorMessage, StartError } from '../start-error.ts';
import { poolDialect } from './driver.ts';

/** Each layer adds its own tables to this interface, in its `tables.ts`. */
export interface Tables {}

export type Database = Kysely<Tables>;
export type Transaction = KyselyTransaction<Tables>;

const OLDEST_POSTGRES = 15;
const DEADLOCK = '40P01';

/** Ids and counts stay far below 2^53. */
export const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);

export async function connectDatabase(url: string, connections: number, log: Log): Promise<Database> {
  const pool = new pg.Pool({
    connectionString: url,
    max: connections,
    connectionTimeoutMillis: 20_000,
    keepAlive: true,
    application_name: 'offprint',
    types,
    // A reply promises a durable commit, whatever the server's default. Compiling plans costs more than it saves here.
    options: '-c synchronous_commit=on -c jit=off -c timezone=UTC',
  });
  pool.on('error', (error) => {
    if (!pool.ending) log.warn({ err: error }, 'lost a connection to Postgres');
  });
  // A connection that breaks between two statements of a transaction fails the next one, not the process.
  pool.on('connect', (client) => client.on('error', () => {}));
  const db = new Kysely<Tables>({ dialect: poolDialect(pool) });
  try {
    await checkServer(db);
    return db;
  } catch (error) {
    await db.destroy();
    if (error instanceof StartError) throw error;
    throw cannotConnect(url, error);
  }
}

export function cannotConnect(url: string, error: unknown): StartError {
  return new StartError(`Cannot use Postgres at ${new URL(url).host} (${errorMessage(error)}). Check DATABASE_URL.`);
}

async function checkServer(db: Database): Promise<void> {
  const { major, encoding } = await db
    .selectNoFrom([
      sql<number>`current_setting('server_version_num')::int / 10000`.as('major'),
      sql<string>`current_setting('server_encoding')`.as('encoding'),
    ])
    .executeTakeFirstOrThrow();
  if (major < OLDEST_POSTGRES) throw new StartError(`Postgres ${major} is too old: use ${OLDEST_POSTGRES} or later.`);
  if (encoding !== 'UTF8') throw new StartError(`The database's encoding is ${encoding}: create it as UTF8.`);
}

/** Joins the transaction if `db` is one. Otherwise `work` may run again, after a deadlock. */
export async function inTransaction<Result>(
  db: Database,
  work: (trx: Transaction) => Promise<Result>,
): Promise<Result> {
  if (db.isTransaction) return work(db as Transaction);
  for (let attempt = 1; ; attempt++) {
    try {
      return await db.transaction().execute(work);
    } catch (error) {
      if (errorCode(error) !== DEADLOCK || attempt === 3) throw error;
    }
  }
}
