import type { Command } from 'commander';
import type { Source } from '../harvest/source.ts';
import { followHarvest, progressText } from './harvest-progress.ts';
import { plainText, printJson, printRows } from './remote/output.ts';
import { connect, remoteCommand, type RemoteOptions } from './remote/remote-command.ts';
import { addResourceCommands, fetchRows, type FieldOption, sendAndPrint } from './remote/resource-commands.ts';

const FIELDS: readonly FieldOption[] = [
  { name: 'url', required: true, help: 'the OAI-PMH base URL, the EM-Loader server, the file or the feed' },
  { name: 'kind', help: 'oai-pmh (the default), em-loader, bibliography or feed; it cannot change' },
  { name: 'collection', help: 'where new items go' },
  { name: 'userid', help: 'who owns the items; it cannot change' },
  { name: 'target', nullable: true, help: 'the target that is the same repository, and never gets these works' },
  { name: 'username', help: 'the account at the source' },
  { name: 'password', kind: 'secret', help: 'the password at the source' },
  { name: 'metadata_prefix', help: "OAI-PMH: the source's name for its Dublin Core, METS, MODS or MARCXML" },
  { name: 'sets', kind: 'list', help: 'OAI-PMH: the sets to harvest' },
  { name: 'remote_userid', help: 'EM-Loader: whose list to fetch' },
  { name: 'interval_seconds', kind: 'number', help: 'the time between harvests' },
  { name: 'fetch_files', kind: 'flag', help: 'copy the files that records link to' },
  { name: 'paused', kind: 'flag', help: 'do not harvest' },
];

const pathOf = (name: string): string => `/api/sources/${encodeURIComponent(name)}`;

export function addSourceCommands(program: Command): void {
  const group = addResourceCommands(program, {
    noun: 'source',
    description: 'repositories, files and feeds to harvest',
    path: '/api/sources',
    columns: {
      name: 'name',
      kind: 'kind',
      collection: 'collection',
      state: 'state',
      problems: 'problems',
      'last harvest': (source) => source['message'] || progressText(source as Source),
    },
    fields: FIELDS,
  });
  remoteCommand(group, 'harvest <name>', 'harvest now, and show the progress')
    .option('--full', 'read every record again, not only what changed')
    .option('--no-wait', 'start the harvest and return')
    .action(harvest);
  for (const [verb, paused] of [
    ['pause', true],
    ['resume', false],
  ] as const) {
    remoteCommand(group, `${verb} <name>`, `${verb} harvesting`).action((name: string, options: RemoteOptions) =>
      sendAndPrint(options, 'PATCH', pathOf(name), { json: { paused } }),
    );
  }
  remoteCommand(group, 'problems <name>', 'list the records that need a look').action(
    async (name: string, options: RemoteOptions) => {
      const columns = { record: 'remote_id', item: 'submissionid', problem: 'message' };
      printRows(await fetchRows(options, `${pathOf(name)}/problems`), columns, options);
    },
  );
  remoteCommand(group, 'withdraw-missing <name>', 'withdraw the records that a doubtful list left out').action(
    (name: string, options: RemoteOptions) => sendAndPrint(options, 'POST', `${pathOf(name)}/withdraw-missing`),
  );
}

async function harvest(name: string, options: RemoteOptions & { full?: boolean; wait: boolean }): Promise<void> {
  const start = { json: { full: options.full } };
  if (!options.wait) return sendAndPrint(options, 'POST', `${pathOf(name)}/harvest`, start);
  const connection = await connect(options);
  await connection.request('POST', `${pathOf(name)}/harvest`, start);
  const source = await followHarvest(async () => (await connection.request('GET', pathOf(name))).body as Source);
  if (options.json) printJson(source);
  else {
    const lines = [
      progressText(source),
      source.files_waiting > 0 && `Items whose files are still to be fetched: ${source.files_waiting}`,
      source.problems > 0 && `Records that need a look: ${source.problems} (offprint source problems ${name})`,
    ];
    console.log(lines.filter(Boolean).join('\n'));
  }
  if (source.state === 'failing')
    throw new Error(`${plainText(source.message)} The next attempt is at ${source.next_harvest_at}.`);
}
