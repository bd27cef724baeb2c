import type { Command } from 'commander';

export function addSwordCommands(_program: Command): void {}
