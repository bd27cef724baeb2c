import { hash, randomBytes } from 'node:crypto';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { startBucket, storedFiles } from '../support/file-store.ts';
import { startTestOffprint } from '../support/offprint.ts';
import { article, articles } from '../support/records.ts';
import { standInForTest } from '../support/stand-ins/for-test.ts';
import { emLoaderPackage, entry, MULTIPART, multipart, named, PACKAGE, pdf } from './packages.ts';
import { speak, useOffprint, V1, V2, V3 } from './speak.ts';

const offprint = useOffprint({ workers: true });
const BARE = { ...named('a.pdf'), packaging: `${PACKAGE}Binary` };
const METS = { packaging: `${PACKAGE}METSDSpaceSIP` };

describe.each([V1, V2, V3])('a replay to %s', (url) => {
  it('gets the first item, even in a race', async () => {
    const [ada, text] = [speak(await offprint.account()), pdf()];
    const racing = await Promise.all(Array.from({ length: 6 }, () => ada.post(url, text, BARE)));
    const replies = [...racing, await ada.post(url, text, { ...BARE, ...named('renamed.pdf') })];
    expect(new Set(replies.map(({ status, location }) => `${status} ${location}`)).size).toBe(1);
    expect(await ada.fetchList()).toMatchObject([{ repo_version: 1, repo_files: [{ name: 'a.pdf' }] }]);
  });

  it('is known by its Idempotency-Key, though the package was made again', async () => {
    const ada = speak(await offprint.account());
    const send = (key: string) => ada.post(url, pdf(), { ...BARE, 'idempotency-key': key });
    const [one, again] = await Promise.all([send('one'), send('one')]);
    expect([one.status, again.status, again.location]).toEqual([201, 201, one.location]);
    expect((await send('two')).location).not.toBe(one.location);
    expect(await ada.fetchList()).toHaveLength(2);
  });
});

it('knows an Idempotency-Key that first came with known bytes', async () => {
  const [ada, text, keyed] = [speak(await offprint.account()), pdf(), { ...BARE, 'idempotency-key': 'late' }];
  const replies = [await ada.post(V2, text, BARE), await ada.post(V2, text, keyed), await ada.post(V2, pdf(), keyed)];
  expect(replies.map(({ location }) => location)).toEqual(replies.map(() => replies[0].location));
});

it('answers the replay of a large deposit without storing it again', async () => {
  const [ada, bytes] = [speak(await offprint.account()), randomBytes(300_000)];
  const { location } = await ada.post(V2, bytes, BARE);
  const keep = vi.spyOn(offprint.context.files, 'keep');
  onTestFinished(() => keep.mockRestore());
  expect([(await ada.post(V2, bytes, BARE)).location, keep.mock.calls]).toEqual([location, []]);
});

it('gives up every hold on bytes that deposits share, replay or have refused', async () => {
  const [ada, text] = [speak(await offprint.account()), pdf()];
  const records = [...articles(8), article(1), article(9, { embargo_until: 'spring' })];
  const send = (record: object) => ada.post(V2, emLoaderPackage(record, { 'a.pdf': text }), METS);
  for (const together of [records.slice(0, 8), records.slice(8)]) await Promise.all(together.map(send));
  const stored = offprint.context.db.selectFrom('stored_files').select('holds');
  expect(await stored.where('sha256', '=', hash('sha256', text)).execute()).toEqual([{ holds: 0 }]);
});

it('gives each of many deposits at once the outcome that it would have had alone', async () => {
  const ada = speak(await offprint.account());
  const records = [
    ...articles(12),
    article(5, { pages: '1-9' }),
    article(13, { embargo_until: 'spring' }),
    ...[1, 2].map(() => ({ title: 'Twice, with no refid' })),
  ];
  const replies = await Promise.all(
    records.map((record, n) => ada.post(V2, emLoaderPackage(record, { [`${n}.pdf`]: `file ${n}` }), METS)),
  );
  expect(replies.map(({ status }) => status)).toEqual(records.map((_, n) => (n === 13 ? 400 : 201)));
  for (const [n, reply] of replies.entries())
    if (n !== 13) expect(await ada.item(reply)).toMatchObject({ ...records[n], files: { [`${n}.pdf`]: `file ${n}` } });
  expect(replies[12].location).toBe(replies[4].location);
  expect(await storedFiles(offprint)).not.toContain(hash('sha256', 'file 13'));
});

it('knows a multipart replay under a new boundary', async () => {
  const [admin, body] = [speak(offprint.admin), multipart(entry('Tides'), pdf())];
  const first = await admin.post(V2, body, MULTIPART);
  const again = await admin.post(V2, body.replaceAll('==part==', 'other'), {
    'content-type': 'multipart/related; boundary=other',
  });
  expect([again.status, again.location]).toEqual([201, first.location]);
});

it('does not undo a later package when an earlier one is replayed', async () => {
  const ada = speak(await offprint.account());
  const [draft, final] = ['draft', 'final'].map((text) =>
    emLoaderPackage(article(1, { note: text }), { 'a.pdf': text }),
  );
  for (const sent of [draft, final]) await ada.post(V2, sent, METS);
  expect(await ada.item(await ada.post(V2, draft, METS))).toMatchObject({ note: 'final', files: { 'a.pdf': 'final' } });
});

it("makes another owner's deposit another item, whose bytes are stored once", async () => {
  const [admin, text, before] = [speak(offprint.admin), pdf(), await storedFiles(offprint)];
  const send = (owner: string) => admin.post(V2, text, { ...BARE, 'on-behalf-of': owner, 'idempotency-key': 'same' });
  expect((await send('ada')).location).not.toBe((await send('fred')).location);
  expect(await storedFiles(offprint)).toEqual([...before, hash('sha256', text)].sort());
});

it('delivers a deposit like any other item, once and without its package', async () => {
  const [remote, ada] = [await standInForTest('sword2'), speak(await offprint.account())];
  await offprint.admin.ok('POST', '/api/collections', { name: 'onward' });
  await offprint.admin.ok('POST', '/api/targets', {
    name: 'remote',
    ...remote.target,
    route: { collection: 'onward' },
  });
  const sent = emLoaderPackage(article(1));
  for (const root of ['sword-app', 'sword2']) await ada.post(`/${root}/collections/onward`, sent, METS);
  await eventually(async () =>
    expect(await ada.fetchList()).toMatchObject([{ repo_deliveries: [{ state: 'submitted' }] }]),
  );
  expect(remote.items().map(({ files }) => Object.keys(files))).toEqual([['pdf1.pdf']]);
});

it('keeps deposits in a bucket when one is set, and nothing of a refused one', async () => {
  const bucket = await startBucket();
  const other = await startTestOffprint({ env: bucket.env, workers: false });
  onTestFinished(() => other.stop().then(() => bucket.stop()));
  const [admin, bytes] = [speak(other.admin), randomBytes(6 * 2 ** 20)];
  const sent = emLoaderPackage(article(1), { 'a.pdf': bytes });
  const { location } = await admin.post(V2, sent, METS);
  const part = await admin.get(`${location}/files/a.pdf`, { range: 'bytes=5242870-5242889' });
  expect([part.status, part.bytes]).toEqual([206, bytes.subarray(5_242_870, 5_242_890)]);
  expect((await admin.post(V2, emLoaderPackage({ refid: 'ref-1', title: 'Unlike it' }), METS)).status).toBe(409);
  const kept = (await bucket.files()).map(({ sha256 }) => sha256);
  expect(kept).toEqual([hash('sha256', bytes), hash('sha256', sent)].sort());
});
