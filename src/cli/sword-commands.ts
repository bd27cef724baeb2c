import { type Command, Option } from 'commander';
import { repeated } from './remote/remote-command.ts';
import type { SwordDepositOptions } from './sword/deposit.ts';
import type { ServerOptions } from './sword/servers.ts';

const SERVERS_HELP = `
A <url> is a service document, or a page that links to one. https://name@host/… names the account for that server.
The password is SWORD_PASSWORD, or is asked for. SWORD_TOKEN is a token, for SWORD 3 and Dataverse.`;

function serverCommand(parent: Command, usage: string, description: string): Command {
  return parent
    .command(usage)
    .description(description)
    .addOption(new Option('--user <name>', 'your account at the server').env('SWORD_USER'))
    .option('--servers <file>', 'a JSON list of servers, each with its own account and collection')
    .option('--platform <name>', 'what the server is (default: recognised from its service document)')
    .option('--timeout <seconds>', 'how long a server may be silent', '120')
    .option('--verbose', 'show each request and reply, on standard error')
    .option('--json', 'print JSON')
    .addHelpText('after', SERVERS_HELP);
}

/** A SWORD client for any server. It needs no running Offprint, and keeps no state. */
export function addSwordCommands(program: Command): void {
  const sword = program.command('sword').description('talk to any SWORD 1, 2 or 3 server, with no Offprint running');

  serverCommand(sword, 'discover [url...]', "show a server's version, collections and limits").action(
    async (to: string[], options: ServerOptions) => (await import('./sword/discover.ts')).discover({ ...options, to }),
  );

  serverCommand(sword, 'deposit [file...]', 'deposit a file, a package or a record in one server or several')
    .option('--to <url>', 'a server; repeat it for several', repeated)
    .option('--collection <name>', 'its address, title or last path segment, if there are several')
    .option('--on-behalf-of <user>', 'whose item it is to be')
    .optionsGroup('For one file, sent as it is:')
    .option('--packaging <format>', 'mets, zip, bagit, ims or a URI (default: a plain file)')
    .option('--type <media-type>', 'default: from the file name')
    .option('--slug <name>', 'a name to suggest for the item')
    .option('--in-progress', 'leave the deposit unfinished (SWORD 2 and 3)')
    .option('--no-op', 'ask for a dry run (SWORD 1)')
    .option('--force', 'send even what the service document rules out')
    .option('--fault <name>', 'test the server with a bad checksum, type, packaging or user; or all', repeated)
    .optionsGroup('For a record with its files, packaged to suit each server:')
    .option('--metadata <file>', 'a bibliography file: BibTeX, RIS, CSL, JSON and so on')
    .option('--key <key>', 'which of its entries, if it has several')
    .addHelpText(
      'after',
      `
Exit codes: 0 every server took it, or passed every test; 1 something could not be tried; 2 a server refused it,
or failed a test; 3 a server may have stored it: look there before you send it again.`,
    )
    .action(async (files: string[], options: SwordDepositOptions) =>
      (await import('./sword/deposit.ts')).deposit(files, options),
    );

  serverCommand(sword, 'status <item>', 'show the state of an item, given its address, or its id with --to')
    .option('--to <url>', 'the server that holds it', repeated)
    .option('--collection <name>', 'the collection that holds it, if there are several')
    .action(async (item: string, options: ServerOptions) => (await import('./sword/status.ts')).status(item, options));
}
