import type { Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { capabilitiesOf, PLATFORM_NAMES } from '../../src/platforms/platforms.ts';
import { sceneAt } from '../delivery/scene.ts';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { article, articles } from '../support/records.ts';
import { OaiService } from '../support/stand-ins/oai.ts';
import { ARTICLE } from '../support/stand-ins/outgoing-items.ts';
import { startStandIn } from '../support/stand-ins/stand-in.ts';
import { expectSound, press, sees, sharedBrowser } from './browser.ts';

const newTab = sharedBrowser();
let offprint: TestOffprint;
beforeAll(async () => void (offprint = await startTestOffprint()));
afterAll(() => offprint.stop());

const CATEGORIES = { arxiv: 'cs.DL', hal: 'sdu.ocean', weko: '7' };
/** Fedora's service document is like any other, and the stand-in for SWORD 2 has the addresses of a DSpace. */
const MUST_BE_NAMED = ['dspace', 'fedora', 'sword2'];
const HOME_PATHS = { ojs: '/index.php/journal' };

async function connect(address: string, { username, password }, software = '') {
  const page = await newTab(offprint.url, offprint.admin);
  await page.goto('/admin/add/target');
  await page.getByLabel('Address').fill(address);
  await page.getByLabel('Its software').selectOption(software);
  await page.getByLabel('User name').fill(username);
  await page.getByLabel('Password').fill(password);
  await press(page, 'Find its collections');
  return page;
}

/** Does only what no default can do: names the target, and agrees to a deposit licence if there is one. */
async function finish(page: Page, name: string) {
  if ((await page.getByRole('radio', { checked: true }).count()) === 0) await page.getByRole('radio').first().check();
  for (const licence of await page.getByRole('checkbox', { name: /licen[cs]e/i }).all()) await licence.check();
  await page.getByLabel('Name', { exact: true }).fill(name);
  await press(page, 'Add the target');
  expect(await page.locator('main').innerText()).toContain('The target is added.');
  onTestFinished(() => offprint.admin.ok('DELETE', `/api/targets/${name}`));
  return offprint.admin.ok('GET', `/api/targets/${name}`);
}

async function deliver(name: string, fields = {}) {
  const { admin } = offprint;
  const entry = article(name, {
    ...ARTICLE,
    doi: `10.5555/${name}`,
    title: `Tides at ${name}`,
    license: 'CC-BY-4.0',
    ...fields,
  });
  const userid = `${name}@example.org`;
  const [{ repo_submissionid: item }] = await admin.deposit([{ ...entry, visibility: 'private' }], { userid });
  await admin.raw(`/api/items/${item}/files/paper.pdf`, {
    method: 'PUT',
    headers: { 'Content-Type': 'application/pdf' },
    body: `%PDF-1.4 ${name}`,
  });
  await admin.deposit([{ ...entry, visibility: 'public' }], { userid });
  await eventually(async () =>
    expect(
      (await admin.ok('GET', `/api/deliveries?item=${item}`)).map(({ state, message }) => `${state} ${message}`),
    ).toEqual([expect.stringMatching(/^(submitted|published) /)]),
  );
  return { title: entry.title, userid };
}

test.for(PLATFORM_NAMES)('%s goes from its home page, on the defaults, to a delivered item', async (platform) => {
  const remote = await startStandIn(platform);
  onTestFinished(() => remote.close());
  const home = new URL(remote.target.url).host + (HOME_PATHS[platform] ?? '');
  const page = await connect(home, remote.target, MUST_BE_NAMED.includes(platform) ? platform : '');
  if (['eprints', 'dspace-rest'].includes(platform)) await expectSound(page, `add-${platform}`);
  expect(await finish(page, platform)).toMatchObject({
    platform,
    after_publication: 'review',
    embargo: capabilitiesOf(platform).sendsClosedFiles ? 'send_closed' : 'hold',
  });
  const { title } = await deliver(platform, { categories: CATEGORIES[platform] });
  expect(remote.copies(title)).toBe(1);
});

test('so does a second Offprint', async () => {
  const other = await startTestOffprint();
  onTestFinished(() => other.stop());
  const page = await connect(`${other.url}/search`, { username: other.admin.name, password: other.admin.password });
  expect(await finish(page, 'second')).toMatchObject({ platform: 'em-loader', collection: null });
  const { title, userid } = await deliver('second');
  expect(await other.admin.fetchList({ userid })).toMatchObject([{ title, repo_status: 'accepted' }]);
});

test('a full repository shows what it has before a backfill, and is offered a full text that it lacks', async () => {
  const [oai, title] = [new OaiService(), 'Sediment transport under winter ice'];
  const held = { title, creator: 'Roe, Jo', date: '2019', type: 'Article', identifier: 'doi:10.5555/held' };
  oai.put(7, held, new Date('2020-01-01'));
  const remote = await startStandIn('eprints', { oai });
  onTestFinished(() => remote.close());
  const { admin } = offprint;
  const entries = [article(1, { title, author: 'Jo Roe', year: '2019', doi: '10.5555/held' }), article('new')];
  const [{ repo_submissionid: item }] = await admin.deposit(entries, { userid: 'jo@full.example' });
  await admin.raw(`/api/items/${item}/files/paper.pdf`, { method: 'PUT', body: '%PDF-1.4 ice' });

  const page = await connect(new URL(remote.target.url).host, remote.target);
  await page.getByLabel('Of these userids').fill('jo@full.example');
  await finish(page, 'full');
  await sees(page.locator('#standing'), '1 record, last checked');
  await page.reload();
  expect(await page.locator('#preview dl').innerText()).toMatch(/Already there\s+1,.*Doubtful\s+0,.*New\s+1$/s);
  await expectSound(page, 'forecast');
  await press(page, 'Send those that it lacks');
  await sees(page, 'Submitted 1');
  await sees(page, 'Published 1');

  await page.goto('/admin');
  await press(page, title);
  await sees(page, 'staff have been offered paper.pdf');
  await expectSound(page, 'already-there');
  await press(page, 'Mark the full text as done');
  await sees(page, 'Later edits stay here');
  expect(remote.items()).toHaveLength(1);
});

test('a target that would take no deposit is not added until its settings are right', async () => {
  const { name: username, password } = await offprint.account();
  const page = await connect(offprint.url, { username, password }, 'em-loader');
  await page.getByLabel('Name', { exact: true }).fill('limited');
  await press(page, 'Add the target');
  await sees(page.getByRole('alert'), 'not added yet');
  await sees(page.locator('#problems'), 'only its own list');
  await expectSound(page, 'add-with-problems');
  await page.getByLabel('Userid', { exact: true }).fill(username);
  expect(await finish(page, 'limited')).toMatchObject({ options: { userid: username }, paused: false });
});

test('a target that refuses everything needs a person, and the researcher sees no HTTP error', async () => {
  const { admin, name, userid, remote, status } = await sceneAt(offprint, onTestFinished, 'sword2');
  remote.inject('404', { times: 12 });
  const owner = await offprint.account('researcher', { name: userid });
  await admin.deposit(articles(12), { userid });
  await eventually(async () => expect((await status()).deliveries.rejected).toBe(12));

  const list = await newTab(offprint.url, owner);
  await sees(list, 'The repository did not accept it');
  expect(await list.locator('main').innerText()).not.toMatch(/127\.0\.0\.1|Not Found/);
  await expectSound(list, 'refused-list');

  const page = await newTab(offprint.url, admin);
  await page.goto('/admin');
  await sees(page.getByRole('row', { name }), 'Failing');
  await expectSound(page, 'refusing-dashboard');
  await press(page, new RegExp(`^${name} began refusing every deposit`));
  await sees(page, 'answered 404');
  await expectSound(page, 'refusing-target');
  await press(page, 'Retry the refused items');
  await eventually(async () => expect(await status()).toMatchObject({ health: 'ok', deliveries: { submitted: 12 } }));
});
