import { type Command, Option } from 'commander';
import type { z } from 'zod';
import type { JsonObject, JsonValue } from '../../record/record.ts';
import type { Setting } from '../../repository/resource-settings.ts';
import { readSecret } from './prompts.ts';
import type { RemoteOptions } from './remote-command.ts';

export type CommandOptions = RemoteOptions & Readonly<Record<string, JsonValue | undefined>>;

/**
 * Returns the settings in a schema, except `name`, which is an argument. Importing a schema loads server code, which
 * would slow down every command. So this returns none unless the command line names one of `commands`.
 */
export async function loadFlagSettings(
  commands: readonly Command[],
  schema: () => Promise<z.ZodObject>,
): Promise<Setting[]> {
  const isNamed = (command: Command | null): boolean => process.argv.includes(command?.name() ?? '');
  if (!commands.some((command) => isNamed(command) && isNamed(command.parent))) return [];
  const { settingsOf } = await import('../../repository/resource-settings.ts');
  return settingsOf(await schema()).filter(({ name }) => name !== 'name');
}

/** Adds a flag for each setting: `poll_seconds` becomes `--poll-seconds`. A boolean also gets a `--no-` form. */
export function addFlags(command: Command, settings: readonly Setting[], isNew = false): Command {
  for (const setting of settings) {
    const { kind = 'text', nullable, choices } = setting;
    const [flag, required] = [flagOf(setting), isNew && setting.required === true];
    const help = (setting.help ?? setting.label ?? '').replace(/\.$/, '');
    if (kind === 'boolean') command.option(`--${flag}`, help).option(`--no-${flag}`, `The opposite of --${flag}`);
    else if (kind === 'secret') {
      if (!required) command.option(`--${flag}`, `${help} (asked for, or read from standard input)`);
    } else {
      const value = kind === 'list' ? 'a,b' : kind === 'textarea' ? 'text' : kind;
      const note = choices ? ` (${Object.keys(choices).join(', ')})` : nullable ? ' ("" for none)' : '';
      command.addOption(new Option(`--${flag} <${value}>`, help + note).makeOptionMandatory(required));
    }
  }
  return command;
}

/** Returns the request body or query that the flags stand for, and asks for any secret. */
export async function flagValues(
  settings: readonly Setting[],
  options: CommandOptions,
  isNew = false,
): Promise<JsonObject> {
  const values: Record<string, JsonValue> = {};
  for (const setting of settings) {
    const given = options[new Option(`--${flagOf(setting)}`).attributeName()];
    if (setting.kind === 'secret' && (given || (isNew && setting.required)))
      values[setting.name] = await readSecret(setting.help?.split('.')[0] ?? setting.name);
    else if (given !== undefined) values[setting.name] = typeof given === 'string' ? parsed(given, setting) : given;
  }
  return values;
}

function flagOf({ name }: Setting): string {
  return name.replaceAll('_', '-');
}

function parsed(text: string, setting: Setting): JsonValue {
  if (text === '' && setting.nullable) return null;
  if (setting.kind === 'list') return text.split(',').flatMap((term) => term.trim() || []);
  if (setting.kind !== 'json' && setting.kind !== 'number') return text;
  try {
    return JSON.parse(text) as JsonValue;
  } catch {
    throw new Error(`--${flagOf(setting)} must be ${setting.kind === 'json' ? 'JSON' : 'a number'}.`);
  }
}
