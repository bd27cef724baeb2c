import { afterAll, expect, test } from 'vitest';
import { logChanges, pruneChanges } from '../../src/repository/changes/change-log.ts';
import { changedItemIds, readChanges } from '../../src/repository/changes/read-changes.ts';
import { joinInstallation } from '../../src/repository/installation.ts';
import type { TestClient } from '../support/client.ts';
import { batchesToLoad } from '../../src/repository/items/item-batches.ts';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint } from '../support/offprint.ts';
import { article, articles } from '../support/records.ts';

const offprint = await startTestOffprint({ workers: false });
afterAll(() => offprint.stop());
const { db, secrets } = offprint.context;

async function fetchFrom(client: TestClient, path = '/fetch-list') {
  const { status, body, headers } = await client.send('GET', path);
  const next = /<(.*)>; rel="next"/.exec(headers.get('link') ?? '')?.[1];
  return {
    status,
    body,
    next,
    tag: headers.get('etag')!,
    since: `/fetch-list?since=${headers.get('offprint-cursor')}`,
  };
}

async function drain(reader: string) {
  const seen: number[] = [];
  while (await readChanges(db, reader, async (_trx, changes) => void seen.push(...changedItemIds(changes))));
  return seen;
}

test('since gives what changed, and withdrawn items as tombstones', async () => {
  const ada = await offprint.account();
  const [, , third] = await ada.deposit(articles(3));
  const { since } = await fetchFrom(ada);
  expect((await fetchFrom(ada, since)).body).toEqual([]);
  await ada.deposit([article(1), article(2, { pages: '1' }), article(3, { repo_withdraw: true })]);
  const changed = await fetchFrom(ada, since);
  expect(changed.body).toEqual([
    expect.objectContaining({ pages: '1' }),
    { repo_submissionid: third.repo_submissionid, refid: 'ref-3', repo_deleted: true },
  ]);
  expect((await fetchFrom(ada, changed.since)).body).toEqual([]);
});

test('the ETag holds until the list changes', async () => {
  const ada = await offprint.account();
  await ada.deposit(articles(2));
  let [tag, tries] = ['', 0];
  const conditional = async () => (await ada.send('GET', '/fetch-list', undefined, { 'if-none-match': tag })).status;
  // The tag also moves when an older transaction ends, and other tests' databases share this server.
  await eventually(async () => {
    ({ tag } = await fetchFrom(ada));
    await offprint.admin.deposit([article(`of another ${++tries}`)]);
    expect(await conditional()).toBe(304);
  });
  await ada.deposit([article(3)]);
  expect(await conditional()).toBe(200);
});

test('a transaction that commits late is missed by no cursor, ETag or reader', async () => {
  const ada = await offprint.account();
  const [{ repo_submissionid: late }] = await ada.deposit(articles(2));
  await drain('late');
  const slow = await db.startTransaction().execute();
  await logChanges(slow, 'delivery', [late]);
  await ada.deposit([article(2, { pages: '1' })]);
  const meanwhile = await fetchFrom(ada);
  expect(await drain('late')).not.toContain(late);
  await slow.commit().execute();

  expect((await fetchFrom(ada, meanwhile.since)).body).toMatchObject([{ repo_submissionid: late }]);
  expect((await fetchFrom(ada)).tag).not.toBe(meanwhile.tag);
  expect(await drain('late')).toEqual([late]);
});

test('pages cover the list once, and an edit during paging is in the next since', async () => {
  const ada = await offprint.account();
  await ada.deposit(articles(6));
  let page = await fetchFrom(ada, '/fetch-list?limit=2');
  const sizes = [page.body.length];
  await ada.deposit([article(1, { pages: '1' })]);
  while (page.next) sizes.push((page = await fetchFrom(ada, page.next)).body.length);
  expect(sizes).toEqual([2, 2, 2]);
  expect((await fetchFrom(ada, page.since)).body).toMatchObject([{ refid: 'ref-1', pages: '1' }]);
});

test('a list longer than a slice and a batch goes in and comes out whole, and reaches each reader once', async () => {
  const ada = await offprint.account();
  await drain('long');
  const { since } = await fetchFrom(ada);
  const list = Array.from({ length: 10_050 }, (_, refid) => ({ refid, title: `T${refid}` }));
  const statuses = await ada.deposit([...list, list[0]]);
  expect(statuses.pop().repo_error).toBe('duplicate_refid');
  const refids = list.map(({ refid }) => refid);
  expect((await ada.fetchList()).map(({ refid }) => refid)).toEqual(refids);
  expect((await fetchFrom(ada, since)).body).toHaveLength(list.length);
  expect(await drain('long')).toHaveLength(list.length);
});

test('a reader whose work fails sees the same changes again', async () => {
  await drain('failing');
  const [{ repo_submissionid }] = await offprint.admin.deposit([article('again')]);
  await expect(readChanges(db, 'failing', () => Promise.reject(new Error('crash')))).rejects.toThrow('crash');
  expect(await drain('failing')).toEqual([repo_submissionid]);
});

test.each(['nonsense', btoa(`${'0'.repeat(36)}/9:3:`), btoa(`${'0'.repeat(36)}/3:9:7,5`)])(
  '%s is no cursor',
  async (cursor) => {
    expect((await fetchFrom(offprint.admin, `/fetch-list?since=${cursor}`)).body).toMatchObject({
      status: 400,
      code: 'invalid_cursor',
    });
  },
);

test('a cursor expires once the changes after it are pruned, but a reader holds them back', async () => {
  const ada = await offprint.account();
  const { since } = await fetchFrom(ada);
  await drain('behind');
  await ada.deposit([article(1)]);
  await db.deleteFrom('change_readers').where('name', '<>', 'behind').execute();
  await pruneChanges(db, 0);
  expect(await drain('behind')).toHaveLength(1);
  await pruneChanges(db, 0);
  expect((await fetchFrom(ada, since)).body).toMatchObject({ status: 410, code: 'cursor_expired' });
});

test('after a move to another Postgres cluster, cursors expire and readers lose nothing', async () => {
  const ada = await offprint.account();
  await drain('behind');
  const [{ repo_submissionid }] = await ada.deposit([article(1)]);
  const { since } = await fetchFrom(ada);
  await db.updateTable('installation').set({ cluster: 'another' }).execute();
  await joinInstallation(db, secrets);
  expect((await fetchFrom(ada, since)).status).toBe(410);
  expect(await drain('behind')).toContain(repo_submissionid);
});

test('very large records come a few at a time to listings and to workers, and none is missed', async () => {
  const client = await offprint.account();
  const list = [1, 2, 3, 4, 5].map((number) => article(`large ${number}`, { abstract: 'ab '.repeat(600_000) }));
  const ids = (await client.deposit(list)).map((status) => status.repo_submissionid);

  const first = await client.send('GET', '/api/items');
  const rest = await client.ok('GET', /<(.*)>/.exec(first.headers.get('link')!)![1]!);
  expect([first.body, rest].map((page) => page.map((item) => item.repo_submissionid))).toEqual([
    ids.slice(0, 3),
    ids.slice(3),
  ]);

  expect(await batchesToLoad(offprint.context.db, ids)).toEqual([ids.slice(0, 3), ids.slice(3)]);
});
