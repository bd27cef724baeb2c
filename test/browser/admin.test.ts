import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { storagePath } from '../../src/infra/files/storage-backend.ts';
import { sceneAt } from '../delivery/scene.ts';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { article } from '../support/records.ts';
import { download, expectSound, MARKUP, press, sees, sharedBrowser } from './browser.ts';
import { serving, startOtherSite } from './other-site.ts';

const newTab = sharedBrowser();
let offprint: TestOffprint;
beforeAll(async () => void (offprint = await startTestOffprint({ env: { OFFPRINT_ALLOWED_HOSTS: 'localhost' } })));
afterAll(() => offprint.stop());

async function adminAt(path: string) {
  const page = await newTab(offprint.url, offprint.admin);
  await page.goto(path);
  return page;
}

test('an empty installation leads to a first target, found by its service document, with its route previewed', async () => {
  const here = await startTestOffprint();
  onTestFinished(() => here.stop());
  await offprint.admin.ok('POST', '/api/collections', { name: 'oceans', title: `Oceans ${MARKUP}` });
  const depositor = await offprint.account();
  const page = await newTab(here.url, here.admin);
  await sees(page, 'First steps');
  await expectSound(page, 'empty-dashboard');
  await here.admin.deposit([article(1, { title: 'Wanted' }), article(2, { title: 'Too old', year: '1999' })]);

  await press(page, 'Add a target');
  await page.getByLabel('Address').fill(`${offprint.url}/sword2/servicedocument`);
  await page.getByLabel('Its software').selectOption('sword2');
  await page.getByLabel('User name').fill(depositor.name);
  await page.getByLabel('Password').fill('a guess');
  await press(page, 'Find its collections');
  await sees(page.getByRole('alert'), '401');
  await page.getByLabel('Password').fill(depositor.password);
  await press(page, 'Find its collections');
  expect(await page.content()).not.toContain(depositor.password);

  await page.getByRole('radio', { name: `Oceans ${MARKUP}` }).check();
  await page.getByLabel('From the year').fill('2020');
  await page.getByLabel('Also send the items that are here already').check();
  await press(page, 'Preview the route');
  await sees(page, '1 work matches, among all 2 items.');
  await expectSound(page, 'choose-collection');
  await page.getByLabel('Name', { exact: true }).fill('oceans');
  await press(page, 'Add the target');
  await sees(page, 'Published 1');
  expect(await offprint.admin.ok('GET', '/api/items?collection=oceans')).toHaveLength(1);
  expect(await depositor.fetchList()).toMatchObject([{ title: 'Wanted' }]);

  await page.getByLabel('From the year').fill('');
  await press(page, 'Preview the route');
  await sees(page.locator('#preview'), 'Too old');
  expect(await here.admin.ok('GET', '/api/targets/oceans')).toMatchObject({ route: { year_from: 2020 } });
  await press(page, 'Save changes');
  expect(await here.admin.ok('GET', '/api/targets/oceans')).toMatchObject({ route: null });
});

test('the dashboard shows by itself that a target has failed, and then that it has recovered', async () => {
  let fault: '401' | undefined;
  const scene = await sceneAt(offprint, onTestFinished, 'sword2', { open: true, faultFor: () => fault });
  const page = await adminAt('/admin');
  const row = page.getByRole('row', { name: scene.name });
  await sees(row, 'Healthy');
  fault = '401';
  const item = await scene.deposit(1);
  await sees(page, `${scene.name} began refusing the credentials`);
  await sees(row, 'Failing');
  await sees(row, /\d+ (second|minute)/);

  await press(row, scene.name);
  await expectSound(page, 'failing-target');
  fault = undefined;
  await press(page, 'Test the connection');
  await sees(page, 'It answers');
  await scene.reaches(item, 'published');
  await page.goto(`/admin/statistics?target=${scene.name}`);
  await page.getByRole('img', { name: /^Published: 1;/ }).waitFor();
  const [columns, ...days] = String(await download(page, 'deliveries.csv'))
    .trim()
    .split('\r\n')
    .map((line) => line.split(','));
  expect(days.reduce((sum, day) => sum + Number(day[columns!.indexOf('published')]), 0)).toBe(1);
});

test("a timeline quotes the target's own words as text", async () => {
  const scene = await sceneAt(offprint, onTestFinished, 'sword2');
  const item = await scene.deposit(1, { title: MARKUP });
  scene.remote.decide((await scene.reaches(item, 'submitted')).remote_id, 'rejected', `Out of scope. ${MARKUP}`);
  await scene.reaches(item, 'rejected');
  const page = await adminAt(`/items/${item}`);
  await press(page, 'See the timelines');
  await press(page, MARKUP);
  await sees(page.locator('blockquote'), `Out of scope. ${MARKUP}`);
  await expectSound(page, 'timeline');
});

