import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from 'kysely';
import type { Database } from '../../infra/postgres/database.ts';
import { StartError } from '../../infra/start-error.ts';
import { schemaVersion } from './catalogue.ts';

const ELSEWHERE = 'Restore into a new data folder or a new database.';
/** The connections of a process that has just ended linger for a moment. */
const LOOKS = 20;
const LOOK_MS = 100;

/** A restore replaces nothing that anyone made: at most the admin and the collection of a first start. */
export async function requireUnused(db: Database, backupSchema: string): Promise<void> {
  const schema = await schemaVersion(db);
  if (schema === undefined) return;
  const { rows } = await sql`
    select where exists (select from items) or exists (select from targets) or exists (select from sources)
      or (select count(*) from accounts) > 1 or (select count(*) from collections) > 1`.execute(db);
  if (rows.length > 0) throw new StartError(`This installation is not empty. ${ELSEWHERE}`);
  if (schema > backupSchema)
    throw new StartError(`The backup is from an older Offprint, and this one has set the database up. ${ELSEWHERE}`);
  for (let look = 1; await othersAreConnected(db); look++) {
    if (look === LOOKS) throw new StartError('Offprint is running on this database. Stop it, and restore again.');
    await sleep(LOOK_MS);
  }
}

async function othersAreConnected(db: Database): Promise<boolean> {
  await sql`select pg_stat_clear_snapshot()`.execute(db);
  const { rows } = await sql`
    select from pg_stat_activity
    where datname = current_database() and application_name = 'offprint' and pid <> pg_backend_pid()`.execute(db);
  return rows.length > 0;
}
