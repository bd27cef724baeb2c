import { sql } from 'kysely';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { PLATFORM_NAMES } from '../../src/platforms/platforms.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { article } from '../support/records.ts';
import { startStandIn } from '../support/stand-ins/stand-in.ts';
import { signedIn, type Visitor } from './visitor.ts';

let offprint: TestOffprint;
let admin: Visitor;
beforeAll(async () => {
  offprint = await startTestOffprint({ workers: false });
  admin = await signedIn(offprint.url, offprint.admin);
});
afterAll(() => offprint.stop());

async function targetPage(name: string, settings: object) {
  await offprint.admin.ok('POST', '/api/targets', {
    name,
    platform: 'sword2',
    url: `${offprint.url}/none`,
    ...settings,
  });
  return {
    form: await admin.open(`/admin/targets/${name}`),
    stored: () => offprint.admin.ok('GET', `/api/targets/${name}`),
  };
}

test.each(PLATFORM_NAMES)('the untouched form of a %s target changes nothing', async (platform) => {
  const route = { type: 'article', keyword: ['tides', 'storms'], year_from: 2020, has_file: true };
  const settings = { platform, route, username: 'u', password: 'secret word', options: { updates: 'merge' } };
  const { form } = await targetPage(platform, { ...settings, defaults: { license: 'CC0-1.0' } });
  expect(form.html).not.toContain('secret word');
  expect((await admin.submit(form, 'Save changes')).text).toContain('Nothing was changed.');
});

test.each([[[{ type: 'book' }, { keyword: 'tides' }]], [{ has_file: false }]])(
  'the route %j, which the simple controls cannot show, survives an edit',
  async (route) => {
    const { form, stored } = await targetPage(`route-${Array.isArray(route)}`, { route });
    await admin.submit(form, 'Save changes', { concurrency: '2' });
    expect(await stored()).toMatchObject({ route, concurrency: 2 });
  },
);

test("a platform's own options are set, refused with their reason, and cleared", async () => {
  const { form, stored } = await targetPage('options', { platform: 'hal' });
  const refused = await admin.submit(form, 'Save changes', { 'options.structure': '42', 'options.language': 'French' });
  expect([refused.status, refused.text]).toEqual([400, expect.stringContaining('two-letter code')]);
  const saved = await admin.submit(refused, 'Save changes', { 'options.language': '' });
  expect((await stored()).options).toEqual({ structure: 42 });
  await admin.submit(saved, 'Save changes', { 'options.structure': '' });
  expect((await stored()).options).toEqual({});
});

test('the second step of adding a target keeps what was typed when it is refused', async () => {
  const remote = await startStandIn('dspace');
  onTestFinished(() => remote.close().then(() => {}));
  const second = await admin.submit(await admin.open('/admin/add/target'), 'Find its collections', remote.target);
  const refused = await admin.submit(second, 'Add the target', { name: 'no spaces', 'route.keyword': 'tides' });
  expect(refused.status).toBe(400);
  expect((await admin.submit(refused, 'Add the target', { connection: 'lost' })).text).toContain('Start again');
  await admin.submit(refused, 'Add the target', { name: 'added' });
  expect(await offprint.admin.ok('GET', '/api/targets/added')).toMatchObject({ route: { keyword: ['tides'] } });
  expect(await offprint.admin.ok('POST', '/api/targets/added/check')).toMatchObject({ ok: true });
});

test('a failing target that passes the connection test is tried again at once, but a paused one stays paused', async () => {
  const remote = await startStandIn('sword2');
  onTestFinished(() => remote.close().then(() => {}));
  const { form, stored } = await targetPage('recovered', remote.target);
  await sql`
    update targets set failures = 9, failing_since = now(), retry_at = now() + interval '1 hour'
    where name = 'recovered'`.execute(offprint.context.db);
  await admin.submit(form, 'Test the connection');
  expect(await stored()).toMatchObject({ health: 'ok', retry_at: null });
  await admin.submit(await admin.submit(form, 'Pause', { paused: 'yes' }), 'Test the connection');
  expect(await stored()).toMatchObject({ health: 'paused' });
});

test('the SWORD client deposits only into a collection that the server offers', async () => {
  const remote = await startStandIn('sword2');
  onTestFinished(() => remote.close().then(() => {}));
  await offprint.admin.ok('POST', '/api/targets', { name: 'by-hand', ...remote.target });
  const [form, file] = [await admin.open('/admin/sword/by-hand'), new File(['Words.'], 'a.txt')];
  const refused = await admin.submit(form, 'Fault switches', { file, collection: `${remote.target.url}/other` });
  expect(refused.text).toContain('Nothing was sent.');
  expect(remote.requests.filter(({ method }) => method !== 'GET')).toEqual([]);
  await remote.down();
  expect((await admin.open('/admin/sword/by-hand')).html).toMatch(/class="note bad">[^<]*ECONNREFUSED/);
});

test('deposits are counted by month and collection, as CSV', async () => {
  await offprint.admin.ok('POST', '/api/collections', { name: 'reviewed', policy: 'moderated' });
  const [filed, withdrawn] = await offprint.admin.deposit([article(1), article(2), article(3)]);
  await offprint.admin.deposit([article(4)], { collection: 'reviewed' });
  await offprint.admin.raw(`/api/items/${filed.repo_submissionid}/files/a.txt`, { method: 'PUT', body: 'Words.' });
  await offprint.admin.ok('POST', `/api/items/${withdrawn.repo_submissionid}/withdraw`);
  const { html, headers } = await admin.open('/admin/statistics/deposits.csv');
  expect(headers.get('content-type')).toMatch(/^text\/csv/);
  expect(html.replace(/\d{4}-\d\d/g, 'MONTH').split('\r\n')).toEqual([
    'month,collection,deposited,accepted,pending,rejected,withdrawn,with_files',
    'MONTH,main,3,2,0,0,1,1',
    'MONTH,reviewed,1,0,1,0,0,0',
    '',
  ]);
});
