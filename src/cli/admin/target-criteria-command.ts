import { readFile } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import type { RoutePreview } from '../../delivery/reports/previews.ts';
import type { CriteriaUpload } from '../../delivery/targets/target-criteria.ts';
import type { JsonObject } from '../../record/record.ts';
import { plainText, printJson, table } from '../remote/output.ts';
import { connect, remoteCommand, type RemoteOptions } from '../remote/remote-command.ts';
import { apiPath } from '../remote/resource-commands.ts';

interface CriteriaOptions extends RemoteOptions {
  readonly dryRun?: boolean;
  readonly encoding?: string;
  readonly remove?: boolean;
}

export function addCriteriaCommand(group: Command): void {
  remoteCommand(
    group,
    'criteria <name> [file]',
    "print a target's criteria as CSV, or replace them with a spreadsheet's",
  )
    .option('--dry-run', 'show what the file would send, and save nothing')
    .option('--encoding <name>', "the file's encoding, if it is not Unicode or Windows-1252")
    .option('--remove', 'remove the criteria, so that the route alone decides')
    .action(async (name: string, file: string | undefined, options: CriteriaOptions) => {
      if (options.remove && (file || options.dryRun)) throw new Error('--remove takes no file and no --dry-run.');
      if (file) return upload(name, file, options);
      const [connection, path] = [await connect(options), apiPath('targets', name, 'criteria')];
      if (options.remove) await connection.request('DELETE', path);
      else if (options.json) printJson((await connection.request('GET', path)).body);
      else await pipeline(await connection.download(`${path}.csv`), process.stdout, { end: false });
    });
}

export function routePreviewText({ complete, examined, matching, unsent, holdings, sample }: RoutePreview): string {
  const among = complete ? '' : ` among the newest ${examined} items`;
  const totals = `Works that match${among}: ${matching}. A backfill would add ${unsent}.${forecastText(holdings)}`;
  const columns = { item: 'item_id', userid: 'userid', title: 'title', matched: 'matched' } as const;
  return unsent > 0 ? `${totals}\n${table(sample, columns)}` : totals;
}

function forecastText(holdings: RoutePreview['holdings']): string {
  if (!holdings || (!holdings.complete && holdings.already_there + holdings.doubtful === 0)) return '';
  const counts = `Already there: ${holdings.already_there}. Doubtful: ${holdings.doubtful}. New: ${holdings.new}.`;
  return `\n${counts}${holdings.complete ? '' : ' More of them may turn out to be there.'}`;
}

async function upload(name: string, file: string, options: CriteriaOptions): Promise<void> {
  // These load the schemas, which other commands start faster without.
  const { readCriteriaSheet } = await import('../../delivery/targets/criteria-sheet.ts');
  const { countCriteria } = await import('../../delivery/routing/criteria.ts');
  const { runYielding } = await import('../../infra/event-loop.ts');
  const sheet = await runYielding(readCriteriaSheet(await readFile(file), options.encoding));
  const connection = await connect(options);
  const { body } = await connection.request<CriteriaUpload>('PUT', apiPath('targets', name, 'criteria'), {
    json: sheet.criteria as JsonObject,
    query: { dry_run: options.dryRun },
  });
  const warnings = [...sheet.warnings, ...body.warnings];
  if (options.json) return printJson({ ...body, warnings });
  for (const warning of warnings) console.error(plainText(warning));
  const counts = `Criteria: ${countCriteria(body.criteria)}. Exclusions: ${countCriteria(body.criteria.exclude)}.`;
  console.log(body.preview ? `${counts} Nothing is saved.\n${routePreviewText(body.preview)}` : `${counts} Saved.`);
}
