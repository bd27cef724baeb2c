import type { Command } from 'commander';
import { plainText, printJson } from '../remote/output.ts';
import { connect, remoteCommand, type RemoteOptions } from '../remote/remote-command.ts';
import {
  addListCommand,
  type CommandOptions,
  type FieldOption,
  fieldValues,
  sendAndPrint,
  withFields,
} from '../remote/resource-commands.ts';

const PATH = '/api/webhooks';
const COLUMNS = {
  id: 'id',
  account: 'account',
  url: 'url',
  events: 'events',
  paused: 'paused',
  waiting: 'waiting',
  fault: 'message',
};
const FIELDS: readonly FieldOption[] = [
  { name: 'url', required: true, help: 'where messages are posted' },
  { name: 'events', kind: 'list', help: 'event types, or patterns such as "delivery.*"' },
  { name: 'paused', kind: 'flag', help: 'let messages wait' },
];

const pathOf = (id: string): string => `${PATH}/${encodeURIComponent(id)}`;

export function addWebhookCommands(program: Command): void {
  const group = program.command('webhook').description('signed messages about items and deliveries');
  addListCommand(group, "list your webhooks; as an admin, everyone's", PATH, COLUMNS);
  withFields(remoteCommand(group, 'add', 'add a webhook, and show its secret this once'), FIELDS, true).action(
    async (options: CommandOptions) =>
      sendAndPrint(options, 'POST', PATH, { json: await fieldValues(FIELDS, options) }),
  );
  remoteCommand(group, 'show <id>', 'show one webhook').action((id: string, options: RemoteOptions) =>
    sendAndPrint(options, 'GET', pathOf(id)),
  );
  withFields(remoteCommand(group, 'change <id>', 'change one webhook, and try what waits at once'), FIELDS).action(
    async (id: string, options: CommandOptions) =>
      sendAndPrint(options, 'PATCH', pathOf(id), { json: await fieldValues(FIELDS, options) }),
  );
  remoteCommand(group, 'remove <id>', 'remove one webhook').action((id: string, options: RemoteOptions) =>
    sendAndPrint(options, 'DELETE', pathOf(id)),
  );
  remoteCommand(group, 'test <id>', 'send a signed test message now').action(sendTest);
}

async function sendTest(id: string, options: RemoteOptions): Promise<void> {
  const connection = await connect(options);
  const { body } = await connection.request<{ ok: boolean; message: string }>('POST', `${pathOf(id)}/test`);
  if (options.json) printJson(body);
  else if (body.ok) console.log('The receiver took the message.');
  if (!body.ok) throw new Error(plainText(body.message));
}
