import type { Command } from 'commander';
import type { DeliveryEvent } from '../../delivery/reports/read-deliveries.ts';
import type { JsonObject } from '../../record/record.ts';
import { plainText, printJson } from '../remote/output.ts';
import { remoteCommand, type RemoteOptions } from '../remote/remote-command.ts';
import {
  addActionCommands,
  addListCommand,
  addShowCommand,
  apiPath,
  fetchRows,
  sendAndPrint,
} from '../remote/resource-commands.ts';
import { addPreviewCommand } from './delivery-preview.ts';

const PATH = '/api/deliveries';
const COLUMNS = {
  id: 'id',
  item: 'item_id',
  target: 'target',
  state: 'state',
  update: 'update_state',
  title: 'title',
  message: (delivery: JsonObject) => delivery['message'] || delivery['remote_url'],
};
const FILTERS = [
  { name: 'state', help: 'such as held, submitted, published or needs_attention' },
  { name: 'update_state', help: 'current, pending, refused, conflict or off' },
  { name: 'target', help: 'only those to this target' },
  { name: 'userid', help: "only this person's" },
  { name: 'item', help: 'only those of this submission id' },
];
const ACTIONS = {
  retry: 'try a delivery again now; one that is in doubt is looked for, not sent',
  cancel: 'stop a delivery that has not been sent',
};

interface Answers extends RemoteOptions {
  readonly found?: string;
  readonly sendAgain?: boolean;
  readonly removed?: boolean;
  readonly keep?: boolean;
  readonly sendFile?: boolean;
  readonly done?: boolean;
}

export function addDeliveryCommands(program: Command): void {
  const group = program.command('delivery').description('where each work has got to at each target');
  addListCommand(group, 'list deliveries, newest first', PATH, COLUMNS, FILTERS);
  addShowCommand(group, '<id>', 'show one delivery', PATH);
  remoteCommand(group, 'log <id>', 'show every attempt, with its requests and replies').action(printLog);
  addActionCommands(group, '<id>', PATH, ACTIONS);
  remoteCommand(group, 'settle <id>', 'answer for a delivery that needs attention')
    .option('--found <remote-id>', 'it is at the target, with this id or address')
    .option('--send-again', 'it is not at the target')
    .option('--removed', 'the closed files, withdrawn item or second copy is now gone from the target')
    .option('--keep', 'the closed files, withdrawn item or second copy may stay at the target')
    .option('--send-file', "add the offered full text to the target's own record")
    .option('--done', "the target's own record needs no full text from us")
    .action(settle);
  addPreviewCommand(group);
}

async function printLog(id: string, options: RemoteOptions): Promise<void> {
  const events = await fetchRows(options, apiPath('deliveries', id, 'events'));
  if (options.json) return printJson(events);
  for (const { at, action, actor, state, message, exchanges } of events as unknown as DeliveryEvent[]) {
    console.log(plainText(`${String(at)}  ${action}${actor && ` by ${actor}`}: ${state}. ${message}`).trimEnd());
    for (const { method, url, status, reply, ms } of exchanges) {
      const said = status !== null && status < 300 ? '' : reply;
      console.log(plainText(`    ${method} ${url}: ${status ?? 'no answer'} in ${ms} ms. ${said}`).trimEnd());
    }
  }
}

function settle(id: string, options: Answers): Promise<void> {
  const [json, ...others] = [
    options.found !== undefined && { outcome: 'found', remote_id: options.found },
    options.sendAgain && { outcome: 'send_again' },
    options.removed && { outcome: 'removed' },
    options.keep && { outcome: 'keep' },
    options.sendFile && { outcome: 'send_file' },
    options.done && { outcome: 'done' },
  ].filter(Boolean);
  if (!json || others.length > 0)
    throw new Error('Give one of --found, --send-again, --removed, --keep, --send-file and --done.');
  return sendAndPrint(options, 'POST', apiPath('deliveries', id, 'settle'), { json });
}
