import type { Command } from 'commander';
import type { Source } from '../../harvest/source.ts';
import { followHarvest, progressText } from './harvest-progress.ts';
import { plainText, printJson, printRows } from '../remote/output.ts';
import { connect, remoteCommand, type RemoteOptions } from '../remote/remote-command.ts';
import {
  addActionCommands,
  addResourceCommands,
  apiPath,
  fetchRows,
  sendAndPrint,
} from '../remote/resource-commands.ts';

const pathOf = (name: string): string => apiPath('sources', name);

export async function addSourceCommands(program: Command): Promise<void> {
  const group = await addResourceCommands(program, {
    noun: 'source',
    description: 'repositories, files and feeds to harvest',
    columns: {
      name: 'name',
      kind: 'kind',
      collection: 'collection',
      state: 'state',
      problems: 'problems',
      'last harvest': (source) => source['message'] || progressText(source as Source),
    },
    schema: async () => (await import('../../harvest/source.ts')).newSourceSchema,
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
  addActionCommands(group, '<name>', apiPath('sources'), {
    'withdraw-missing': 'withdraw the records that a doubtful list left out',
  });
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
