#!/usr/bin/env node
import { Command } from 'commander';
import { packageVersion } from '../infra/package-path.ts';
import { errorMessage } from '../infra/start-error.ts';
import { addAccountCommands } from './admin/account-commands.ts';
import { addCollectionCommands } from './admin/collection-commands.ts';
import { addDeliveryCommands } from './admin/delivery-commands.ts';
import { addDuplicateCommands } from './admin/duplicate-commands.ts';
import { addItemCommands } from './admin/item-commands.ts';
import { addOpenAccessCommands } from './admin/open-access-commands.ts';
import { addSourceCommands } from './admin/source-commands.ts';
import { addStatusCommand } from './admin/status-command.ts';
import { addTargetCommands } from './admin/target-commands.ts';
import { addWebhookCommands } from './admin/webhook-commands.ts';
import { addPreservationCommands } from './preservation-commands.ts';
import { addServerCommands } from './server-commands.ts';
import { addSwordCommands } from './sword-commands.ts';
import { addSyncCommand } from './sync/sync-command.ts';

const program = new Command('offprint')
  .description('Keeps publication lists, institutional repositories and subject archives in step.')
  .version(packageVersion())
  .showSuggestionAfterError();

const commands: ((program: Command) => Promise<void> | void)[] = [
  addServerCommands,
  addSyncCommand,
  addAccountCommands,
  addCollectionCommands,
  addItemCommands,
  addTargetCommands,
  addDeliveryCommands,
  addDuplicateCommands,
  addOpenAccessCommands,
  addStatusCommand,
  addWebhookCommands,
  addSourceCommands,
  addSwordCommands,
  addPreservationCommands,
];
for (const add of commands) await add(program);

try {
  await program.parseAsync();
} catch (error) {
  const wantsStack = process.env['OFFPRINT_LOG_LEVEL'] === 'debug';
  console.error(wantsStack ? error : `offprint: ${errorMessage(error)}`);
  process.exitCode ||= 1;
}
