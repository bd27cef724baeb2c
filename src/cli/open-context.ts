import { harvestFetcher } from '../harvest/copy-files.ts';
import { prepareDataFolder } from '../infra/data-folder.ts';
import { openFileStore } from '../infra/files/file-store.ts';
import { createLog, type Log } from '../infra/log.ts';
import { createOutbound } from '../infra/outbound/outbound.ts';
import { connectDatabase, type Database } from '../infra/postgres/database.ts';
import { openEmbeddedPostgres } from '../infra/postgres/embedded.ts';
import { migrate } from '../infra/postgres/migrate.ts';
import { openQueues } from '../infra/queues.ts';
import type { Environment } from '../infra/read-settings.ts';
import { createSecrets, keptSecret } from '../infra/secrets.ts';
import { loadSettings, localUrl, type Settings } from '../infra/settings.ts';
import type { Context } from '../repository/context.ts';
import { pdflinkFetcher } from '../repository/files/fetch-pdflink.ts';
import { registerFileFetchers } from '../repository/files/file-fetchers.ts';
import { joinInstallation } from '../repository/installation.ts';
import { createUrls } from '../repository/urls.ts';
import { referenceFetcher } from '../sword-server/deposits/fetch-references.ts';
import { Teardown } from './teardown.ts';

/** Starts embedded Postgres unless there is an external one, and gives its address. */
export async function reachPostgres(settings: Settings, log: Log, teardown: Teardown): Promise<string> {
  await prepareDataFolder(settings.dataFolder);
  if (settings.databaseUrl) return settings.databaseUrl;
  const embedded = await openEmbeddedPostgres(settings.dataFolder, log);
  teardown.add(() => embedded.stop());
  return embedded.url;
}

/** Migrated, and ready for use. */
async function openDatabase(settings: Settings, log: Log, teardown: Teardown): Promise<{ db: Database; url: string }> {
  const url = await reachPostgres(settings, log, teardown);
  const db = await connectDatabase(url, settings.databaseConnections, log);
  teardown.add(() => db.destroy());
  await migrate(db);
  return { db, url };
}

/** For commands on the server that must work without the secret or Redis. */
export function withDatabase<Result>(
  settings: Settings,
  work: (db: Database, url: string, teardown: Teardown) => Promise<Result>,
): Promise<Result> {
  return Teardown.after(async (teardown) => {
    const { db, url } = await openDatabase(settings, createLog(settings.logLevel), teardown);
    return work(db, url, teardown);
  });
}

/** `ownUrl` is the public address when OFFPRINT_URL gives none. */
export async function openContext(environment: Environment, teardown: Teardown, ownUrl?: string): Promise<Context> {
  registerFileFetchers({ pdflink: pdflinkFetcher, reference: referenceFetcher, harvest: harvestFetcher });
  const settings = loadSettings(environment);
  const log = createLog(settings.logLevel);
  const { db, url } = await openDatabase(settings, log, teardown);
  const secrets = createSecrets(settings.secret ?? (await keptSecret(settings.dataFolder, 'secret')));
  const installationId = await joinInstallation(db, secrets);
  const files = await openFileStore(settings.dataFolder, environment);
  teardown.add(() => files.close());
  const queues = await openQueues(url, settings.redisUrl, log);
  teardown.add(() => queues.close());
  const outbound = createOutbound();
  const guardedOutbound = createOutbound({ guard: { allowedHosts: settings.allowedHosts } });
  teardown.add(() => [outbound, guardedOutbound].forEach((client) => client.close()));
  const urls = createUrls(settings.publicUrl ?? ownUrl ?? localUrl(settings.host, settings.port));
  return { db, files, queues, outbound, guardedOutbound, secrets, settings, environment, log, urls, installationId };
}
