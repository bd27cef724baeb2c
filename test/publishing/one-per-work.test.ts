import { afterAll, expect, test } from 'vitest';
import { latestFeed } from '../../src/publishing/feeds.ts';
import { latestRecords } from '../../src/publishing/find-records.ts';
import type { Condition } from '../../src/repository/search/condition.ts';
import { searchItems } from '../../src/repository/search/search-items.ts';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint } from '../support/offprint.ts';
import { article } from '../support/records.ts';
import { indexed } from '../web/search-index.ts';

const offprint = await startTestOffprint();
afterAll(() => offprint.stop());
const { admin, context } = offprint;

async function add(userid: string, entry: object, query = {}): Promise<number> {
  return (await admin.deposit([entry], { userid, ...query }))[0].repo_submissionid;
}
async function search(condition: Condition, caller?: any, paging = {}) {
  await indexed(offprint);
  return searchItems(context, caller, { condition, offset: 0, limit: 10, ...paging });
}
const titled = (words: string) => ({ field: 'title', words, match: 'all' }) as const;
const addFile = async (id: number) =>
  expect((await admin.raw(`/api/items/${id}/files/a.pdf`, { method: 'PUT', body: '%PDF-1.4' })).ok).toBe(true);

test('an open full text is preferred, then the published item, then the oldest', async () => {
  const paper = article(1, { title: 'Dune migration under storms', eprint: '2101.00001', archiveprefix: 'arXiv' });
  const preprint = await add('a', { ...paper, type: 'misc', journal: '' });
  const [first, second] = [await add('b', paper), await add('c', paper)];
  const restricted = await add('d', { ...paper, visibility: 'restricted' });
  await addFile(restricted);
  await addFile(await add('e', { ...paper, embargo_until: '2999-01-01' }));
  expect(await search(titled('dune'))).toEqual({ total: 1, ids: [first] });
  expect(await search(titled('dune'), { name: 'reader', role: 'researcher', actsFor: [] })).toEqual({
    total: 1,
    ids: [restricted],
  });
  expect(await search({ field: 'owner', value: 'c' })).toEqual({ total: 1, ids: [second] });
  await admin.ok('POST', `/api/items/${first}/withdraw`);
  expect(await search(titled('dune'))).toEqual({ total: 1, ids: [second] });
  await addFile(preprint);
  expect(await search(titled('dune'))).toEqual({ total: 1, ids: [preprint] });
});

test('counts, pages, feeds and the latest records have each work once, and OAI-PMH has each item', async () => {
  await admin.ok('POST', '/api/collections', { name: 'second' });
  const works: number[] = [];
  for (const number of [11, 12, 13, 14, 15]) {
    const paper = article(number, { title: `Kelp forests, survey ${number}`, year: String(2000 + number) });
    works.unshift(await add('kelp', { ...paper, note: 'first' }));
    for (const refid of ['x', 'y'])
      await add('kelp', { ...paper, refid: refid + number, note: refid }, { collection: 'second' });
  }
  await eventually(async () => expect((await search(titled('kelp'))).total).toBe(5));
  for (const mostRanked of [undefined, 5, 2]) {
    const page = await search(titled('kelp'), undefined, { offset: 2, limit: 2, order: 'year', mostRanked });
    expect(page).toEqual({ total: mostRanked === 2 ? 3 : 5, ids: works.slice(2, 4) });
  }
  const noted = (found: readonly { record: any }[]) => found.map(({ record }) => `${record.year} ${record.note}`);
  expect(noted(await latestRecords(context, 2))).toEqual(['2015 first', '2014 first']);
  expect(noted((await latestFeed(context, {}, 2)).entries)).toEqual(['2015 first', '2014 first']);
  expect(noted((await latestFeed(context, { collection: 'second' }, 2)).entries)).toEqual(['2015 x', '2014 x']);
  const get = async (path: string) => (await offprint.anonymous.send('GET', path)).body;
  expect(await get('/sru?query=kelp')).toContain('numberOfRecords>5<');
  expect((await get('/oai?verb=ListRecords&metadataPrefix=oai_dc')).match(/title>Kelp/g)).toHaveLength(15);

  await admin.deposit([{ repo_submissionid: works[0], title: 'Kelp in the diet of otters', author: 'Bob Reyes' }], {
    userid: 'kelp',
  });
  await eventually(async () => expect((await search(titled('kelp'))).total).toBe(6));
});
