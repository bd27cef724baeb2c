import { afterAll, expect, test } from 'vitest';
import { startTestOffprint } from '../support/offprint.ts';
import { signedIn } from './visitor.ts';

const offprint = await startTestOffprint({ workers: false });
afterAll(() => offprint.stop());

async function researcher(author: string) {
  const client = await offprint.account();
  const visitor = await signedIn(offprint.url, client);
  const paper = (refid: string, title: string, fields = {}) => ({
    refid,
    type: 'article',
    title,
    author,
    journal: 'Estuaries',
    year: '2021',
    ...fields,
  });
  const preview = async (list: object[]) =>
    visitor.submit(await visitor.open('/list/import'), 'Preview the text', { list: JSON.stringify(list) });
  const confirm = (page, choices = {}) => visitor.submit(page, 'Confirm the import', choices);
  return { client, paper, preview, confirm };
}
const TIDAL = 'Tidal mixing in shallow estuaries';
const SEDIMENT = 'Sediment transport in shallow estuaries';
const MARSH = 'Salt marshes as carbon stores';

test('items follow their papers when keys are regenerated or reused', async () => {
  const { client, paper, preview, confirm } = await researcher('Ada Byrne');
  await client.deposit([paper('a', TIDAL), paper('b', SEDIMENT)]);
  const page = await preview([paper('a', MARSH), paper('b', TIDAL, { volume: '3' }), paper('c', SEDIMENT)]);
  expect(page.text).toMatch(/New1 Changed1 Unchanged1 Refused0.*Its key changes from a to b/);
  expect((await client.fetchList()).map(({ refid }) => refid)).toEqual(['a', 'b']);
  for (const _time of [1, 2]) await confirm(page);
  expect(await client.fetchList()).toMatchObject([
    { refid: 'b', title: TIDAL, volume: '3' },
    { refid: 'c', title: SEDIMENT },
    { refid: 'a', title: MARSH },
  ]);
});

test('each duplicate is kept, skipped or merged, and a merge only fills gaps', async () => {
  const { client, paper, preview, confirm } = await researcher('Bob Reyes');
  const [{ repo_submissionid: id }] = await client.deposit([paper('a', TIDAL, { note: 'Mine' })]);
  const page = await preview([
    paper('a', TIDAL),
    paper('a2', TIDAL, { note: 'Other', volume: '3' }),
    paper('b', SEDIMENT),
    paper('b2', SEDIMENT, { pages: '1-9' }),
    paper('b3', SEDIMENT, { note: 'Skipped' }),
    paper('b4', SEDIMENT, { type: 'misc', journal: 'arXiv preprint' }),
  ]);
  expect(page.text).toMatch(/The same paper is already on this list.*The same paper is earlier in.*Possibly the same/);
  for (const choice of [`name="entry.1" value="item.${id}"`, 'name="entry.3" value="entry.2"'])
    expect(page.html).toContain(choice);
  for (const _time of [1, 2]) {
    const done = await confirm(page, { 'entry.1': `item.${id}`, 'entry.3': 'entry.2', 'entry.4': 'skip' });
    expect(done.html).toContain('2 merged and 1 skipped');
  }
  const items = await client.fetchList();
  expect(items).toMatchObject([
    { refid: 'a', note: 'Mine', volume: '3' },
    { refid: 'b', pages: '1-9' },
    { refid: 'b4' },
  ]);
  expect(items[1]).not.toHaveProperty('note');
});

test("a co-author's item is named if it is visible, and cannot be merged into", async () => {
  const [cat, dan] = [await researcher('Cat Okafor'), await researcher('Cat Okafor')];
  const [{ repo_submissionid: id }] = await cat.client.deposit([
    cat.paper('a', TIDAL),
    cat.paper('b', MARSH, { visibility: 'private' }),
  ]);
  const page = await dan.preview([dan.paper('x', TIDAL, { volume: '3' }), dan.paper('y', MARSH)]);
  expect(page.text.match(/same paper is on someone else's list/g)).toHaveLength(1);
  expect(page.html).not.toContain(`item.${id}`);
  expect((await dan.confirm(page, { 'entry.0': `item.${id}` })).status).toBe(409);
  expect(await dan.client.fetchList()).toEqual([]);
  expect((await cat.client.fetchList())[0]).not.toHaveProperty('volume');
});
