import type { Command } from 'commander';
import { addResourceCommands } from '../remote/resource-commands.ts';

export function addCollectionCommands(program: Command): void {
  addResourceCommands(program, {
    noun: 'collection',
    description: 'where items go, and who decides on them',
    path: '/api/collections',
    columns: {
      name: 'name',
      policy: 'policy',
      target: 'target',
      default: 'is_default',
      strict: 'strict',
      title: 'title',
    },
    fields: [
      { name: 'policy', help: 'open, moderated or follow' },
      { name: 'target', nullable: true, help: 'the target that a "follow" collection follows' },
      { name: 'title', help: 'its name for people' },
      { name: 'description', help: 'what belongs in it' },
      { name: 'is_default', kind: 'flag', help: 'take the deposits that name no collection' },
      { name: 'strict', kind: 'flag', help: 'refuse entries that lack a required field' },
      { name: 'depositors', kind: 'list', nullable: true, help: 'a limit on the accounts that may add items' },
      { name: 'review_changes', kind: 'flag', help: 'changes to accepted items wait for a moderator' },
      { name: 'review_withdrawals', kind: 'flag', help: 'withdrawals of accepted items wait for a moderator' },
      { name: 'fetch_pdflinks', kind: 'flag', help: 'fetch the file at each pdflink' },
      { name: 'categories', kind: 'list', help: 'the categories that SWORD deposits may name' },
      { name: 'primary_categories', kind: 'list', help: 'those that may be the primary one' },
    ],
  });
}
