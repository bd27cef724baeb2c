import type { Command } from 'commander';
import { fieldsIn } from '../../record/fields.ts';
import { fieldText, isJsonObject, type JsonObject } from '../../record/record.ts';
import { connect, remoteCommand, type RemoteOptions } from '../remote/remote-command.ts';
import { addListCommand, addShowCommand, apiPath } from '../remote/resource-commands.ts';

const DECISIONS = {
  accept: { description: 'send the change or withdrawal to the published copy', done: 'Accepted.' },
  decline: { description: 'leave the published copy as it is', done: 'Declined.' },
};

export function addApprovalCommands(program: Command): void {
  const group = program.command('approval').description('review changes to copies that a target has published');
  const columns = { id: 'id', seen: 'seen', target: 'target', kind: 'kind', changes: changedParts, title: 'title' };
  addListCommand(group, 'list what awaits a moderator', '/api/approvals', columns);
  addShowCommand(group, '<id>', 'show what would change', '/api/approvals');
  for (const [decision, { description, done }] of Object.entries(DECISIONS)) {
    remoteCommand(group, `${decision} <id> <seen>`, `${description}; "seen" is from list or show`)
      .option('--reason <text>', 'shown to the owner, and needed to decline')
      .action(async (id: string, seen: string, options: RemoteOptions & { reason?: string }) => {
        const json = { seen, reason: options.reason };
        await (await connect(options)).request('POST', apiPath('approvals', id, decision), { json });
        if (!options.json) console.log(done);
      });
  }
}

function changedParts({ before, after, files }: JsonObject): string[] {
  const fields = fieldsIn(...[before, after].filter(isJsonObject)).map(({ name }) => name);
  return [
    ...fields,
    ...[files]
      .flat()
      .filter(isJsonObject)
      .map((file) => fieldText(file, 'name')),
  ];
}
