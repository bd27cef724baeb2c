import { type Command, InvalidArgumentError } from 'commander';
import type { z } from 'zod';
import type { RequestOptions } from '../../client/connection.ts';
import type { JsonObject } from '../../record/record.ts';
import type { Setting } from '../../repository/resource-settings.ts';
import { type Columns, printObject, printRows } from './output.ts';
import { connect, remoteCommand, type RemoteOptions } from './remote-command.ts';
import { addFlags, type CommandOptions, flagValues, loadFlagSettings } from './setting-flags.ts';

/** The commands for a resource under `/api/<noun>s`. */
interface ResourceCommands {
  readonly noun: string;
  readonly description: string;
  readonly columns: Columns;
  /** Imports the schema of a new resource, from which the flags of `add` and `change` are derived. */
  readonly schema: () => Promise<z.ZodObject>;
  /** The default is `name`, which `add` takes as an argument. An `id` is chosen by the server. */
  readonly key?: 'name' | 'id';
  readonly help?: Readonly<Partial<Record<'list' | 'add' | 'change', string>>>;
  readonly allowsEmptyChange?: boolean;
}

/** Adds `<noun> list|show|add|change|remove`, and returns `<noun>` for further commands. */
export async function addResourceCommands(program: Command, resource: ResourceCommands): Promise<Command> {
  const { noun, key = 'name', help } = resource;
  const group = program.command(noun).description(resource.description);
  const path = apiPath(`${noun}s`);
  addListCommand(group, help?.list ?? `list the ${noun}s`, path, resource.columns);
  addShowCommand(group, `<${key}>`, `show one ${noun}`, path);
  const add = remoteCommand(group, key === 'name' ? 'add <name>' : 'add', help?.add ?? `add one ${noun}`);
  const change = remoteCommand(group, `change <${key}>`, help?.change ?? `change one ${noun}`);
  const settings = await loadFlagSettings([add, change], resource.schema);
  addFlags(add, settings, true).action(async () => {
    const options = add.opts<CommandOptions>();
    const connection = await connect(options);
    const json = { name: add.args[0], ...(await flagValues(settings, options, true)) };
    printObject((await connection.request('POST', path, { json })).body, options);
  });
  addFlags(change, settings).action(async (name: string, options: CommandOptions) => {
    const connection = await connect(options);
    const json = await flagValues(settings, options);
    if (Object.keys(json).length === 0 && !resource.allowsEmptyChange)
      throw new Error(`Say what to change: see offprint ${noun} change --help.`);
    printObject((await connection.request('PATCH', apiPath(`${noun}s`, name), { json })).body, options);
  });
  remoteCommand(group, `remove <${key}>`, `remove one ${noun}`).action((name: string, options: RemoteOptions) =>
    sendAndPrint(options, 'DELETE', apiPath(`${noun}s`, name)),
  );
  return group;
}

export function apiPath(...segments: string[]): string {
  return `/api/${segments.map(encodeURIComponent).join('/')}`;
}

export function addShowCommand(group: Command, argument: string, description: string, path: string): void {
  remoteCommand(group, `show ${argument}`, description).action((key: string, options: RemoteOptions) =>
    sendAndPrint(options, 'GET', `${path}/${encodeURIComponent(key)}`),
  );
}

/** Adds a command for each action, which posts to `<path>/<key>/<action>`. `actions` gives their descriptions. */
export function addActionCommands(
  group: Command,
  argument: string,
  path: string,
  actions: Readonly<Record<string, string>>,
): void {
  for (const [action, description] of Object.entries(actions)) {
    remoteCommand(group, `${action} ${argument}`, description).action((key: string, options: RemoteOptions) =>
      sendAndPrint(options, 'POST', `${path}/${encodeURIComponent(key)}/${action}`),
    );
  }
}

export function addListCommand(
  group: Command,
  description: string,
  path: string,
  columns: Columns,
  filters: readonly Setting[] = [],
): void {
  addFlags(remoteCommand(group, 'list', description), filters)
    .option('--limit <count>', 'stop after this many', positiveInteger)
    .action(async (options: CommandOptions & { limit?: number }) => {
      const query = (await flagValues(filters, options)) as RequestOptions['query'];
      printRows(await fetchRows(options, path, query, options.limit), columns, options);
    });
}

export async function fetchRows(
  options: RemoteOptions,
  path: string,
  query: RequestOptions['query'] = {},
  limit = Infinity,
): Promise<JsonObject[]> {
  const rows: JsonObject[] = [];
  for await (const { body } of (await connect(options)).pages<JsonObject>(path, { query })) {
    if (rows.push(...body) >= limit) break;
  }
  return rows.slice(0, limit);
}

export async function sendAndPrint(
  options: RemoteOptions,
  method: string,
  path: string,
  request?: RequestOptions,
): Promise<void> {
  printObject((await (await connect(options)).request(method, path, request)).body, options);
}

export function positiveInteger(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}
