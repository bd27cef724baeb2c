import type { Command } from 'commander';
import { addResourceCommands } from '../remote/resource-commands.ts';

export function addAccountCommands(program: Command): void {
  addResourceCommands(program, {
    noun: 'account',
    description: 'who may sign in, and as what',
    path: '/api/accounts',
    columns: { name: 'name', role: 'role', email: 'email', 'acts for': 'acts_for' },
    fields: [
      { name: 'password', kind: 'secret', required: true, help: "the account's new password" },
      { name: 'role', help: 'researcher, client, moderator or admin' },
      { name: 'acts_for', kind: 'list', help: 'the userids that a client may act for, such as "*@example.edu"' },
      { name: 'email', nullable: true, help: 'where notices go' },
    ],
  });
}
