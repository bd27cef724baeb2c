import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { sql } from 'kysely';
import { eachOf } from '../../infra/files/storage-backend.ts';
import { packageVersion } from '../../infra/package-path.ts';
import type { Database } from '../../infra/postgres/database.ts';
import { StartError } from '../../infra/start-error.ts';
import { systemCaller } from '../../repository/accounts/caller.ts';
import { audit } from '../../repository/audit.ts';
import { withoutCollecting } from '../../repository/files/collect-files.ts';
import { keptFilesAfter } from '../kept-files.ts';
import type { OnProgress } from '../progress.ts';
import { readCopy, type Stores } from '../stores.ts';
import { BagWriter, type Written } from './bag-writer.ts';
import { ownSequences, schemaVersion } from './catalogue.ts';
import { saveTables } from './copy-tables.ts';
import { type BackupContents, CONTENTS_PATH, filePath, LAYOUT, remnantPath, SECRET_PATH } from './layout.ts';
import { linesInBatches } from './lines.ts';
import { inOneTransaction, type Session } from './one-transaction.ts';

export interface BackupOrder {
  readonly db: Database;
  readonly databaseUrl: string;
  readonly stores: Stores;
  readonly folder: string;
  /** The key that encrypts stored credentials, if the backup is to include it. */
  readonly secret?: string;
  /** A backup on the same disk, whose files are shared rather than copied again. */
  readonly earlier?: string;
  readonly onProgress: OnProgress;
}

type Snapshot = Omit<BackupContents, 'lost_files'>;

/** Lets the snapshot end before the files are copied, which may take hours. */
const FILES_TO_COPY = 'files-to-copy.txt';
const FILES_PER_QUERY = 1000;
const FILES_AT_ONCE = 4;

/** Everything as it stood at one moment, while the service goes on. A backup that fails leaves an empty folder. */
export async function backUp(order: BackupOrder): Promise<BackupContents & { bytes: number }> {
  const { db, earlier, secret } = order;
  if (earlier !== undefined && !existsSync(join(earlier, 'bagit.txt')))
    throw new StartError(`${earlier} holds no finished backup to share files with.`);

  const bag = await BagWriter.begin(order.folder);
  let contents: BackupContents;
  try {
    contents = await withoutCollecting(db, async () => {
      const snapshot = await inOneTransaction(order.databaseUrl, 'read', (session) =>
        takeSnapshot(session, bag, order),
      );
      const lost = await copyFiles(bag, order, snapshot.files);
      return { ...snapshot, files: snapshot.files - lost.length, lost_files: lost };
    });
    if (secret !== undefined) await bag.add(SECRET_PATH, [Buffer.from(secret)]);
    await bag.add(CONTENTS_PATH, [Buffer.from(`${JSON.stringify(contents, undefined, 2)}\n`)]);
    await bag.finish({
      'Bag-Software-Agent': `Offprint ${contents.offprint}`,
      'Bagging-Date': contents.taken_at.slice(0, 10),
      'External-Description': `A backup of an Offprint installation, in layout ${LAYOUT}. See ${CONTENTS_PATH}.`,
    });
  } catch (error) {
    await bag.abandon();
    throw error;
  }
  const detail = { files: contents.files, lost_files: contents.lost_files.length };
  await audit(db, systemCaller('system', 'backup'), 'backup.taken', order.folder, detail);
  return { ...contents, bytes: bag.bytes };
}

async function takeSnapshot(session: Session, bag: BagWriter, { onProgress }: BackupOrder): Promise<Snapshot> {
  const { db } = session;
  const { now } = await db.selectNoFrom(sql<Date>`now()`.as('now')).executeTakeFirstOrThrow();
  const tables = await saveTables(session, bag, onProgress);
  let files = 0;
  async function* hashLines(): AsyncGenerator<Buffer> {
    for (let after: string | undefined = ''; after !== undefined;) {
      const { hashes, next } = await keptFilesAfter(db, after, FILES_PER_QUERY);
      onProgress({ doing: 'Listing files', done: (files += hashes.length), unit: 'files' });
      yield Buffer.from(`${hashes.join('\n')}\n`);
      after = next;
    }
  }
  await bag.write(FILES_TO_COPY, hashLines());
  return {
    layout: LAYOUT,
    offprint: packageVersion(),
    schema: (await schemaVersion(db)) ?? '',
    taken_at: now.toISOString(),
    tables,
    sequences: await ownSequences(db),
    files,
  };
}

/** Returns the SHA-256 of each file that has no intact copy. */
async function copyFiles(bag: BagWriter, order: BackupOrder, total: number): Promise<string[]> {
  const lost: string[] = [];
  let done = 0;
  for await (const hashes of linesInBatches(join(bag.folder, FILES_TO_COPY))) {
    await eachOf(hashes, FILES_AT_ONCE, async (sha256) => {
      if (!(await copyFile(bag, order, sha256))) lost.push(sha256);
      order.onProgress({ doing: 'Copying files', done: ++done, total, unit: 'files' });
    });
    await bag.saveManifest();
  }
  await bag.remove(FILES_TO_COPY);
  return lost.sort();
}

async function copyFile(bag: BagWriter, { stores, earlier }: BackupOrder, sha256: string): Promise<boolean> {
  const path = filePath(sha256);
  let written = earlier === undefined ? undefined : await bag.share(path, sha256, earlier);
  let remnant: Written | undefined;
  for (const store of [stores.first, stores.second]) {
    if (!store || written?.sha256 === sha256) continue;
    const problem = await readCopy(store, sha256, async (bytes) => (written = await bag.write(path, bytes)).sha256);
    if (problem !== 'altered') continue;
    await bag.move(path, remnantPath(sha256));
    remnant = written;
  }
  if (written?.sha256 === sha256) {
    bag.list(path, written);
    if (remnant) await bag.remove(remnantPath(sha256));
    return true;
  }
  await bag.remove(path);
  if (remnant) bag.list(remnantPath(sha256), remnant);
  return false;
}
