import type { Command } from 'commander';
import { addAccountCommands } from './admin/account-commands.ts';
import { addCollectionCommands } from './admin/collection-commands.ts';
import { addItemCommands } from './admin/item-commands.ts';
import { addSyncCommand } from './sync/sync-command.ts';

/** The commands that are clients of a running Offprint. */
export function addSyncCommands(program: Command): void {
  for (const add of [addSyncCommand, addAccountCommands, addCollectionCommands, addItemCommands]) add(program);
}
