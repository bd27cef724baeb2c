import type { Command } from 'commander';
import { plainText, printJson } from '../remote/output.ts';
import { connect, remoteCommand, type RemoteOptions } from '../remote/remote-command.ts';
import { addResourceCommands, apiPath } from '../remote/resource-commands.ts';

const COLUMNS = {
  id: 'id',
  account: 'account',
  url: 'url',
  events: 'events',
  paused: 'paused',
  waiting: 'waiting',
  fault: 'message',
};

export async function addWebhookCommands(program: Command): Promise<void> {
  const group = await addResourceCommands(program, {
    noun: 'webhook',
    description: 'signed messages about items and deliveries',
    columns: COLUMNS,
    schema: async () => (await import('../../notifications/webhooks.ts')).newWebhookSchema,
    key: 'id',
    help: {
      list: "list your webhooks; as an admin, everyone's",
      add: 'add a webhook, and show its secret this once',
      change: 'change one webhook, and retry its waiting messages at once',
    },
    allowsEmptyChange: true,
  });
  remoteCommand(group, 'test <id>', 'send a signed test message now').action(sendTest);
}

async function sendTest(id: string, options: RemoteOptions): Promise<void> {
  const connection = await connect(options);
  const { body } = await connection.request<{ ok: boolean; message: string }>('POST', apiPath('webhooks', id, 'test'));
  if (options.json) printJson(body);
  else if (body.ok) console.log('The receiver took the message.');
  if (!body.ok) throw new Error(plainText(body.message));
}
