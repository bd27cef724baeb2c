import type { Command } from 'commander';

export function addDuplicateCommands(_program: Command): void {}
