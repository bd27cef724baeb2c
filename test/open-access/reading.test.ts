import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { runRestore } from '../../src/cli/preservation/run-restore.ts';
import { emptyInstallation, quietly } from '../preservation/archive.ts';
import { query } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { runOffprint } from '../support/processes.ts';
import { ADA, DATA_SETS, SETTINGS } from '../upgrade/data-set.ts';
import { signedIn } from '../web/visitor.ts';
import { daysFromToday, paper, reportOf } from './papers.ts';

let offprint: TestOffprint;
let report: ReturnType<typeof reportOf>;
const FONDS = {
  funder: 'Fonds für Meeresforschung',
  funder_id: 'https://doi.org/10.13039/501100000555',
  grant: 'AB/12',
};
const FORMULA = '=HYPERLINK("http://example.org"), with; "quotes"\r\nand a line';

beforeAll(async () => {
  offprint = await startTestOffprint();
  report = reportOf(offprint);
  const shared = paper({ title: 'Shared', year: '2022' });
  await report.add('ada', shared);
  await report.upload(await report.add('piet', { ...shared, funding_list: [FONDS] }));
  await report.add('ada', paper({ title: 'Talk', type: 'conference', funding_list: [{ funder: 'Meer Trust' }] }));
  await report.add('piet', paper({ title: 'In press', type: 'dataset', year: '', date_accepted: '2023-05-01' }));
  await report.upload(await report.add('rin', paper({ title: FORMULA, date_accepted: daysFromToday(2) })));
  await report.caughtUp();
});
afterAll(() => offprint.stop());

it.each([
  [{ from_year: 2022, to_year: 2023 }, ['In press', 'Shared']],
  [{ to_year: 2022 }, ['Shared']],
  [{ type: 'inproceedings' }, ['Talk']],
  [{ type: 'dataset' }, ['In press']],
  [{ owner: 'Ada' }, ['Talk', 'Shared']],
  [{ funder: 'fonds FUR meeresforschung' }, ['Shared']],
  [{ funder: 'meer' }, ['Talk']],
  [{ funder: '10.13039/501100000555' }, ['Shared']],
  [{ funder: 'ab-12', owner: 'ada' }, ['Shared']],
  [{ funder: '%' }, []],
  [{ owner: 'nobody' }, []],
])('the filter %j gives %j, in the list and in the totals', async (filter, titles) => {
  expect((await report.works(filter)).map(({ title }) => title)).toEqual(titles);
  expect((await report.summary(filter)).works).toBe(titles.length);
});

it('counts by year, and pages through the works', async () => {
  expect(await report.summary()).toMatchObject({
    incomplete: null,
    works: 4,
    years: [
      { year: 2024, works: 2, open: 1, no_full_text: 1 },
      { year: 2023, works: 1, no_full_text: 1 },
      { year: 2022, works: 1, open: 1 },
    ],
  });
  const first = await offprint.admin.send('GET', '/api/open-access/works?limit=1&status=no_full_text');
  const second = await offprint.admin.send('GET', /<(.*)>/.exec(first.headers.get('link')!)![1]);
  expect([...first.body, ...second.body].map(({ title }) => title)).toEqual(['In press', 'Talk']);
  expect(second.headers.get('link')).toBeNull();
});

it.each(['from_year=soon', 'type=poem', 'owner=%00', 'status=shut'])('names what is wrong with %s', async (filter) => {
  for (const path of ['/api/open-access/works', '/reports/open-access', '/reports/open-access.csv']) {
    const { status, body } = await offprint.admin.send('GET', `${path}?${filter}`);
    expect([path, status]).toEqual([path, 400]);
    expect(JSON.stringify(body)).toMatch(new RegExp(`${filter.split('=')[0].replace('_', '.')}|NUL|U\\+0000`, 'i'));
  }
});

