import { readdir, readFile } from 'node:fs/promises';
import { type Migration, Migrator, sql } from 'kysely';
import { packagePath } from '../package-path.ts';
import { errorMessage, StartError } from '../start-error.ts';
import type { Database } from './database.ts';

/** Runs the files in `migrations/` that have not run yet, under a lock, so that simultaneous starts migrate once. */
export async function migrate(db: Database): Promise<void> {
  const { error } = await new Migrator({ db, provider: { getMigrations } }).migrateToLatest();
  if (!error) return;
  const message = errorMessage(error);
  throw new StartError(
    /previously executed migration .* is missing/.test(message)
      ? 'The database was written by a newer Offprint. Upgrade this one.'
      : `Cannot migrate the database: ${message}`,
  );
}

async function getMigrations(): Promise<Record<string, Migration>> {
  const names = (await readdir(packagePath('migrations'))).filter((name) => name.endsWith('.sql'));
  const migration = (name: string): Migration => ({
    async up(db) {
      await sql.raw(await readFile(packagePath('migrations', name), 'utf8')).execute(db);
    },
  });
  return Object.fromEntries(names.map((name) => [name.replace(/\.sql$/, ''), migration(name)]));
}
