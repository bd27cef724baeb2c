import type { Command } from 'commander';
import { fieldText, isJsonObject, type JsonObject } from '../../record/record.ts';
import { printRows } from '../remote/output.ts';
import { remoteCommand, type RemoteOptions } from '../remote/remote-command.ts';
import {
  addListCommand,
  addShowCommand,
  apiPath,
  fetchRows,
  sendAndPrint,
  positiveInteger,
} from '../remote/resource-commands.ts';
import { addApprovalCommands } from './approval-commands.ts';

const DECISIONS = {
  accept: 'accept an item, or the change proposed for it',
  reject: 'reject an item, or the change proposed for it',
  withdraw: 'withdraw an item; its history stays',
  reinstate: 'bring a withdrawn item back',
};

export function addItemCommands(program: Command): void {
  const item = program.command('item').description('read, edit and moderate publications');
  const status = (row: JsonObject): string => (row['repo_deleted'] ? 'withdrawn' : fieldText(row, 'repo_status'));
  addListCommand(
    item,
    'list items',
    '/api/items',
    {
      id: 'repo_submissionid',
      status,
      userid: 'repo_userid',
      collection: 'repo_collection',
      year: 'year',
      title: 'title',
    },
    [
      { name: 'userid', help: "only this person's" },
      { name: 'collection', help: 'only those in this collection' },
      { name: 'status', help: 'accepted, pending, rejected, withdrawn, or review for all that awaits a moderator' },
    ],
  );
  addShowCommand(item, '<id>', 'show an item', '/api/items');
  remoteCommand(item, 'edit <id> <field=value...>', 'set fields of the record; "field=" clears one')
    .option('--if-version <number>', 'only if the item is still at this version', positiveInteger)
    .action((id: string, settings: string[], options: RemoteOptions & { ifVersion?: number }) => {
      const headers = options.ifVersion ? { 'if-match': `"${options.ifVersion}"` } : undefined;
      return sendAndPrint(options, 'PATCH', apiPath('items', id), { json: settings.map(patchOperation), headers });
    });
  for (const [decision, description] of Object.entries(DECISIONS)) {
    remoteCommand(item, `${decision} <id>`, description)
      .option('--reason <text>', 'shown to the depositor')
      .action((id: string, options: RemoteOptions & { reason?: string }) =>
        sendAndPrint(options, 'POST', apiPath('items', id, decision), { json: { reason: options.reason } }),
      );
  }
  remoteCommand(item, 'history <id>', 'who changed what, and when').action(
    async (id: string, options: RemoteOptions) => {
      const columns = {
        version: 'version',
        at: 'at',
        by: 'actor',
        action: 'action',
        fields: changedFields,
        reason: 'reason',
      };
      printRows(await fetchRows(options, apiPath('items', id, 'versions')), columns, options);
    },
  );
  remoteCommand(item, 'restore <id> <version>', 'make an earlier record the newest version').action(
    (id: string, version: string, options: RemoteOptions) =>
      sendAndPrint(options, 'POST', apiPath('items', id, 'versions', version, 'restore')),
  );
  addApprovalCommands(program);
}

function patchOperation(setting: string): JsonObject {
  const [, field, value] = /^([^=]+)=(.*)$/s.exec(setting) ?? [];
  if (!field) throw new Error(`"${setting}" must be written field=value.`);
  return { op: 'add', path: `/${field.replaceAll('~', '~0').replaceAll('/', '~1')}`, value };
}

function changedFields({ patch }: JsonObject): string[] {
  const paths = Array.isArray(patch) ? patch.filter(isJsonObject).map((operation) => fieldText(operation, 'path')) : [];
  return [...new Set(paths.map((path) => path.split('/')[1] ?? ''))];
}
