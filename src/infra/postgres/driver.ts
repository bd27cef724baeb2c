import { hash } from 'node:crypto';
import {
  type CompiledQuery,
  type DatabaseConnection,
  type Driver,
  PostgresDialect,
  PostgresDriver,
  type QueryExecutorProvider,
  type QueryResult,
} from 'kysely';
import type pg from 'pg';

/** A kept plan may have been made while a table was nearly empty, so it must not be one that reads the table whole. */
const BEGIN_WITH_KEPT_PLANS = 'begin; set local plan_cache_mode = force_generic_plan; set local enable_seqscan = off';

/** A client, while it is out of the pool. Kysely's own connection hides the client, which COPY and named statements need. */
class PooledConnection implements DatabaseConnection {
  keepsPlans = false;
  isBroken = false;

  constructor(readonly client: pg.PoolClient) {}

  async executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    const text = this.keepsPlans && sql === 'begin' ? BEGIN_WITH_KEPT_PLANS : sql;
    const name = this.keepsPlans && parameters.length > 0 ? hash('sha1', text) : undefined;
    // Text with several statements gives an array of results, which has none of these keys.
    const result: Partial<pg.QueryResult> = await this.client.query({ name, text, values: [...parameters] });
    const { command, rowCount, rows = [] } = result;
    // This is how Kysely's driver learns that a commit was turned into a rollback.
    if (command === 'ROLLBACK') return { rows: [{ command } as Row] };
    return { rows, numAffectedRows: BigInt(rowCount ?? 0) };
  }

  streamQuery(): never {
    throw new Error('Queries are not streamed.');
  }
}

class PoolDriver extends PostgresDriver {
  constructor(readonly pool: pg.Pool) {
    super({ pool });
  }

  override async acquireConnection(): Promise<PooledConnection> {
    return new PooledConnection(await this.pool.connect());
  }

  override async rollbackTransaction(given: DatabaseConnection): Promise<void> {
    const connection = given as PooledConnection;
    connection.isBroken = true;
    await connection.client.query('rollback');
    connection.isBroken = false;
  }

  override async releaseConnection(connection: DatabaseConnection): Promise<void> {
    const { client, isBroken } = connection as PooledConnection;
    client.release(isBroken);
  }
}

export function poolDialect(pool: pg.Pool): PostgresDialect {
  return Object.assign(new PostgresDialect({ pool }), { createDriver: (): Driver => new PoolDriver(pool) });
}

/** Runs `work` on the connection that a query through `db` would use: its transaction's, or one from the pool. */
export function onConnection<Result>(
  db: QueryExecutorProvider,
  work: (connection: PooledConnection) => Promise<Result>,
): Promise<Result> {
  return db.getExecutor().provideConnection((connection) => work(connection as PooledConnection));
}
