import type { Locator } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { sceneAt } from '../delivery/scene.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { article } from '../support/records.ts';
import { indexed } from '../web/search-index.ts';
import { download, expectSound, MARKUP, NARROW, press, sees, sharedBrowser, signIn } from './browser.ts';
import { serving, startOtherSite } from './other-site.ts';

const newTab = sharedBrowser();
let offprint: TestOffprint;
beforeAll(async () => void (offprint = await startTestOffprint()));
afterAll(() => offprint.stop());

async function drop(zone: Locator, name: string, content: string) {
  const dataTransfer = await zone.page().evaluateHandle(`{
    const dropped = new DataTransfer();
    dropped.items.add(new File([${JSON.stringify(content)}], ${JSON.stringify(name)}));
    dropped;
  }`);
  await zone.dispatchEvent('drop', { dataTransfer });
}

test('a dropped file is previewed, and saved only when confirmed; a pasted change likewise', async () => {
  const ada = await offprint.account();
  const page = await newTab(offprint.url, ada);
  await expectSound(page, 'empty-list');
  await press(page, 'Import a list');
  await drop(page.locator('.drop'), 'mine.bib', '@book{a, title = {Tides}}\n@book{b, title = {Marshes}}');
  await press(page, 'Preview the file');
  await sees(page, 'Marshes');
  expect(await ada.fetchList()).toEqual([]);
  await press(page, 'Confirm the import');
  await sees(page, '2 new, 0 changed');

  await press(page, 'Import');
  const pasted = [
    { refid: 'a', title: 'Tides and storms' },
    { refid: 'c', title: MARKUP },
    { refid: 'd', title: 'Bad', visibility: MARKUP },
  ];
  await page.getByLabel('Entries').fill(JSON.stringify(pasted));
  await press(page, 'Preview the text');
  expect(await page.locator('ins').allTextContents()).toEqual([' and storms']);
  await expectSound(page, 'import-preview');
  await press(page, 'Confirm the import');
  await sees(page, '1 new, 1 changed, 0 unchanged, 1 refused');
  await sees(page, MARKUP);
});

test('on a phone, an item is added with the fields of its type, its authors in order, and its access', async () => {
  const ada = await offprint.account();
  const page = await newTab(offprint.url, ada, { viewport: NARROW, hasTouch: true });
  await press(page, 'Add an item');
  expect(await page.getByLabel('University').isVisible()).toBe(false);
  await page.getByLabel('Type', { exact: true }).selectOption('phdthesis');
  await page.getByLabel('University').fill('Example University');
  await page.getByRole('textbox', { name: 'Title', exact: true }).fill('Wave climates');
  const authors = page.getByRole('group', { name: 'Authors' });
  await authors.getByLabel('Family name').fill('Byrne');
  await authors.getByRole('button', { name: 'Add another author' }).tap();
  await page.keyboard.type('Rin');
  await authors.getByLabel('Family name').last().fill('Nakamura');
  await authors.getByRole('button', { name: 'Move this author up' }).last().tap();
  await page.getByLabel('Licence').fill('CC-BY-4.0');
  await page.getByLabel('Visibility').selectOption('restricted');
  await page.getByLabel('Embargo until').fill('2999-01-01');
  await press(page, 'Add the item');
  expect(await ada.fetchList()).toMatchObject([
    {
      type: 'phdthesis',
      school: 'Example University',
      author_list: [{ first: 'Rin', last: 'Nakamura' }, { last: 'Byrne' }],
      license: 'CC-BY-4.0',
      visibility: 'restricted',
      embargo_until: '2999-01-01',
    },
  ]);
});

