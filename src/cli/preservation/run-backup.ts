import { resolve } from 'node:path';
import type { Environment } from '../../infra/read-settings.ts';
import { keptSecret } from '../../infra/secrets.ts';
import { backUp } from '../../preservation/backup/back-up.ts';
import { rowsOf } from '../../preservation/backup/layout.ts';
import type { OnProgress } from '../../preservation/progress.ts';
import { withArchive } from './open-archive.ts';
import { fileText, type CommandReport } from './command-report.ts';
import { counted, megabytes } from './show-progress.ts';

export interface BackupOptions {
  readonly withSecret?: boolean;
  readonly linkTo?: string;
}

export function runBackup(
  environment: Environment,
  path: string,
  { withSecret, linkTo }: BackupOptions,
  onProgress: OnProgress,
): Promise<CommandReport> {
  return withArchive(environment, async ({ settings, ...archive }) => {
    const folder = resolve(path);
    const secret = withSecret ? (settings.secret ?? (await keptSecret(settings.dataFolder, 'secret'))) : undefined;
    const contents = await backUp({ ...archive, folder, secret, earlier: linkTo, onProgress });
    const { taken_at, files, bytes, lost_files } = contents;
    const items = rowsOf(contents, 'items');
    const lost = [];
    for (const sha256 of lost_files) lost.push(`No good copy to back up: ${await fileText(archive.db, sha256)}`);
    const key = settings.secret ? 'OFFPRINT_SECRET' : resolve(settings.dataFolder, 'secret');
    return {
      lines: [
        `Backed up ${counted(items, 'item')} and ${counted(files, 'file')} (${megabytes(bytes)}) into ${folder}.`,
        !withSecret && `The key to stored credentials is not in it: keep ${key} safe, or use --with-secret.`,
        ...lost,
      ],
      json: { folder, taken_at, items, files, bytes, lost_files },
      foundDamage: lost.length > 0,
    };
  });
}
