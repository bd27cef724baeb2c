import { openFileStore, openSecondFileStore } from '../../infra/files/file-store.ts';
import type { Database } from '../../infra/postgres/database.ts';
import type { Environment } from '../../infra/read-settings.ts';
import { loadSettings, type Settings } from '../../infra/settings.ts';
import { StartError } from '../../infra/start-error.ts';
import type { Stores } from '../../preservation/stores.ts';
import { withDatabase } from '../open-context.ts';

export interface Archive {
  readonly settings: Settings;
  readonly db: Database;
  readonly databaseUrl: string;
  readonly stores: Stores;
}

/** Opens only the database and the file stores, because these commands must work while Redis is down. */
export function withArchive<Result>(
  environment: Environment,
  work: (archive: Archive) => Promise<Result>,
): Promise<Result> {
  const settings = loadSettings(environment);
  return withDatabase(settings, async (db, databaseUrl, teardown) => {
    // Without this check, a scheduled backup of the wrong, empty database would report success for years.
    if (!(await db.selectFrom('accounts').select('name').limit(1).executeTakeFirst()))
      throw new StartError('Offprint has never served from this database. Check OFFPRINT_DATA and DATABASE_URL.');
    const first = await openFileStore(settings.dataFolder, environment);
    teardown.add(() => first.close());
    const second = await openSecondFileStore(settings.dataFolder, environment);
    teardown.add(() => second?.close());
    return work({ settings, db, databaseUrl, stores: { first, second } });
  });
}
