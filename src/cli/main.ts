#!/usr/bin/env node
import { Command } from 'commander';
import { packageVersion } from '../infra/package-path.ts';
import { errorMessage } from '../infra/start-error.ts';
import { addDeliveryCommands } from './delivery-commands.ts';
import { addPreservationCommands } from './preservation-commands.ts';
import { addServerCommands } from './server-commands.ts';
import { addSourceCommands } from './source-commands.ts';
import { addSwordCommands } from './sword-commands.ts';
import { addSyncCommands } from './sync-commands.ts';

const program = new Command('offprint')
  .description('Keeps publication lists, institutional repositories and subject archives in step.')
  .version(packageVersion())
  .showSuggestionAfterError();

for (const add of [
  addServerCommands,
  addSyncCommands,
  addDeliveryCommands,
  addSourceCommands,
  addSwordCommands,
  addPreservationCommands,
]) {
  add(program);
}

try {
  await program.parseAsync();
} catch (error) {
  const wantsStack = process.env['OFFPRINT_LOG_LEVEL'] === 'debug';
  console.error(wantsStack ? error : `offprint: ${errorMessage(error)}`);
  process.exitCode ||= 1;
}
