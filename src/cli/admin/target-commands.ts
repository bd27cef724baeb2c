import type { Command } from 'commander';
import type { RoutePreview } from '../../delivery/reports/previews.ts';
import type { TargetCheck } from '../../delivery/targets/check-target.ts';
import { aligned, plainText, printJson, table } from '../remote/output.ts';
import { connect, remoteCommand, type RemoteOptions } from '../remote/remote-command.ts';
import {
  addResourceCommands,
  type CommandOptions,
  type FieldOption,
  fieldValues,
  sendAndPrint,
  withFields,
} from '../remote/resource-commands.ts';

const ADDRESS: readonly FieldOption[] = [
  { name: 'platform', required: true, help: 'eprints, dspace, arxiv, hal, sword2, em-loader, …; it cannot change' },
  { name: 'url', required: true, help: "the service document; for em-loader, the server's base address" },
  { name: 'username', help: 'the account at the target' },
  { name: 'password', kind: 'secret', help: 'the password at the target' },
  { name: 'collection', nullable: true, help: "the collection's address or title, if there are several" },
  { name: 'options', kind: 'json', help: "the platform's own, and on_behalf_of and updates" },
];
const ROUTE: FieldOption = {
  name: 'route',
  kind: 'json',
  nullable: true,
  help: 'which items go, such as {"type": "article", "has_file": true}',
};
const FIELDS: readonly FieldOption[] = [
  ...ADDRESS,
  ROUTE,
  { name: 'category_map', kind: 'json', help: "from our keywords and categories to the target's categories" },
  { name: 'defaults', kind: 'json', help: 'values for the fields that a record leaves empty' },
  { name: 'concurrency', kind: 'number', help: 'requests at once, across all workers' },
  { name: 'rate_per_minute', kind: 'number', nullable: true, help: 'a limit on deposits, updates and polls' },
  { name: 'poll_seconds', kind: 'number', help: 'the first interval between polls' },
  { name: 'timeout_seconds', kind: 'number', help: 'how long the target may be silent during a request' },
  { name: 'settle_seconds', kind: 'number', help: 'how long a request may go on there after we lose sight of it' },
  { name: 'max_attempts', kind: 'number', help: 'failures of one item before a person is asked' },
  { name: 'look_first_since', nullable: true, help: 'look for each item among those received since this date' },
  { name: 'withdraw', kind: 'flag', help: 'withdraw items there when they are withdrawn here' },
  { name: 'paused', kind: 'flag', help: 'make no requests' },
];
const ACTIONS = {
  pause: 'make no more requests to a target',
  resume: 'resume a paused or failing target at once',
  backfill: 'send the older items that match the route, too',
  retry: 'retry the deliveries that were refused or ran out of attempts',
};

export function targetPath(...parts: string[]): string {
  return `/api/targets/${parts.map(encodeURIComponent).join('/')}`;
}

export function addTargetCommands(program: Command): void {
  const group = addResourceCommands(program, {
    noun: 'target',
    description: 'repositories to deliver to',
    path: '/api/targets',
    columns: { name: 'name', platform: 'platform', health: 'health', url: 'url', fault: 'message' },
    fields: FIELDS,
  });
  withFields(
    remoteCommand(group, 'check [name]', 'test the credentials, and show collections and limits; deposits nothing'),
    ADDRESS,
  ).action(check);
  withFields(remoteCommand(group, 'route <name>', 'show what a backfill would send, with this route or another'), [
    ROUTE,
  ]).action(previewRoute);
  for (const [action, description] of Object.entries(ACTIONS)) {
    remoteCommand(group, `${action} <name>`, description).action((name: string, options: RemoteOptions) =>
      sendAndPrint(options, 'POST', targetPath(name, action)),
    );
  }
}

async function check(name: string | undefined, options: CommandOptions): Promise<void> {
  const connection = await connect(options);
  const json = await fieldValues(ADDRESS, options);
  if (Boolean(name) === Object.keys(json).length > 0) {
    throw new Error("Give either a target's name, or --platform and --url for one that is not added yet.");
  }
  const { body } = await (name
    ? connection.request<TargetCheck>('POST', targetPath(name, 'check'))
    : connection.request<TargetCheck>('POST', targetPath('check'), { json }));
  if (options.json) printJson(body);
  else if (body.collections.length > 0) console.log(checkText(body));
  if (!body.ok) throw new Error(plainText(body.message));
}

function checkText({ title, version, collection: chosen, collections }: TargetCheck): string {
  const described = collections.map((collection) => {
    const limit = collection.max_upload_bytes;
    const facts = Object.entries({
      address: collection.url,
      accepts: collection.accepts,
      packagings: collection.packagings,
      categories: collection.categories,
      'upload limit': limit === null ? 'none stated' : `${limit.toLocaleString('en')} bytes`,
      'for others': collection.mediation,
      policy: collection.policy,
    }).map(([fact, value]) => [`  ${fact}`, plainText(value)]);
    const heading = plainText(collection.title) + (collection.url === chosen ? ' (deposits go here)' : '');
    return `${heading}\n${aligned(facts.filter(([, value]) => value))}`;
  });
  const server = plainText(`${title || 'The server'}${version && ` (protocol ${version})`}`);
  return [`${server} took the credentials.`, ...described].join('\n\n');
}

async function previewRoute(name: string, options: CommandOptions): Promise<void> {
  const connection = await connect(options);
  const json = { target: name, ...(await fieldValues([ROUTE], options)) };
  const { body } = await connection.request<RoutePreview>('POST', targetPath('route-preview'), { json });
  if (options.json) return printJson(body);
  const among = body.complete ? '' : ` among the newest ${body.examined} items`;
  console.log(`Works that match${among}: ${body.matching}. A backfill would add ${body.unsent}.`);
  if (body.unsent > 0) console.log(table(body.sample, { item: 'item_id', userid: 'userid', title: 'title' }));
}
