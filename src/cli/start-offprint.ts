import { startDelivery } from '../delivery/start-delivery.ts';
import { startHarvests } from '../harvest/start-harvests.ts';
import { createApp } from '../http/app.ts';
import { listen } from '../http/listen.ts';
import { HOUR } from '../infra/backoff.ts';
import { lockFolder, prepareDataFolder } from '../infra/data-folder.ts';
import { createLog } from '../infra/log.ts';
import { keepEmbeddedPostgres } from '../infra/postgres/embedded.ts';
import type { Environment } from '../infra/read-settings.ts';
import { repeat, type Running } from '../infra/repeat.ts';
import { loadSettings, type Settings } from '../infra/settings.ts';
import { StartError } from '../infra/start-error.ts';
import { pruneStagedLists } from '../lists/import-preview.ts';
import { startNotifications } from '../notifications/start-notifications.ts';
import { keepOpenAccessReport } from '../open-access/keep-report.ts';
import { forgetErasedOwners } from '../personal-data/erase.ts';
import { startPreservation } from '../preservation/start-preservation.ts';
import { keepDatestamps } from '../publishing/oai/datestamps.ts';
import { createFirstAdmin } from '../repository/accounts/accounts.ts';
import { pruneSignIns } from '../repository/accounts/sessions.ts';
import type { Context } from '../repository/context.ts';
import { startFileWorkers } from '../repository/files/start-file-workers.ts';
import { startHousekeeping } from '../repository/housekeeping.ts';
import { keepSearchIndex } from '../repository/search/search-index.ts';
import { expireUploads } from '../sword-server/deposits/forget-deposits.ts';
import { swordRoutes } from '../sword-server/routes/routes.ts';
import { createPages } from '../web/pages.ts';
import { openContext } from './open-context.ts';
import { Teardown } from './teardown.ts';

export interface Roles {
  readonly api: boolean;
  readonly workers: boolean;
}

export interface Offprint extends Running {
  readonly context: Context;
  /** Where it listens, if it serves the API. */
  readonly url: string | undefined;
  /** Only when this start made the first account. */
  readonly adminPassword: string | undefined;
}

const WORKERS = [
  startDelivery,
  startNotifications,
  startFileWorkers,
  startHarvests,
  startPreservation,
  keepSearchIndex,
  keepDatestamps,
  keepOpenAccessReport,
  startHousekeeping,
  every(HOUR, 'deleting expired sessions', ({ db }) => pruneSignIns(db)),
  every(HOUR, 'deleting old import previews', ({ db }) => pruneStagedLists(db)),
  every(HOUR, 'forgetting erased owners', forgetErasedOwners),
  every(6 * HOUR, 'deleting expired SWORD uploads', expireUploads),
];

function every(
  pauseMs: number,
  name: string,
  task: (context: Context) => Promise<void>,
): (context: Context) => Running {
  return (context) => repeat(context.log, name, pauseMs, () => task(context));
}

export async function startOffprint(environment: Environment, roles: Roles): Promise<Offprint> {
  const settings = loadSettings(environment);
  const teardown = new Teardown();
  // Requests and jobs drain side by side, before what they use is closed.
  const running: Running[] = [];
  const stop = async (): Promise<void> => {
    await Promise.allSettled(running.splice(0).map((part) => part.stop()));
    await teardown.run();
  };
  try {
    const ownsFolder = roles.api && !settings.databaseUrl;
    if (ownsFolder) await claimDataFolder(settings, teardown);
    const listener = roles.api ? await listen(settings) : undefined;
    if (listener) running.push(listener);
    if (ownsFolder) {
      const postgres = await keepEmbeddedPostgres(settings.dataFolder, createLog(settings.logLevel));
      teardown.add(() => postgres.stop());
    }
    const context = await openContext(environment, teardown, listener?.url);
    const app = listener && createApp(context, { createPages, swordRoutes });
    if (roles.workers) for (const start of WORKERS) running.push(start(context));
    // Last, so that a start which fails does not swallow the one showing of the password.
    const adminPassword = app && (await createFirstAdmin(context));
    if (app) listener.serve(app);
    return { context, url: listener?.url, adminPassword, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function claimDataFolder({ dataFolder }: Settings, teardown: Teardown): Promise<void> {
  await prepareDataFolder(dataFolder);
  const lock = await lockFolder(dataFolder, 'serve');
  if (!lock)
    throw new StartError(
      `The data folder ${dataFolder} is in use by another Offprint. Stop that one, or set OFFPRINT_DATA.`,
    );
  teardown.add(() => lock.release());
}
