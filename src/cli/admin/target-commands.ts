import type { Command } from 'commander';
import type { z } from 'zod';
import type { RoutePreview } from '../../delivery/reports/previews.ts';
import type { TargetCheck } from '../../delivery/targets/check-target.ts';
import type { Setting } from '../../repository/resource-settings.ts';
import { aligned, plainText, printJson } from '../remote/output.ts';
import { connect, remoteCommand } from '../remote/remote-command.ts';
import { addActionCommands, addResourceCommands, apiPath } from '../remote/resource-commands.ts';
import { addFlags, type CommandOptions, flagValues, loadFlagSettings } from '../remote/setting-flags.ts';
import { addCriteriaCommand, routePreviewText } from './target-criteria-command.ts';

const CONNECTION_SETTINGS = new Set([
  'platform',
  'url',
  'username',
  'password',
  'collection',
  'options',
  'field_map',
  'defaults',
]);
const ACTIONS = {
  pause: 'make no more requests to a target',
  resume: 'resume a paused or failing target at once',
  backfill: 'send the older items that match the route, too',
  retry: 'retry the deliveries that were refused or ran out of attempts',
};

const newSchema = async (): Promise<z.ZodObject> => (await import('../../delivery/targets/target.ts')).newTargetSchema;

export async function addTargetCommands(program: Command): Promise<void> {
  const group = await addResourceCommands(program, {
    noun: 'target',
    description: 'repositories to deliver to',
    columns: { name: 'name', platform: 'platform', health: 'health', url: 'url', fault: 'message' },
    schema: newSchema,
  });
  const check = remoteCommand(
    group,
    'check [name]',
    'test all that a deposit needs, and recommend settings; deposits nothing',
  );
  const route = remoteCommand(group, 'route <name>', 'show what a backfill would send, with this route or another');
  const settings = await loadFlagSettings([check, route], newSchema);
  const checked = settings.filter(({ name }) => CONNECTION_SETTINGS.has(name));
  const routing = settings.filter(({ name }) => name === 'route');
  addFlags(check, checked).action((name: string | undefined, options: CommandOptions) =>
    checkConnection(name, checked, options),
  );
  addFlags(route, routing).action((name: string, options: CommandOptions) => printRoutePreview(name, routing, options));
  addCriteriaCommand(group);
  addActionCommands(group, '<name>', apiPath('targets'), ACTIONS);
}

async function checkConnection(name: string | undefined, settings: Setting[], options: CommandOptions): Promise<void> {
  const connection = await connect(options);
  const json = await flagValues(settings, options);
  if (Boolean(name) === Object.keys(json).length > 0) {
    throw new Error("Give either a target's name, or --url for one that is not added yet.");
  }
  const { body } = await (name
    ? connection.request<TargetCheck>('POST', apiPath('targets', name, 'check'))
    : connection.request<TargetCheck>('POST', apiPath('targets', 'check'), { json }));
  if (options.json) printJson(body);
  else if (body.collections.length > 0) console.log(checkText(body));
  if (!body.ok) throw new Error(plainText(body.message));
}

function checkText({ title, version, platform, url, advice, collection: chosen, collections }: TargetCheck): string {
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
  const address = aligned([
    ['  platform', plainText(platform)],
    ['  url', plainText(url)],
  ]);
  const recommended = advice.length > 0 ? [['Recommended:', ...advice.map(plainText)].join('\n  ')] : [];
  return [`${server} took the credentials.\n${address}`, ...described, ...recommended].join('\n\n');
}

async function printRoutePreview(name: string, settings: Setting[], options: CommandOptions): Promise<void> {
  const connection = await connect(options);
  const json = { target: name, ...(await flagValues(settings, options)) };
  const { body } = await connection.request<RoutePreview>('POST', apiPath('targets', 'route-preview'), { json });
  if (options.json) printJson(body);
  else console.log(routePreviewText(body));
}
