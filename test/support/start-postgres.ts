import { chmod, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createLog } from '../../src/infra/log.ts';
import { openEmbeddedPostgres } from '../../src/infra/postgres/embedded.ts';
import { query } from './database.ts';

/** One Postgres for the whole run, unless OFFPRINT_TEST_POSTGRES names one. Each test makes its own database. */
export default async function startPostgres() {
  const folder = await mkdtemp(join(tmpdir(), 'offprint-test-'));
  await chmod(folder, 0o711);
  process.env['OFFPRINT_TEST_FOLDER'] = folder;
  const postgres = process.env['OFFPRINT_TEST_POSTGRES']
    ? undefined
    : await openEmbeddedPostgres(folder, createLog('error'));
  if (postgres) {
    process.env['OFFPRINT_TEST_POSTGRES'] = postgres.url;
    // Tests that crash Postgres start their own.
    await query(postgres.url, 'alter system set fsync = off');
    // It would keep visiting the databases of tests that have finished.
    await query(postgres.url, 'alter system set autovacuum = off');
    await query(postgres.url, 'select pg_reload_conf()');
    // Each of thousands of connections would otherwise hash the password 4,096 times.
    const { password } = new URL(postgres.url);
    await query(postgres.url, `set scram_iterations = 1; alter role current_user password '${password}'`);
  }
  return async () => {
    await postgres?.stop();
    await rm(folder, { recursive: true, force: true, maxRetries: 3 });
  };
}
