import type { Command } from 'commander';
import { addResourceCommands } from '../remote/resource-commands.ts';

export async function addAccountCommands(program: Command): Promise<void> {
  await addResourceCommands(program, {
    noun: 'account',
    description: 'who may sign in, and as what',
    columns: { name: 'name', role: 'role', email: 'email', 'acts for': 'acts_for' },
    schema: async () => (await import('../../repository/accounts/accounts.ts')).newAccountSchema,
  });
}
