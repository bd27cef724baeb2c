import {
  CompiledQuery,
  type DatabaseConnection,
  Kysely,
  PostgresDialect,
  PostgresDriver,
  type PostgresPool,
  type PostgresPoolClient,
} from 'kysely';
import pg from 'pg';
import { cannotConnect, type Database, type Tables, types } from '../../infra/postgres/database.ts';

/** Two handles on one connection: `client` is for COPY, which Kysely lacks. */
export interface Session {
  readonly db: Database;
  readonly client: pg.Client;
}

/** Values are spelt the same whatever the server's defaults, and no time limit of the server's applies. */
const SETTINGS = `
  set timezone = 'UTC'; set datestyle = 'ISO'; set intervalstyle = 'iso_8601'; set extra_float_digits = 3;
  set bytea_output = 'hex'; set synchronous_commit = on; set jit = off;
  select set_config(name, '0', false) from pg_settings
  where name in ('statement_timeout', 'transaction_timeout', 'idle_in_transaction_session_timeout')`;

const BEGIN = { read: 'begin isolation level repeatable read read only', write: 'begin' };

/** Transactions begun within `work` become savepoints, so that even migrations commit or roll back with the rest. */
export async function inOneTransaction<Result>(
  url: string,
  mode: keyof typeof BEGIN,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  const client = new pg.Client({ connectionString: url, types, application_name: 'offprint', keepAlive: true });
  // A broken connection fails the next statement, not the process.
  client.on('error', () => {});
  await client.connect().catch((error: unknown) => {
    throw cannotConnect(url, error);
  });
  try {
    await client.query(SETTINGS);
    await client.query(BEGIN[mode]);
    const result = await work({ db: nestedIn(client), client });
    await client.query('commit');
    return result;
  } finally {
    await client.end();
  }
}

function nestedIn(client: pg.Client): Database {
  const query = (text: string, values: unknown[]): Promise<unknown> => client.query(text, values);
  const pool: PostgresPool = {
    connect: async () => ({ query, release() {} }) as PostgresPoolClient,
    end: async () => {},
  };
  const dialect = new PostgresDialect({ pool });
  dialect.createDriver = () => new SavepointDriver({ pool });
  return new Kysely<Tables>({ dialect });
}

class SavepointDriver extends PostgresDriver {
  override async beginTransaction(connection: DatabaseConnection): Promise<void> {
    await connection.executeQuery(CompiledQuery.raw('savepoint nested'));
  }

  override async commitTransaction(connection: DatabaseConnection): Promise<void> {
    await connection.executeQuery(CompiledQuery.raw('release nested'));
  }

  override async rollbackTransaction(connection: DatabaseConnection): Promise<void> {
    await connection.executeQuery(CompiledQuery.raw('rollback to nested; release nested'));
  }
}
