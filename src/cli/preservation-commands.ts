import type { Command } from 'commander';

export function addPreservationCommands(_program: Command): void {}
