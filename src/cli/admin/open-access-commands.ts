import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import type { Incomplete } from '../../open-access/keep-report.ts';
import type { Reminder, Reminders, RemindersSent } from '../../open-access/reminders.ts';
import type { OpenAccessSummary, StatusCounts } from '../../open-access/summary.ts';
import type { JsonObject } from '../../record/record.ts';
import type { Setting } from '../../repository/resource-settings.ts';
import { aligned, plainText, printJson, printRows } from '../remote/output.ts';
import { connect, remoteCommand } from '../remote/remote-command.ts';
import { addListCommand, apiPath } from '../remote/resource-commands.ts';
import { addFlags, type CommandOptions, flagValues } from '../remote/setting-flags.ts';

const PATH = '/api/open-access';
const FILTERS = [
  { name: 'from_year', help: 'the first year of publication' },
  { name: 'to_year', help: 'the last year of publication' },
  { name: 'funder', help: "whole words of a funder's name, its identifier, or a grant number" },
  { name: 'type', help: 'such as article or inproceedings' },
  { name: 'owner', help: "only the works in this userid's list" },
];
const LIST_FILTERS = [...FILTERS, { name: 'status', help: 'open, embargoed, waiting, no_full_text or closed' }];
const WORK_COLUMNS = {
  item: 'item_id',
  year: 'year',
  title: 'title',
  status: 'status',
  days: 'days_to_deposit',
  why: 'explanation',
};
const PEOPLE_COLUMNS = {
  owner: 'userid',
  address: 'address',
  papers: 'papers',
  'last reminded': (person: JsonObject) => plainText(person['last_reminded_at']).slice(0, 10) || 'never',
  state: 'state',
};
const COUNTS = ['works', 'open', 'embargoed', 'waiting', 'no_full_text'] as const;

export function addOpenAccessCommands(program: Command): void {
  const group = program.command('open-access').description('which papers are not open, and why');
  addFlags(remoteCommand(group, 'report', 'count the works by year and status'), FILTERS).action(printSummary);
  addListCommand(group, 'list the works, and say why each is not open', `${PATH}/works`, WORK_COLUMNS, LIST_FILTERS);
  addFlags(remoteCommand(group, 'csv', 'write the list of works for a spreadsheet'), LIST_FILTERS).action(printCsv);
  addFlags(remoteCommand(group, 'remind', 'preview reminders of papers that have no full text'), FILTERS)
    .option('--send', 'send them')
    .action((options: CommandOptions) => (options['send'] ? sendReminders(options) : previewReminders(options)));
}

async function queryOf(
  options: CommandOptions,
  filters: readonly Setting[] = FILTERS,
): Promise<Record<string, string>> {
  return (await flagValues(filters, options)) as Record<string, string>;
}

async function printSummary(options: CommandOptions): Promise<void> {
  const query = await queryOf(options);
  const { body: summary } = await (await connect(options)).request<OpenAccessSummary>('GET', PATH, { query });
  if (options.json) return printJson(summary);
  warnIfIncomplete(summary.incomplete);
  const row = (label: string, counts: StatusCounts): string[] => [label, ...COUNTS.map((name) => `${counts[name]}`)];
  const headings = ['year', ...COUNTS].map((name) => name.replaceAll('_', ' ').toUpperCase());
  const years = summary.years.map((counts) => row(`${counts.year ?? 'None'}`, counts));
  console.log(aligned([headings, ...years, row('All', summary)]));
  const { works, median, within_90_days } = summary.days_to_deposit;
  if (works > 0)
    console.log(`\nDays from acceptance to deposit: median ${median}; ${within_90_days} of ${works} within 90 days.`);
  if (summary.closed > 0) console.log(`Private or restricted works, which are not counted: ${summary.closed}.`);
}

async function printCsv(options: CommandOptions): Promise<void> {
  const connection = await connect(options);
  const query = await queryOf(options, LIST_FILTERS);
  warnIfIncomplete((await connection.request<OpenAccessSummary>('GET', PATH, { query })).body.incomplete);
  const csv = await connection.download(`/reports/open-access.csv?${new URLSearchParams(query).toString()}`);
  await pipeline(csv, process.stdout, { end: false });
}

async function previewReminders(options: CommandOptions): Promise<void> {
  const connection = await connect(options);
  const query = await queryOf(options);
  const { body: reminders } = await connection.request<Reminders>('GET', `${PATH}/reminders`, { query });
  if (options.json) return printJson(reminders);
  warnIfIncomplete(reminders.incomplete);
  printRows(reminders.people as unknown as JsonObject[], PEOPLE_COLUMNS, options);
  const [person] = reminders.people;
  if (person && query['owner']) {
    const path = apiPath('open-access', 'reminders', person.userid);
    const { body: mail } = await connection.request<Reminder>('GET', path, { query });
    console.log(`\nSubject: ${mail.subject}\n\n${mail.body.split('\n').map(plainText).join('\n')}`);
  }
  const next = reminders.has_mail_server ? 'Add --send to send.' : 'No mail server is set up (OFFPRINT_SMTP_URL).';
  console.log(`\nNothing was sent. ${next}`);
}

async function sendReminders(options: CommandOptions): Promise<void> {
  const request = { json: await queryOf(options), repeatable: true };
  const { body: sent } = await (await connect(options)).request<RemindersSent>('POST', `${PATH}/reminders`, request);
  if (options.json) return printJson(sent);
  console.log(`Queued: ${sent.queued}. Reminded recently: ${sent.reminded_recently}. No address: ${sent.no_address}.`);
}

function warnIfIncomplete(incomplete: Incomplete): void {
  if (incomplete)
    console.error(`The report is incomplete: older items are still being added (${incomplete.percent}%).`);
}
