import { readFile, rename, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { lockFolder, prepareDataFolder } from '../../infra/data-folder.ts';
import { openFileStore } from '../../infra/files/file-store.ts';
import { createLog } from '../../infra/log.ts';
import type { Environment } from '../../infra/read-settings.ts';
import { createSecrets, keptSecret } from '../../infra/secrets.ts';
import { loadSettings } from '../../infra/settings.ts';
import { StartError } from '../../infra/start-error.ts';
import { type BackupContents, rowsOf } from '../../preservation/backup/layout.ts';
import { describeBadFile, openBackup } from '../../preservation/backup/read-backup.ts';
import { restore, type Restored } from '../../preservation/backup/restore.ts';
import type { OnProgress } from '../../preservation/progress.ts';
import { reachPostgres } from '../open-context.ts';
import { Teardown } from '../teardown.ts';
import type { CommandReport } from './command-report.ts';
import { counted } from './show-progress.ts';

export interface RestoreOptions {
  readonly skipIds?: number;
  readonly skipDamaged?: boolean;
}

export async function runRestore(
  environment: Environment,
  path: string,
  { skipIds, skipDamaged }: RestoreOptions,
  onProgress: OnProgress,
): Promise<CommandReport> {
  const settings = loadSettings(environment);
  const { dataFolder } = settings;
  const backup = await openBackup(resolve(path), onProgress);
  return Teardown.after(async (teardown) => {
    await prepareDataFolder(dataFolder);
    if (!settings.databaseUrl) {
      const lock = await lockFolder(dataFolder, 'serve');
      if (!lock) throw new StartError(`Offprint is running in ${dataFolder}. Stop it, or set OFFPRINT_DATA.`);
      teardown.add(() => lock.release());
    }
    const databaseUrl = await reachPostgres(settings, createLog(settings.logLevel), teardown);
    const files = await openFileStore(dataFolder, environment);
    teardown.add(() => files.close());
    const secrets = createSecrets(settings.secret ?? backup.secret ?? (await keptSecret(dataFolder, 'secret')));
    const restored = await restore(backup, { databaseUrl, files, secrets, skipIds, skipDamaged, onProgress });
    if (!settings.secret && backup.secret) await installSecret(dataFolder, backup.secret);
    return reportOf(backup.contents, restored);
  });
}

/** Writes the backup's secret. An existing, different secret may belong to another database, so a copy is kept. */
async function installSecret(dataFolder: string, secret: string): Promise<void> {
  const path = join(dataFolder, 'secret');
  const present = await readFile(path, 'utf8').catch(() => undefined);
  if (present?.trim() === secret) return;
  if (present !== undefined) await rename(path, `${path}.until-${Date.now()}`);
  await writeFile(path, secret, { mode: 0o600, flush: true });
}

function reportOf(contents: BackupContents, { skippedIds, badFiles, needsSecret }: Restored): CommandReport {
  const { taken_at } = contents;
  const [items, targets] = [rowsOf(contents, 'items'), rowsOf(contents, 'targets')];
  const files = contents.files - badFiles.length;
  const lost = [...contents.lost_files, ...badFiles.map(({ sha256 }) => sha256)];
  return {
    lines: [
      `Restored ${counted(items, 'item')} and ${counted(files, 'file')} as they were at ${taken_at}.`,
      skippedIds > 0 && `New ids leave a gap of ${skippedIds.toLocaleString('en')}, so that none is handed out twice.`,
      targets > 0 && 'Targets are paused. Once the old installation is stopped for good: offprint target resume NAME',
      needsSecret &&
        'Stored credentials were encrypted with another key. Start with that OFFPRINT_SECRET; or enter the passwords of targets and sources again, and add webhooks anew.',
      ...badFiles.map((file) => `Not restored: ${describeBadFile(file)}.`),
      lost.length > 0 && `Without a good copy: ${counted(lost.length, 'file')}. \`offprint verify\` names the items.`,
    ],
    json: { taken_at, items, files, skipped_ids: skippedIds, needs_secret: needsSecret, lost_files: lost },
    foundDamage: lost.length > 0,
  };
}
