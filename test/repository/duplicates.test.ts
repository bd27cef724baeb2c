import { afterAll, expect, test } from 'vitest';
import { startTestOffprint } from '../support/offprint.ts';
import { article, articles } from '../support/records.ts';

const offprint = await startTestOffprint({ workers: false });
afterAll(() => offprint.stop());
const [ada, bo] = [await offprint.account(), await offprint.account()];
const duplicatesOf = async (id: number) => (await offprint.admin.ok('GET', `/api/items/${id}`)).repo_duplicate_of;

test.each([
  [{ doi: '10.5555/Same' }, { doi: 'https://doi.org/10.5555/same' }],
  [{ eprint: '2101.00001v2' }, { url: 'https://arxiv.org/abs/2101.00001' }],
  [{ pubmed: 1234 }, { pubmed: 'PMID: 1234' }],
])('%o and %o with a similar title are one work', async (first, second) => {
  const refid = JSON.stringify(first);
  const [original] = await ada.deposit([{ refid, title: 'Tidal mixing in shallow estuaries', ...first }]);
  const [copy] = await bo.deposit([{ refid, title: 'Tidal Mixing in Shallow Estuaries: A Survey', ...second }]);
  expect(copy).toMatchObject({ repo_action: 'created', repo_duplicate_of: [original.repo_submissionid] });
});

test("chapters that share their book's DOI are different works", async () => {
  const titles = ['Salt marshes, part I', 'Salt marshes, part II', 'Mud flats', 'Chapter 11', 'Chapter 12'];
  const statuses = await ada.deposit(titles.map((title) => ({ refid: title, title, doi: '10.5555/book' })));
  expect(statuses.filter((status) => status.repo_duplicate_of)).toEqual([]);
});

test('a duplicate that the caller may not see is not named', async () => {
  await ada.deposit([article('hidden', { doi: '10.5555/hidden', visibility: 'private' })]);
  const [copy] = await bo.deposit([article('hidden', { doi: '10.5555/hidden' })]);
  expect(copy.repo_duplicate_of).toBeUndefined();
  expect(await duplicatesOf(copy.repo_submissionid)).toHaveLength(1);
});

test('works join through a shared item, and split when an identifier is corrected', async () => {
  const title = 'Cheap buoys';
  const statuses = await ada.deposit([
    { refid: 'a', title, doi: '10.5555/buoys' },
    { refid: 'b', title, pubmed: '77' },
  ]);
  const [a, b] = statuses.map((status) => status.repo_submissionid);
  const [bridge] = await bo.deposit([{ refid: 'c', title, doi: '10.5555/buoys', pubmed: '77' }]);
  expect(bridge.repo_duplicate_of).toEqual([a, b]);
  await ada.deposit([{ refid: 'a', doi: '10.5555/other' }]);
  expect([await duplicatesOf(a), await duplicatesOf(b)]).toEqual([undefined, [bridge.repo_submissionid]]);
});

test("what bears a known origin id is the same work, and in its owner's list the same item", async () => {
  const [{ repo_submissionid: id }] = await ada.deposit([article('origin')]);
  const { repo_origin_id: origin_id } = await ada.ok('GET', `/api/items/${id}`);
  const echo = { ...article('origin'), refid: origin_id, origin_id };
  expect(await bo.deposit([{ ...echo, title: echo.title.toUpperCase() }])).toMatchObject([
    { repo_action: 'created', repo_duplicate_of: [id] },
  ]);
  expect(await offprint.admin.deposit([echo], { userid: ada.name })).toMatchObject([
    { repo_action: 'unchanged', repo_submissionid: id },
  ]);
});

test.each([1, 20])('a refid that once named another item makes a work of its own, in a list of %i', async (count) => {
  const client = await offprint.account();
  const [first] = await client.deposit([article(0)]);
  await client.deposit([article(0, { refid: 'renamed', repo_submissionid: first.repo_submissionid })]);
  await client.deposit([article(0, { title: 'Lagoons in winter' }), ...articles(count - 1)]);

  const entries = await client.fetchList();
  expect(new Set(entries.map((entry) => entry.repo_origin_id)).size).toBe(count + 1);
});
