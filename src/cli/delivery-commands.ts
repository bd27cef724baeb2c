import type { Command } from 'commander';
import { addDeliveryGroup } from './admin/delivery-commands.ts';
import { addStatusCommand } from './admin/status-command.ts';
import { addTargetCommands } from './admin/target-commands.ts';
import { addWebhookCommands } from './admin/webhook-commands.ts';

export function addDeliveryCommands(program: Command): void {
  for (const add of [addTargetCommands, addDeliveryGroup, addStatusCommand, addWebhookCommands]) add(program);
}