test('an embargo that is typed but not saved closes a file that is chosen meanwhile', async () => {
  const ada = await offprint.account();
  const [{ repo_submissionurl, repo_submissionid }] = await ada.deposit([article('embargo')]);
  const page = await newTab(offprint.url);
  await page.goto(repo_submissionurl);
  await signIn(page, ada);
  const seenByAnyone = async () =>
    (await offprint.anonymous.raw(`/api/items/${repo_submissionid}/files/paper.pdf`)).status;

  await page.getByLabel('Embargo until').fill('2999-01-01');
  await page.locator('#upload').getByLabel('Article version').selectOption('accepted');
  await page.getByLabel('Visibility').selectOption('private');
  await drop(page.locator('.drop'), 'paper.pdf', '%PDF-1.4 mine');
  await sees(page, 'Save your changes, then add the file.');
  expect(await seenByAnyone()).toBe(404);

  await page.getByLabel('Visibility').selectOption({ index: 0 });
  await drop(page.locator('.drop'), 'paper.pdf', '%PDF-1.4 mine');
  await sees(page, 'Accepted manuscript, closed until 1 Jan 2999');
  expect(await seenByAnyone()).toBe(403);

  const terms = page.locator('.file-terms');
  await terms.getByText('Change the terms').click();
  await expectSound(page, 'file-terms');
  await terms.getByLabel('Closed until').fill('');
  await terms.getByLabel('File licence').fill('cc by 4.0');
  await terms.getByRole('button', { name: 'Save the terms' }).click();
  await sees(page, 'Accepted manuscript, Creative Commons Attribution 4.0');
  expect(await seenByAnyone()).toBe(200);
});

test('a file goes up with a progress bar, and what is being typed meanwhile stays', async () => {
  const ada = await offprint.account();
  const [{ repo_submissionurl }] = await ada.deposit([article('upload')]);
  const page = await newTab(offprint.url);
  await page.goto(repo_submissionurl);
  await signIn(page, ada);
  await page.getByLabel('Abstract').fill('Not saved yet.');

  let release!: () => void;
  const released = new Promise<void>((resolve) => (release = resolve));
  await page.route('**/files?*', (route) => released.then(() => route.continue()), { times: 1 });
  await drop(page.locator('.drop'), `${MARKUP}.pdf`, '%PDF-1.4 mine');
  await page.getByRole('progressbar', { name: 'Upload' }).waitFor();
  release();
  await sees(page, `Added ${MARKUP}.pdf.`);
  await expectSound(page, 'uploaded');

  await press(page, 'Save changes');
  const [stored] = await ada.fetchList();
  expect(stored).toMatchObject({ abstract: 'Not saved yet.', repo_files: [{ name: `${MARKUP}.pdf` }] });
  const address = await page.getByRole('link', { name: `${MARKUP}.pdf` }).getAttribute('href');
  expect(await (await page.request.get(address!)).text()).toBe('%PDF-1.4 mine');
});

test('the edit page shows the field that a held delivery needs, and filling it sends the item', async () => {
  const scene = await sceneAt(offprint, onTestFinished, 'hal');
  const ada = await offprint.account('researcher', { name: scene.userid });
  const item = await scene.deposit(1, {
    author_list: [{ first: 'Ada', last: 'Byrne', affiliation: 'Galway' }],
    author: undefined,
  });
  await scene.reaches(item, 'held');
  const page = await newTab(offprint.url, ada);
  await press(page, /Needs attention/);
  await sees(page, `${scene.name}: Held`);
  await press(page, /Tidal mixing/);
  await sees(page, /Not sent to \w+ yet. HAL needs a domain/);
  await page.getByLabel('Categories').fill('info.info-dl');
  await press(page, 'Save changes');
  await scene.reaches(item, 'published');
  await page.goto('/list');
  await sees(page, `${scene.name}: Published`);
});

test('conflicts are settled side by side, and history shows and restores an earlier version', async () => {
  const ada = await offprint.account();
  const [{ repo_submissionid: id }] = await ada.deposit([article(1, { title: 'Tides' })]);
  const curated = ['title', 'journal'].map((field) => ({
    op: 'replace',
    path: `/${field}`,
    value: `Curated ${field}`,
  }));
  await offprint.admin.ok('PATCH', `/api/items/${id}`, curated);
  await ada.deposit([article(1, { title: 'My title', journal: 'My journal' })]);
  const page = await newTab(offprint.url, ada);
  await press(page, 'Curated title');
  const conflict = (label: string) => page.locator('form', { hasText: `Conflict: ${label}` });
  expect(await conflict('Title').locator('.value').allTextContents()).toEqual(['Curated title', 'My title']);
  await press(conflict('Title'), 'Use this one instead');
  await press(conflict('Journal'), 'Keep this one');
  expect(await ada.fetchList()).toMatchObject([{ title: 'My title', journal: 'Curated journal', repo_statusmsg: '' }]);

  await press(page, 'History');
  expect(await page.locator('.timeline dd').first().innerHTML()).toBe('<del>Curated</del><ins>My</ins> title');
  await press(page, 'Restore version 1');
  expect(await ada.fetchList()).toMatchObject([{ title: 'Tides', journal: 'Journal of Examples' }]);
});

