import { type Command, InvalidArgumentError, Option } from 'commander';
import type { RequestOptions } from '../../client/connection.ts';
import type { JsonObject, JsonValue } from '../../record/record.ts';
import { type Columns, printObject, printRows } from './output.ts';
import { readSecret } from './prompts.ts';
import { connect, remoteCommand, type RemoteOptions } from './remote-command.ts';

/** One member of a request's body or query, as an option: `poll_seconds` is `--poll-seconds`. */
export interface FieldOption {
  readonly name: string;
  readonly help: string;
  /** A `list` is comma-separated; a `flag` also has a `--no-` form; a `secret` is asked for or piped in. */
  readonly kind?: 'text' | 'number' | 'list' | 'flag' | 'json' | 'secret';
  /** `''` then stands for `null`. */
  readonly nullable?: boolean;
  /** Needed to add the resource. */
  readonly required?: boolean;
}

/** Something under /api with a name, which lists, reads, changes and deletes in the usual way. */
export interface Resource {
  readonly noun: string;
  readonly description: string;
  readonly path: string;
  readonly columns: Columns;
  readonly fields: readonly FieldOption[];
}

export type CommandOptions = RemoteOptions & Readonly<Record<string, JsonValue | undefined>>;

/** Adds `<noun> list|show|add|change|remove`, and returns `<noun>` for further commands. */
export function addResourceCommands(program: Command, { noun, description, path, columns, fields }: Resource): Command {
  const group = program.command(noun).description(description);
  const pathOf = (name: string): string => `${path}/${encodeURIComponent(name)}`;
  addListCommand(group, `list the ${noun}s`, path, columns);
  remoteCommand(group, 'show <name>', `show one ${noun}`).action((name: string, options: RemoteOptions) =>
    sendAndPrint(options, 'GET', pathOf(name)),
  );
  withFields(remoteCommand(group, 'add <name>', `add one ${noun}`), fields, true).action(
    async (name: string, options: CommandOptions) => {
      const connection = await connect(options);
      const json = { name, ...(await fieldValues(fields, options, true)) };
      printObject((await connection.request('POST', path, { json })).body, options);
    },
  );
  withFields(remoteCommand(group, 'change <name>', `change one ${noun}`), fields).action(
    async (name: string, options: CommandOptions) => {
      const connection = await connect(options);
      const json = await fieldValues(fields, options);
      if (Object.keys(json).length === 0) throw new Error(`Say what to change: see offprint ${noun} change --help.`);
      printObject((await connection.request('PATCH', pathOf(name), { json })).body, options);
    },
  );
  remoteCommand(group, 'remove <name>', `remove one ${noun}`).action((name: string, options: RemoteOptions) =>
    sendAndPrint(options, 'DELETE', pathOf(name)),
  );
  return group;
}

export function addListCommand(
  group: Command,
  description: string,
  path: string,
  columns: Columns,
  filters: readonly FieldOption[] = [],
): void {
  withFields(remoteCommand(group, 'list', description), filters)
    .option('--limit <count>', 'stop after this many', wholeNumber)
    .action(async (options: CommandOptions & { limit?: number }) => {
      const query = (await fieldValues(filters, options)) as RequestOptions['query'];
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

export function withFields(command: Command, fields: readonly FieldOption[], isNew = false): Command {
  for (const field of fields) {
    const { help, kind = 'text', nullable, required = false } = field;
    const flag = flagOf(field);
    if (kind === 'flag') command.option(`--${flag}`, help).option(`--no-${flag}`, `the opposite of --${flag}`);
    else if (kind === 'secret') {
      if (!(isNew && required)) command.option(`--${flag}`, `${help}; asked for, or read from standard input`);
    } else {
      const option = new Option(
        `--${flag} <${kind === 'list' ? 'a,b' : kind}>`,
        nullable ? `${help} ("" for none)` : help,
      );
      command.addOption(option.makeOptionMandatory(isNew && required));
    }
  }
  return command;
}

export async function fieldValues(
  fields: readonly FieldOption[],
  options: CommandOptions,
  isNew = false,
): Promise<JsonObject> {
  const values: Record<string, JsonValue> = {};
  for (const field of fields) {
    const given = options[new Option(`--${flagOf(field)}`).attributeName()];
    if (field.kind === 'secret' && (given || (isNew && field.required)))
      values[field.name] = await readSecret(field.help.replace(/^./, (first) => first.toUpperCase()));
    else if (given !== undefined) values[field.name] = typeof given === 'string' ? parsed(given, field) : given;
  }
  return values;
}

export function wholeNumber(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

function flagOf({ name }: FieldOption): string {
  return name.replaceAll('_', '-');
}

function parsed(text: string, field: FieldOption): JsonValue {
  if (text === '' && field.nullable) return null;
  if (field.kind === 'list') return text.split(',').flatMap((term) => term.trim() || []);
  if (field.kind !== 'json' && field.kind !== 'number') return text;
  try {
    return JSON.parse(text) as JsonValue;
  } catch {
    throw new Error(`--${flagOf(field)} must be ${field.kind === 'json' ? 'JSON' : 'a number'}.`);
  }
}
