import { createLog } from '../../src/infra/log.ts';
import { connectDatabase } from '../../src/infra/postgres/database.ts';
import { migrate } from '../../src/infra/postgres/migrate.ts';
import { openQueues } from '../../src/infra/queues.ts';
import { createDatabase, query } from './database.ts';

let template: Promise<string> | undefined;

/** A new installation's database. Copying is much quicker than migrating, so a process migrates only once. */
export async function createMigratedDatabase() {
  const url = await createDatabase(await (template ??= createTemplate()));
  // Two installations must not have the same id.
  await query(url, 'delete from installation; insert into installation default values');
  return url;
}

async function createTemplate() {
  const url = await createDatabase();
  const log = createLog('error');
  const db = await connectDatabase(url, 1, log);
  try {
    await migrate(db);
  } finally {
    await db.destroy();
  }
  // Opening the queues makes BullMQ's tables, which an installation on Redis must do without.
  if (!process.env['OFFPRINT_TEST_REDIS']) await (await openQueues(url, undefined, log)).close();
  return url;
}
