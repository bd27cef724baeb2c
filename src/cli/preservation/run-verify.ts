import { resolve } from 'node:path';
import { createLog } from '../../infra/log.ts';
import type { Environment } from '../../infra/read-settings.ts';
import { describeBadFile, findBadFiles, openBackup } from '../../preservation/backup/read-backup.ts';
import type { FileDamage } from '../../preservation/check-files.ts';
import { countStoredFiles } from '../../preservation/kept-files.ts';
import type { OnProgress } from '../../preservation/progress.ts';
import { checkAllFiles } from '../../preservation/rounds.ts';
import { withArchive } from './open-archive.ts';
import { fileText, type CommandReport } from './command-report.ts';
import { counted } from './show-progress.ts';

export function verifyStores(environment: Environment, onProgress: OnProgress): Promise<CommandReport> {
  return withArchive(environment, async ({ db, stores }) => {
    const total = await countStoredFiles(db);
    const findings: FileDamage[] = [];
    let checked = 0;
    await checkAllFiles({ db, stores, log: createLog('silent') }, (done, found) => {
      findings.push(...found);
      onProgress({ doing: 'Checking files', done: (checked = done), total, unit: 'files' });
    });
    const lines = [];
    for (const { sha256, store, problem, repaired } of findings) {
      const where = stores.second ? ` in the ${store} store` : '';
      lines.push(`${repaired ? 'Repaired' : 'DAMAGED'}, ${problem}${where}: ${await fileText(db, sha256)}`);
    }
    const count = (repaired: boolean): number =>
      new Set(findings.filter((finding) => finding.repaired === repaired).map(({ sha256 }) => sha256)).size;
    const [damaged, repaired] = [count(false), count(true)];
    const summary = findings.length === 0 ? 'no damage' : `${damaged} damaged, ${repaired} repaired`;
    return {
      lines: [...lines, `Checked ${counted(checked, 'file')}${stores.second ? ' in both stores' : ''}: ${summary}.`],
      json: { checked, damaged, repaired, findings },
      foundDamage: damaged > 0,
    };
  });
}

/** Checks a backup on its own, without a database or settings. */
export async function verifyBackup(path: string, onProgress: OnProgress): Promise<CommandReport> {
  const backup = await openBackup(resolve(path), onProgress);
  const { taken_at, tables, files, lost_files } = backup.contents;
  const bad = await findBadFiles(backup, onProgress);
  const checked = `${counted(tables.length, 'table')} and ${counted(files, 'file')}`;
  return {
    lines: [
      ...bad.map((file) => `DAMAGED: ${describeBadFile(file)}`),
      ...lost_files.map((sha256) => `Had no good copy when the backup was made: ${sha256}`),
      `Checked ${checked} in the backup of ${taken_at}: ${bad.length === 0 ? 'no damage' : `${bad.length} damaged`}.`,
    ],
    json: { taken_at, checked: files, damaged: bad.length, findings: bad, lost_files },
    foundDamage: bad.length + lost_files.length > 0,
  };
}
