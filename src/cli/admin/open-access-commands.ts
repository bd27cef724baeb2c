import type { Command } from 'commander';

export function addOpenAccessCommands(_program: Command): void {}
