import { type Command, Option } from 'commander';
import { type Connection, connectTo } from '../../client/connection.ts';
import { ask, canAsk } from './prompts.ts';

export interface RemoteOptions {
  readonly server?: string;
  readonly user?: string;
  readonly json?: boolean;
}

/** A command that talks to a running Offprint. */
export function remoteCommand(parent: Command, usage: string, description: string): Command {
  return parent
    .command(usage)
    .description(description)
    .optionsGroup('Connection:')
    .addOption(new Option('--server <url>', 'where Offprint is (default: this machine)').env('OFFPRINT_URL'))
    .addOption(
      new Option('--user <name>', 'your account; its password is OFFPRINT_PASSWORD, or is asked for').env(
        'OFFPRINT_USER',
      ),
    )
    .optionsGroup('Options:')
    .option('--json', 'print JSON');
}

export async function connect({ server, user }: RemoteOptions): Promise<Connection> {
  const url = server || `http://127.0.0.1:${process.env['PORT'] || 8080}`;
  const username = user || (canAsk() && (await ask(`Account at ${url}: `)));
  const password =
    process.env['OFFPRINT_PASSWORD'] ||
    (username && canAsk() && (await ask(`Password of ${username}: `, { hidden: true })));
  if (!username || !password)
    throw new Error('Set OFFPRINT_USER and OFFPRINT_PASSWORD, or run this at a terminal to be asked.');
  return connectTo({ url, username, password });
}

/** Collects the values of an option that may be given several times. */
export function repeated(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}
