import { afterAll, beforeAll, expect, test } from 'vitest';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { article } from '../support/records.ts';
import { indexed } from '../web/search-index.ts';
import { download, expectSound, MARKUP, press, sees, sharedBrowser } from './browser.ts';

const newTab = sharedBrowser();
let offprint: TestOffprint;
beforeAll(async () => {
  offprint = await startTestOffprint();
  const rules = { policy: 'moderated', review_changes: true, review_withdrawals: true };
  await offprint.admin.ok('POST', '/api/collections', { name: 'reviewed', ...rules });
});
afterAll(() => offprint.stop());

test.each([
  ['as it was shown', 'accepted', {}],
  ['edited by its owner meanwhile', 'pending', { title: 'Another paper altogether' }],
])('after an upload, Accept on an item %s leaves it %s', async (_how, repo_status, edit) => {
  const ada = await offprint.account();
  const [{ repo_submissionid: id }] = await ada.deposit([article('upload')], { collection: 'reviewed' });
  const page = await newTab(offprint.url, await offprint.account('moderator'));
  await page.goto(`/items/${id}`);
  await ada.deposit([article('upload', { ...edit, repo_submissionid: id })]);
  const file = { name: 'paper.pdf', mimeType: 'application/pdf', buffer: Buffer.from('%PDF-1.4') };
  await page.getByLabel('Drop files here').setInputFiles(file);
  await sees(page, 'Added paper.pdf.');
  await press(page, 'Accept');
  expect(await ada.fetchList()).toMatchObject([{ repo_status }]);
  await offprint.admin.ok('POST', `/api/items/${id}/withdraw`, {});
});

test('a moderator sees files and duplicates, edits, decides singly and in bulk, and reviews what follows', async () => {
  const ada = await offprint.account();
  await offprint.admin.deposit([article('twin', { title: 'Sediment budgets of salt marshes' })]);
  await indexed(offprint);
  const titles = ['Sediment budgets of salt marshes', 'Storm surgse', 'Lagoons', 'Harbours'];
  const list = titles.map((title, index) => article(index, { title }));
  const [first, , lagoons, harbours] = await ada.deposit(list, { collection: 'reviewed' });
  await ada.raw(`/api/items/${first.repo_submissionid}/files/draft.pdf`, { method: 'PUT', body: '%PDF-1.4' });

  const page = await newTab(offprint.url, await offprint.account('moderator'));
  const card = (title: string) => page.locator('.queue > li', { hasText: title });
  await sees(card('Sediment'), 'draft.pdf');
  await sees(card('Sediment'), 'same work, accepted');
  await card('Sediment').getByText('Reject…').click();
  await card('Sediment').getByLabel('Reason').fill(`We have it. ${MARKUP}`);
  await press(card('Sediment'), 'Reject');

  await press(card('Storm'), 'Edit');
  await page.getByRole('textbox', { name: 'Title', exact: true }).fill('Storm surges');
  await press(page, 'Save changes');
  await press(page, 'Accept');

  await page.goto('/review');
  await page.getByLabel('Select all').check();
  await press(page, 'Accept selected');
  await sees(page, 'Accepted 2 items.');
  expect(await ada.fetchList()).toMatchObject([
    { repo_status: 'rejected', repo_statusmsg: `We have it. ${MARKUP}` },
    { repo_status: 'accepted', title: 'Storm surges' },
    { repo_status: 'accepted' },
    { repo_status: 'accepted' },
  ]);

  await ada.deposit([{ ...list[2], title: 'Lagoons in winter' }]);
  await ada.ok('POST', `/api/items/${harbours.repo_submissionid}/withdraw`, { reason: MARKUP });
  const publicly = (status: any) => offprint.anonymous.send('GET', `/records/${status.repo_accessionid}`);
  const [, , nowLagoons, nowHarbours] = await ada.fetchList();
  expect(nowLagoons.repo_submissionid).toBe(lagoons.repo_submissionid);
  expect((await publicly(nowLagoons)).body).not.toContain('in winter');
  await page.reload();
  await expectSound(page, 'review-of-changes');
  await press(card('Lagoons'), 'Accept');
  await press(card('Harbours'), 'Accept');
  expect((await publicly(nowLagoons)).body).toContain('Lagoons in winter');
  expect((await publicly(nowHarbours)).status).toBe(410);
});

test('a reader, without scripts, searches ignoring accents, narrows it down, cites, and gets the file', async () => {
  const jonas = await offprint.account();
  const paper = (number: number, fields: object) => article(number, { author: 'Jonas Möller', ...fields });
  const [found] = await jonas.deposit([
    paper(1, { title: 'Écoulement côtier', year: '2021' }),
    paper(2, { title: 'Écoulement fluvial', year: '2012' }),
    paper(3, { title: 'Écoulement, un manuel', year: '2021', type: 'book' }),
    paper(4, { title: 'Écoulement secret', year: '2021', visibility: 'private' }),
  ]);
  await jonas.raw(`/api/items/${found.repo_submissionid}/files/paper.pdf`, {
    method: 'PUT',
    body: Buffer.from('%PDF-1.4 open'),
  });
  await indexed(offprint);

  const page = await newTab(offprint.url, undefined, { javaScriptEnabled: false });
  await page.goto('/');
  await page.getByLabel('Words to find').fill('ecoulement');
  await press(page, 'Search');
  await sees(page, '3 records');
  await page.getByLabel('Author').fill('moller');
  await page.getByLabel('Year', { exact: true }).fill('2020-');
  await page.getByLabel('Type').selectOption('article');
  await press(page, 'Apply');
  expect(await page.locator('a.title').allTextContents()).toEqual(['Écoulement côtier']);

  await press(page, 'Écoulement côtier');
  await sees(page, 'Möller, J. (2021). Écoulement côtier. Journal of Examples.');
  const pdf = await page.locator('meta[name=citation_pdf_url]').getAttribute('content');
  expect(await (await page.request.get(pdf!)).text()).toBe('%PDF-1.4 open');
  expect(String(await download(page, 'BibTeX'))).toContain('@article{moller2021ecoulement');
  await press(page, 'More from the same list');
  await sees(page, '3 public records');
});
