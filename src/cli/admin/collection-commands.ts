import type { Command } from 'commander';
import { addResourceCommands } from '../remote/resource-commands.ts';

export async function addCollectionCommands(program: Command): Promise<void> {
  await addResourceCommands(program, {
    noun: 'collection',
    description: 'where items go, and who decides on them',
    columns: {
      name: 'name',
      policy: 'policy',
      target: 'target',
      default: 'is_default',
      strict: 'strict',
      title: 'title',
    },
    schema: async () => (await import('../../repository/collections/collection.ts')).newCollectionSchema,
  });
}