it('is for staff, and its reminders are for admins', async () => {
  const callers = [offprint.anonymous, await offprint.account(), await offprint.account('moderator')];
  const statuses = (path: string) =>
    Promise.all(callers.map(async (caller) => (await caller.send('GET', path)).status));
  for (const path of ['/api/open-access', '/api/open-access/works', '/reports/open-access', '/reports/open-access.csv'])
    expect(await statuses(path)).toEqual([401, 403, 200]);
  for (const path of ['/api/open-access/reminders', '/api/open-access/reminders/ada', '/reports/open-access/reminders'])
    expect(await statuses(path)).toEqual([401, 403, 403]);
});

it('writes a CSV in which text stays text, and numbers stay numbers', async () => {
  const reply = await offprint.admin.raw('/reports/open-access.csv?owner=rin');
  const [head, row, ...rest] = Buffer.from(await reply.arrayBuffer())
    .toString()
    .split('\r\n');
  expect(head).toMatch(/^\ufeff"work_id","title",/);
  expect(row).toMatch(/^\d+,"'=HYPERLINK\(""http:\/\/example.org""\), with; ""quotes"" +and a line",2024,.*,-2,"http/);
  expect(rest).toEqual(['']);
});

it('has commands for the totals, the list, the CSV and the reminders', async () => {
  const { url, admin } = offprint;
  const env = { OFFPRINT_URL: url, OFFPRINT_USER: admin.name, OFFPRINT_PASSWORD: admin.password };
  const run = (...args: string[]) => runOffprint(['open-access', ...args], env);
  expect((await run('report', '--from-year', '2023')).stdout).toMatch(/^All +3 +1 +0 +0 +2$/m);
  expect((await run('list', '--funder', 'meer')).stdout).toMatch(/Talk +no_full_text +No file has been uploaded.\n$/);
  expect((await run('csv', '--status', 'open')).stdout.trim().split('\r\n')).toHaveLength(3);
  expect((await run('remind', '--owner', 'ada')).stdout).toMatch(/no_address[^]*Talk \(2024\)[^]*No mail server/);
  expect(await run('remind', '--send')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('OFFPRINT_SMTP_URL'),
  });
});

it('says on the page that there is no mail server, and offers no button', async () => {
  await report.add('chidi@example.org');
  await report.caughtUp();
  const { text } = await (await signedIn(offprint.url, offprint.admin)).open('/reports/open-access/reminders');
  expect(text).toMatch(/No mail server is set up.*chidi@example.org ?1 ?Never ?Due a reminder/);
  expect(text).not.toContain('Send 1 reminder');
});

it('fills itself after the restore of an older backup, and says so until then', async ({ onTestFinished }) => {
  const env = await emptyInstallation({ ...SETTINGS, OFFPRINT_SMTP_URL: undefined });
  await runRestore(env, join(DATA_SETS, '0.1.0', 'backup'), {}, quietly);
  // An old installation has pruned its log, so the report cannot be made from that.
  await query(env['DATABASE_URL']!, 'delete from changes');
  const idle = await startTestOffprint({ env, workers: false });
  onTestFinished(() => idle.stop());
  const { summary, works } = reportOf(idle);
  expect(await summary()).toMatchObject({ incomplete: { percent: 0 }, works: 0 });
  expect(await idle.admin.ok('GET', '/reports/open-access')).toContain('This report is incomplete.');
  expect((await idle.admin.raw('/reports/open-access.csv')).headers.get('content-disposition')).toContain('incomplete');

  const working = await startTestOffprint({ env });
  onTestFinished(() => working.stop());
  await eventually(async () => expect(await summary()).toMatchObject({ incomplete: null }));
  await reportOf(working).caughtUp();
  const [{ count }] = await query(
    env['DATABASE_URL']!,
    `select count(distinct work_id)::int from items where withdrawn_by is null and status <> 'rejected' and not in_progress`,
  );
  const totals = await summary();
  expect(totals.works + totals.closed).toBe(count);
  expect(await works({ owner: ADA.name })).not.toEqual([]);
});
