import { readdir, readFile } from 'node:fs/promises';
import { type Migration, Migrator, sql } from 'kysely';
import { packagePath } from '../package-path.ts';
import { errorMessage, StartError } from '../start-error.ts';
import type { Database } from './database.ts';

/** Runs the files in `migrations/` that have not run yet, under a lock, so that simultaneous starts migrate once. */
export async function migrate(db: Database, last?: string): Promise<void> {
  const migrator = new Migrator({ db, provider: { getMigrations } });
  const { error } = await (last === undefined ? migrator.migrateToLatest() : migrator.migrateTo(last));
  if (!error) return;
  const message = errorMessage(error);
  throw new StartError(
    /previously executed migration .* is missing/.test(message)
      ? 'The database was written by a newer Offprint. Upgrade this one.'
      : `Cannot migrate the database: ${message}`,
  );
}

export async function migrationNames(): Promise<string[]> {
  const files = (await readdir(packagePath('migrations'))).filter((name) => name.endsWith('.sql'));
  return files.map((name) => name.replace(/\.sql$/, '')).sort();
}

export function migrationText(name: string): Promise<string> {
  return readFile(packagePath('migrations', `${name}.sql`), 'utf8');
}

async function getMigrations(): Promise<Record<string, Migration>> {
  const migration = (name: string): Migration => ({
    async up(db) {
      await sql.raw(await migrationText(name)).execute(db);
    },
  });
  return Object.fromEntries((await migrationNames()).map((name) => [name, migration(name)]));
}
