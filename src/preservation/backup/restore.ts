import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { sql } from 'kysely';
import { guardRestoredTargets } from '../../delivery/after-restore.ts';
import { PLANNER } from '../../delivery/start-delivery.ts';
import type { FileStore } from '../../infra/files/file-store.ts';
import { type Database, inTransaction, type Transaction } from '../../infra/postgres/database.ts';
import { migrate, migrationNames } from '../../infra/postgres/migrate.ts';
import type { Secrets } from '../../infra/secrets.ts';
import { StartError } from '../../infra/start-error.ts';
import { stampAllAnew } from '../../publishing/oai/datestamps.ts';
import { systemCaller } from '../../repository/accounts/caller.ts';
import { audit } from '../../repository/audit.ts';
import { forgetSecret, joinInstallation } from '../../repository/installation.ts';
import type { OnProgress } from '../progress.ts';
import { ownSequences } from './catalogue.ts';
import { loadTables } from './copy-tables.ts';
import { type BackupContents, filePath } from './layout.ts';
import { inOneTransaction } from './one-transaction.ts';
import { type Backup, type BadFile, describeBadFile, findBadFiles, madeByNewer, storedFilesIn } from './read-backup.ts';
import { requireUnused } from './require-unused.ts';

export interface RestoreOrder {
  readonly databaseUrl: string;
  readonly files: FileStore;
  readonly secrets: Secrets;
  /** How many ids to skip in each sequence. By default, more than can have been issued since the backup. */
  readonly skipIds?: number;
  readonly skipDamaged?: boolean;
  readonly onProgress: OnProgress;
}

export interface Restored {
  readonly skippedIds: number;
  readonly badFiles: readonly BadFile[];
  /** There are stored credentials, and they were encrypted with another key. */
  readonly needsSecret: boolean;
}

const SKIPPED_IDS = { atOnce: 1_000_000, perRootSecond: 50_000 };
const FILES_PER_WRITE = 32;

/** All or nothing, as far as the database goes. Files are stored first, so that no item is ever without its own. */
export async function restore(backup: Backup, order: RestoreOrder): Promise<Restored> {
  const { contents } = backup;
  const { databaseUrl, onProgress } = order;
  if (!(await migrationNames()).includes(contents.schema)) throw madeByNewer(backup.folder);
  await inOneTransaction(databaseUrl, 'read', ({ db }) => requireUnused(db, contents.schema));
  const badFiles = await findBadFiles(backup, onProgress);
  if (badFiles[0] && !order.skipDamaged) {
    throw new StartError(
      `The backup has damaged files (${badFiles.length}), and was not restored: ${describeBadFile(badFiles[0])}. --skip-damaged restores all the rest.`,
    );
  }
  await storeFiles(backup, order, new Set(badFiles.map(({ sha256 }) => sha256)));

  return inOneTransaction(databaseUrl, 'write', async (session) => {
    const { db } = session;
    await requireUnused(db, contents.schema);
    // The tables go back as they were, and are then upgraded as those of a running installation would be.
    await migrate(db, contents.schema);
    await loadTables(session, backup, onProgress);
    const skippedIds = order.skipIds ?? idsToSkip(Date.now() - Date.parse(contents.taken_at));
    await moveSequences(db, contents, skippedIds);
    await migrate(db);
    return inTransaction(db, async (trx) => {
      await guardRestoredTargets(trx, new Date(contents.taken_at));
      // With no gap, the admin has said that nothing happened after the backup.
      if (skippedIds > 0) await stampAllAnew(trx);
      await sql`update stored_files set holds = 0 where holds > 0`.execute(trx);
      await sql`update file_checks set after_sha256 = '', checked = 0, busy_until = null, message = ''`.execute(trx);
      const detail = { taken_at: contents.taken_at, skipped_ids: skippedIds };
      await audit(trx, systemCaller('system', 'restore'), 'backup.restored', backup.folder, detail);
      const keyFits = await expireCursors(trx, order.secrets);
      return { skippedIds, badFiles, needsSecret: !keyFits && (await hasCredentials(trx)) };
    });
  });
}

async function storeFiles(backup: Backup, { files, onProgress }: RestoreOrder, bad: Set<string>): Promise<void> {
  const total = backup.contents.files - bad.size;
  let done = 0;
  for await (const listed of storedFilesIn(backup)) {
    for (const hashes = listed.filter((sha256) => !bad.has(sha256)); hashes.length > 0;) {
      await files.staging(async (staging) => {
        const staged = [];
        for (const sha256 of hashes.splice(0, FILES_PER_WRITE)) {
          const file = await staging.add(createReadStream(join(backup.folder, filePath(sha256))));
          if (file.sha256 !== sha256) throw new StartError(`${filePath(sha256)} changed while it was being restored.`);
          staged.push(file);
        }
        await files.keep(staged);
        onProgress({ doing: 'Storing files', done: (done += staged.length), total, unit: 'files' });
      });
    }
  }
}

/**
 * We cannot know how many ids were issued after the backup, so the gap is estimated from its age. That also gives two
 * restores of one backup different ids. It grows with the square root of the age, because deposits come in short
 * bursts, and because old clients keep ids in 32-bit integers.
 */
export function idsToSkip(ageMs: number): number {
  return SKIPPED_IDS.atOnce + Math.ceil(SKIPPED_IDS.perRootSecond * Math.sqrt(Math.max(0, ageMs) / 1000));
}

async function moveSequences(db: Database, { sequences }: BackupContents, skipped: number): Promise<void> {
  for (const name of Object.keys(await ownSequences(db)))
    await sql`alter sequence ${sql.id(name)} restart with ${sql.lit((sequences[name] ?? 0) + skipped + 1)}`.execute(db);
}

/** Expires cursors, as a move to another Postgres cluster does. Returns whether the backup was made with this key. */
async function expireCursors(trx: Transaction, secrets: Secrets): Promise<boolean> {
  const secretCheck = (): Promise<{ secret_check: string | null }> =>
    trx.selectFrom('installation').select('secret_check').executeTakeFirstOrThrow();
  const before = await secretCheck();
  // If no worker had run yet, all of the change log is still to be read.
  await sql`insert into change_readers (name) values (${PLANNER}) on conflict do nothing`.execute(trx);
  await trx.updateTable('installation').set({ cluster: 'restored', secret_check: null }).execute();
  await joinInstallation(trx, secrets);
  if ((await secretCheck()).secret_check === before.secret_check) return true;
  // The first start may yet bring the right key.
  await forgetSecret(trx);
  return false;
}

async function hasCredentials(trx: Transaction): Promise<boolean> {
  const { rows } = await sql`
    select where exists (select from targets where sealed_credentials is not null)
      or exists (select from sources where sealed_password is not null) or exists (select from webhooks)`.execute(trx);
  return rows.length > 0;
}
