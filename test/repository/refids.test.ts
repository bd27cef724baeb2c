import { afterAll, expect, test } from 'vitest';
import { startTestOffprint } from '../support/offprint.ts';

const offprint = await startTestOffprint({ workers: false });
afterAll(() => offprint.stop());

const common = { type: 'article', author: 'Ada Byrne', journal: 'Estuaries', year: '2021' };
const tidal = { ...common, title: 'Tidal mixing in shallow estuaries' };
const sediment = { ...common, title: 'Sediment transport in shallow estuaries' };
const marsh = { ...common, title: 'Salt marshes as carbon stores' };
const keyed = (papers: object[], refids: unknown[]) => papers.map((paper, at) => ({ ...paper, refid: refids[at] }));
const idsOf = (statuses: any[]) => statuses.map((status) => status.repo_error ?? status.repo_submissionid);

test('items follow their papers when refids are swapped or shifted', async () => {
  const ada = await offprint.account();
  const [a, b] = idsOf(await ada.deposit(keyed([tidal, sediment], [1, 2])));
  expect(idsOf(await ada.deposit(keyed([sediment, tidal], [1, 2])))).toEqual([b, a]);
  const shifted = await ada.deposit(keyed([marsh, sediment, tidal], [1, 2, 3]));
  expect(shifted.map((status) => status.repo_action)).toEqual(['created', 'unchanged', 'unchanged']);
  expect((await ada.fetchList()).map(({ refid, title }) => [refid, title])).toEqual([
    [3, tidal.title],
    [2, sediment.title],
    [1, marsh.title],
  ]);
});

test.each([
  ['another DOI', { ...sediment, doi: '10.5555/other' }],
  ['no DOI', sediment],
  ['a title alone', { title: sediment.title }],
  ['a title that differs in a part', { title: `${tidal.title}, part II`, doi: '10.5555/other' }],
])('a refid that is reused with %s fails, and overwrites nothing', async (_what, entry) => {
  const ada = await offprint.account();
  await ada.deposit([{ ...tidal, refid: 'a', doi: '10.5555/tidal' }]);
  expect(idsOf(await ada.deposit([{ ...entry, refid: 'a' }]))).toEqual(['refid_reused']);
  expect(await ada.fetchList()).toMatchObject([{ refid: 'a', title: tidal.title }]);
});

test.each([
  { doi: '10.5555/corrected' },
  { title: 'Tidal mixing in shalow estuaries: a survey' },
  { title: 'Tidal mixing in small estuaries' },
  { title: 'Tidal mixing' },
  { title: 'Tidal mixing in shallow estuaries of the North Sea during winter storms and spring floods' },
  { author: 'Bob Reyes', year: '1999' },
])('%j is an edit', async (edit) => {
  const ada = await offprint.account();
  await ada.deposit([{ ...tidal, refid: 'a' }]);
  expect(await ada.deposit([{ ...edit, refid: 'a' }])).toMatchObject([{ repo_action: 'updated' }]);
});

test('a new refid takes over the same paper, once, if the account has no refid for it', async () => {
  const ada = await offprint.account();
  const [a, b] = idsOf(await offprint.admin.deposit(keyed([tidal, sediment], ['x', 'y']), { userid: ada.name }));
  const statuses = await ada.deposit(keyed([sediment, { ...tidal, pages: '1-9' }, tidal], ['s', 't', 'again']));
  expect(statuses).toMatchObject([
    { repo_action: 'unchanged', repo_submissionid: b },
    { repo_action: 'updated', repo_submissionid: a },
    { repo_action: 'created' },
  ]);
});

test('a dry run shows duplicates that share no identifier, stored or in the list', async () => {
  const [ada, bob] = [await offprint.account(), await offprint.account()];
  const [buoys, moorings] = ['Cheap buoys for coastal wave records', 'Moorings that survive pack ice'].map((title) => ({
    ...common,
    title,
  }));
  const [stored] = idsOf(await ada.deposit([buoys]));
  const list = keyed([buoys, moorings, moorings, { ...moorings, type: 'unpublished', journal: '' }], [1, 2, 3, 4]);
  expect(await bob.deposit(list, { dry_run: 'true' })).toMatchObject([
    { repo_duplicate_of: [stored] },
    { repo_duplicate_in_list: [2] },
    { repo_duplicate_in_list: [1], repo_possible_duplicate_in_list: [3] },
    { repo_possible_duplicate_in_list: [1, 2] },
  ]);
  expect(await bob.fetchList()).toEqual([]);
});

test('namesakes keep their own ORCID iDs when a third author is added', async () => {
  const ada = await offprint.account();
  const author_list = ['0000-0001-5109-3700', '0000-0002-1825-0097'].map((orcid) => ({
    first: 'Wei',
    last: 'Wang',
    orcid,
  }));
  await ada.deposit([{ refid: 'a', title: tidal.title, author_list }]);
  await ada.deposit([{ refid: 'a', author: 'Wei Wang and Wei Wang and Ada Byrne' }]);
  expect((await ada.fetchList())[0].author_list).toMatchObject([...author_list, { last: 'Byrne' }]);
});

test('equal entries under two origin ids stay two items, so that withdrawing one leaves the other', async () => {
  const peer = await offprint.account();
  const entries = [1, 2].map(() => ({ ...marsh, origin_id: `urn:uuid:${crypto.randomUUID()}` }));
  const ids = [...idsOf(await peer.deposit([entries[0]])), ...idsOf(await peer.deposit([entries[1]]))];
  expect(new Set(ids).size).toBe(2);
});
