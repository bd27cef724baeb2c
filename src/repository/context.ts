import type { FileStore } from '../infra/files/file-store.ts';
import type { Log } from '../infra/log.ts';
import type { Outbound } from '../infra/outbound/outbound.ts';
import type { Database } from '../infra/postgres/database.ts';
import type { Queues } from '../infra/queues.ts';
import type { Environment } from '../infra/read-settings.ts';
import type { Secrets } from '../infra/secrets.ts';
import type { Settings } from '../infra/settings.ts';
import type { Urls } from './urls.ts';

/** What every use case is given. To run one inside a transaction, pass `{ ...context, db: trx }`. */
export interface Context {
  readonly db: Database;
  readonly files: FileStore;
  readonly queues: Queues;
  /** For targets and sources, which admins choose and which may be private. */
  readonly outbound: Outbound;
  /** For addresses that users supply: public hosts only. */
  readonly guardedOutbound: Outbound;
  readonly secrets: Secrets;
  readonly settings: Settings;
  /** For the parts that read settings of their own. */
  readonly environment: Environment;
  readonly log: Log;
  readonly urls: Urls;
  readonly installationId: string;
}
