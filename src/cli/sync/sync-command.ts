import type { Command } from 'commander';
import { remoteCommand, repeated } from '../remote/remote-command.ts';
import type { SyncOptions } from './run-sync.ts';

export function addSyncCommand(program: Command): void {
  remoteCommand(program, 'sync <file>', "send a list's changes to the repository, and show the repository's edits")
    .option('--userid <userid>', "whose list it is (default: the account's own)")
    .option('--collection <name>', 'where new items go')
    .option('--dry-run', 'show what would happen, and change nothing')
    .option('--take <edits>', "write the repository's value into the .bib file", repeated)
    .option('--refuse <edits>', 'leave both values as they are, and do not ask again', repeated)
    .option('--insist <edits>', "replace the repository's value with yours", repeated)
    .option('--skip <duplicates>', 'do not send the entry, now or later', repeated)
    .option('--merge <duplicates>', 'use the entry to fill the gaps of the item that it repeats', repeated)
    .option('--keep <duplicates>', 'send the entry as an item of its own (default)', repeated)
    .option('--no-prompt', 'do not ask about edits or duplicates')
    .option('--pull', 'add the items that are only in the repository to the .bib file')
    .option('--withdraw-missing', 'withdraw the items of entries that were taken out of the file')
    .option('--format <name>', 'bibtex, ris, csl, json, nbib, wos, jats or csv (default: recognised from the content)')
    .option('--encoding <name>', 'for a file that is neither Unicode nor Windows-1252')
    .option('--date-order <order>', 'dmy or mdy, for dates such as 01/02/2024')
    .addHelpText(
      'after',
      `
<edits> is KEY:FIELD, KEY or all. <duplicates> is KEY, same (the certain repeats in your list) or all (the possible
ones too). Each of those options can be repeated.
What has been sent is remembered in <file>.offprint.

Exit codes: 0 all was sent; 1 the sync could not be made; 2 something was rejected; 3 a conflict remains.`,
    )
    .action(async (file: string, options: SyncOptions) => {
      process.exitCode = await (await import('./run-sync.ts')).runSync(file, options);
    });
}
