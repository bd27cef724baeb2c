import { type Command, InvalidArgumentError } from 'commander';
import type { OnProgress } from '../preservation/progress.ts';
import type { CommandReport } from './preservation/command-report.ts';
import type { BackupOptions } from './preservation/run-backup.ts';
import type { RestoreOptions } from './preservation/run-restore.ts';
import { showingProgress } from './preservation/show-progress.ts';
import { printJson } from './remote/output.ts';

interface Printing {
  readonly json?: boolean;
}

const FOUND_DAMAGE = 2;

/** These run on the server, with its settings. Each loads the server's code only when it runs. */
export function addPreservationCommands(program: Command): void {
  program
    .command('backup')
    .description('on the server: write a consistent copy of everything, while Offprint runs or not')
    .argument('<folder>', 'a new or empty folder')
    .option('--link-to <folder>', 'share unchanged files with an earlier backup on the same disk, by hard links')
    .option('--with-secret', "include the key to targets' and sources' passwords")
    .option('--json', 'print JSON')
    .action(async (folder: string, options: BackupOptions & Printing) => {
      const { runBackup } = await import('./preservation/run-backup.ts');
      await report(options, (onProgress) => runBackup(process.env, folder, options, onProgress));
    });
  program
    .command('restore')
    .description('on the server: load a backup into an empty installation')
    .argument('<folder>', 'the backup')
    .option('--skip-ids <count>', 'the gap before new ids; 0 if Offprint has not run since the backup', countOf)
    .option('--skip-damaged', 'go on without the files that are damaged in the backup')
    .option('--json', 'print JSON')
    .action(async (folder: string, options: RestoreOptions & Printing) => {
      const { runRestore } = await import('./preservation/run-restore.ts');
      await report(options, (onProgress) => runRestore(process.env, folder, options, onProgress));
    });
  program
    .command('verify')
    .description("on the server: check every file's checksum, and repair from the second file store")
    .argument('[backup]', 'check this backup instead')
    .option('--json', 'print JSON')
    .action(async (backup: string | undefined, options: Printing) => {
      const { verifyBackup, verifyStores } = await import('./preservation/run-verify.ts');
      await report(options, (onProgress) =>
        backup === undefined ? verifyStores(process.env, onProgress) : verifyBackup(backup, onProgress),
      );
    });
}

async function report(options: Printing, work: (onProgress: OnProgress) => Promise<CommandReport>): Promise<void> {
  const { lines, json, foundDamage } = await showingProgress(work);
  if (options.json) printJson(json);
  else console.log(lines.filter(Boolean).join('\n'));
  if (foundDamage) process.exitCode = FOUND_DAMAGE;
}

function countOf(text: string): number {
  if (!/^\d{1,14}$/.test(text)) throw new InvalidArgumentError('Give a whole number.');
  return Number(text);
}