test('the list is exported, and its copied snippet shows the public items on another site', async () => {
  const ada = await offprint.account();
  await ada.deposit([article(1, { title: `Tides ${MARKUP}` }), article(2, { title: 'Secret', visibility: 'private' })]);
  const page = await newTab(offprint.url, ada, { permissions: ['clipboard-read', 'clipboard-write'] });
  await press(page, 'Share and export');
  expect(String(await download(page, 'RIS'))).toContain('TI  - Secret');
  await page.getByRole('button', { name: 'Copy' }).first().click();
  await sees(page, 'Copied');
  const snippets = [
    await page.evaluate('navigator.clipboard.readText()'),
    await page.getByLabel('without a script').inputValue(),
  ];
  const home = await startOtherSite(serving(`<!doctype html><main>${snippets.join('')}</main>`));
  onTestFinished(home.close);

  await indexed(offprint);
  await page.goto(home.url);
  await sees(page, `Tides ${MARKUP}`);
  await sees(page.frameLocator('iframe').locator('main'), `Tides ${MARKUP}`);
  expect(await page.locator('main').innerText()).not.toContain('Secret');
});

test('personal data is downloaded, and then erased', async () => {
  const ada = await offprint.account();
  const [{ repo_accessionurl }] = await ada.deposit([article('erased')]);
  const page = await newTab(offprint.url, ada);
  await press(page.locator('header'), ada.name);
  expect((await download(page, 'Download my data')).includes('personal-data.json')).toBe(true);
  await press(page, 'Erase my data…');
  await page.getByLabel('To confirm').fill(ada.name);
  await press(page, 'Erase for good');
  await sees(page, 'Removed: the account and 1 item.');
  await expectSound(page, 'erased');
  expect((await page.goto(repo_accessionurl))?.status()).toBe(410);
});

test('an item is found and edited with the keyboard alone', async () => {
  const ada = await offprint.account();
  await ada.deposit([article('keys', { title: 'Tides' })]);
  const page = await newTab(offprint.url);
  const tabTo = async (selector: string) => {
    for (let presses = 0; !(await page.evaluate(`document.activeElement.matches('${selector}')`)); presses++) {
      expect(presses, `${selector} is out of reach`).toBeLessThan(40);
      await page.keyboard.press('Tab');
    }
    expect(await page.evaluate('getComputedStyle(document.activeElement).outlineStyle')).toBe('solid');
  };
  const enter = () => Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')]);
  await page.goto('/list');
  await tabTo('#name');
  await page.keyboard.type(ada.name);
  await tabTo('#password');
  await page.keyboard.type(ada.password);
  await enter();
  await tabTo('.skip');
  await page.keyboard.press('Enter');
  await tabTo('a.title');
  await enter();
  await tabTo('[name="field.pages"]');
  await page.keyboard.type('1-9');
  await enter();
  expect(await ada.fetchList()).toMatchObject([{ title: 'Tides', pages: '1-9' }]);
});

test('the preview of an import asks what to do with each duplicate', async () => {
  const ada = await offprint.account();
  const dunes = article('dunes', { title: 'Dune migration under winter storms' });
  const kelp = article('kelp', { title: 'Kelp forests of the North Atlantic' });
  await ada.deposit([dunes, kelp]);
  const page = await newTab(offprint.url, ada);
  await page.goto('/list/import');
  const preprint = { ...kelp, refid: 'early', type: 'misc', journal: `arXiv preprint ${MARKUP}` };
  const list = [dunes, { ...dunes, refid: 'again', volume: '3' }, { ...kelp, refid: 'Byrne2024' }, preprint];
  await page.getByLabel('Entries').fill(JSON.stringify(list));
  await press(page, 'Preview the text');
  await expectSound(page, 'import-duplicates');
  await page.getByRole('radiogroup', { name: dunes.title }).getByLabel('Merge').check();
  await page.getByRole('radiogroup', { name: kelp.title }).getByLabel('Skip it').check();
  await press(page, 'Confirm the import');
  await sees(page, '1 merged and 1 skipped');
  expect(await ada.fetchList()).toMatchObject([{ refid: dunes.refid, volume: '3' }, { refid: 'Byrne2024' }]);
});