test('deliveries are cancelled, retried and settled, and none is sent twice', async () => {
  const scene = await sceneAt(offprint, onTestFinished, 'sword1', {}, { paused: true });
  const [lost, arrived] = [await scene.deposit(1, { title: 'Lost' }), await scene.deposit(2, { title: 'Arrived' })];
  const page = await adminAt(`/admin/deliveries/${(await scene.reaches(lost, 'queued')).id}`);
  await press(page, 'Cancel');
  await scene.reaches(lost, 'cancelled');
  scene.remote.inject('reset-after-storing');
  await page.goto(`/admin/targets/${scene.name}`);
  await press(page, 'Resume');
  await scene.reaches(arrived, 'needs_attention');

  await page.goto('/admin');
  await press(page, 'Arrived');
  await page.getByLabel('its id or address').fill(scene.remote.items()[0]!.id);
  await press(page, 'It is there');
  await scene.reaches(arrived, 'submitted');

  scene.remote.inject('reset');
  await page.goto(`/admin/deliveries?target=${scene.name}&state=cancelled`);
  await press(page, 'Lost');
  await press(page, 'Retry');
  await scene.reaches(lost, 'needs_attention');
  await page.reload();
  await press(page, 'It is not there: send it again');
  await scene.reaches(lost, 'submitted');
  expect([scene.remote.copies('Lost'), scene.remote.copies('Arrived')]).toEqual([1, 1]);
  await page.goto('/admin/audit');
  await sees(page, 'Sent again: delivery');
});

test('the SWORD client deposits a file, and finds out whether a server notices faults', async () => {
  const scene = await sceneAt(offprint, onTestFinished, 'sword2');
  const page = await adminAt('/admin/sword');
  const file = { name: `${MARKUP}.pdf`, mimeType: 'application/pdf', buffer: Buffer.from('%PDF-1.4 by hand') };
  await press(page, scene.name);
  await page.getByLabel('Drop a file').setInputFiles(file);
  await press(page, 'Deposit');
  await sees(page.getByRole('status'), 'Accepted');
  expect(scene.remote.items().flatMap(({ files }) => Object.values(files))).toEqual([file.buffer]);

  await page.getByLabel('Drop a file').setInputFiles(file);
  await page.getByLabel('A checksum that does not match').check();
  await page.getByLabel('A media type that no server knows').check();
  await press(page, 'Deposit');
  expect(await page.getByRole('status').locator('.badge').allTextContents()).toEqual(['Noticed', 'Allowed']);
  await expectSound(page, 'sword-trials');
});

test('an account, a collection and a webhook are added', async () => {
  const page = await adminAt('/admin/accounts');
  await press(page, 'Add an account');
  await page.getByLabel('Name', { exact: true }).fill('desk@example.org');
  await page.getByLabel('Password').fill('a long password');
  await page.getByLabel('Role').selectOption('moderator');
  await press(page, 'Add the account');
  await sees(
    await newTab(offprint.url, { name: 'desk@example.org', password: 'a long password' }),
    'Nothing awaits review',
  );

  await page.goto('/admin/add/collection');
  await page.getByLabel('Name', { exact: true }).fill('theses');
  await page.getByLabel('Policy').selectOption('moderated');
  await page.getByLabel('Withdrawals wait for a moderator').check();
  await press(page, 'Add the collection');
  expect(await offprint.admin.ok('GET', '/api/collections/theses')).toMatchObject({
    policy: 'moderated',
    review_withdrawals: true,
  });

  const signatures: unknown[] = [];
  const receiver = await startOtherSite(({ headers }, response) =>
    response.end(String(signatures.push(headers['webhook-signature']))),
  );
  onTestFinished(receiver.close);
  await page.goto('/admin/add/webhook');
  await page.getByLabel('Address').fill(receiver.url);
  await page.getByLabel('Events').fill('item.reinstated');
  await press(page, 'Add the webhook');
  await sees(page, /not shown again: whsec_/);
  await press(page, 'Send a test message');
  await sees(page, 'The test message was received.');
  expect([signatures, (await page.content()).includes('whsec_')]).toEqual([[expect.stringMatching(/^v1,/)], false]);
});

test('a source is added and harvested, and its unreadable record is pointed out', async () => {
  const site = await startOtherSite(serving('@book{a, title = {Harvested}}\n@book{b, title = {Unclosed'));
  onTestFinished(site.close);
  const page = await adminAt('/admin/sources');
  await press(page, 'Add a source');
  await page.getByLabel('Name', { exact: true }).fill('department');
  await page.getByLabel('Kind').selectOption('bibliography');
  await page.getByLabel('Address').fill(`${site.url}/list.bib`);
  await press(page, 'Add the source');
  await sees(page, '1 created');
  await sees(page, '1 record needs a look');
  await expectSound(page, 'source-with-problems');
  await press(page, 'source:department');
  await sees(page, 'Harvested');
});

test('a damaged file comes to the dashboard', async () => {
  const [{ repo_submissionid: id }] = await offprint.admin.deposit([article('damaged')]);
  const path = `/api/items/${id}/files/${encodeURIComponent(MARKUP)}.txt`;
  const { sha256 } = await (await offprint.admin.raw(path, { method: 'PUT', body: 'Sound.' })).json();
  await writeFile(join(offprint.environment['OFFPRINT_DATA']!, 'files', storagePath(sha256)), 'Rotten');
  const page = await adminAt('/admin/files');
  await press(page, 'Check every file now');
  await eventually(async () =>
    expect(await offprint.admin.ok('GET', '/api/file-checks')).toMatchObject({ damaged: 1 }),
  );
  await page.goto('/admin');
  await press(page, '1 file is damaged');
  await sees(page, `${MARKUP}.txt`);
  await expectSound(page, 'damaged-files');
});
