import { sql } from 'kysely';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { readFeedEntry } from '../../src/formats/feed/read-feed-entry.ts';
import { childrenOf, readXml } from '../../src/formats/xml/read-xml.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { article } from '../support/records.ts';

let offprint: TestOffprint;
let shown, closed;
beforeAll(async () => {
  offprint = await startTestOffprint({ workers: false, env: { OFFPRINT_FEED_ENTRIES: '3' } });
  const { admin } = offprint;
  await admin.ok('POST', '/api/collections', { name: 'theses' });
  await admin.deposit([{ title: 'Oldest' }, { title: 'A thesis' }], { collection: 'theses' });
  [shown, closed] = await admin.deposit(
    [
      article(1, { title: 'Tides <b>&', abstract: 'Salt.', annote: 'secret' }),
      { title: 'secret', visibility: 'restricted' },
      { title: 'Newest' },
    ],
    { userid: 'secret@example.org' },
  );
});
afterAll(() => offprint.stop());

const get = (path: string) => offprint.anonymous.send('GET', path);
const recordsAt = async (path: string) =>
  childrenOf(readXml((await get(path)).body), 'entry').map((entry) => readFeedEntry(entry).record);
const titlesAt = async (path: string) => (await recordsAt(path)).map(({ title }) => title);

describe('feeds', () => {
  it('list the latest public items of the repository, a collection or a researcher', async () => {
    const { rows } = await sql<{ handle: string }>`select handle from owners where userid like 'secret%'`.execute(
      offprint.context.db,
    );
    const own = `/feed.atom?researcher=${rows[0]!.handle}`;
    expect(await titlesAt('/feed.atom')).toEqual(['Newest', 'Tides <b>&', 'A thesis']);
    expect(await titlesAt('/feed.atom?collection=theses')).toEqual(['A thesis', 'Oldest']);
    expect(await titlesAt(own)).toEqual(['Newest', 'Tides <b>&']);
    expect((await get(own)).body).not.toContain('secret');
    for (const query of ['collection=none', 'researcher=secret@example.org'])
      expect((await get(`/feed.atom?${query}`)).status).toBe(404);
  });

  it('carry enough to rebuild a record', async () => {
    expect((await recordsAt('/feed.atom'))[1]).toMatchObject({
      journal: 'Journal of Examples',
      year: '2024',
      abstract: 'Salt.',
      author_list: [{ last: 'Byrne' }, { last: 'van Dijk' }],
    });
  });

  it('answer 304 until something changes', async () => {
    const headers = { 'If-None-Match': (await get('/feed.atom')).headers.get('etag')! };
    expect((await offprint.anonymous.raw('/feed.atom', { headers })).status).toBe(304);
    await offprint.admin.deposit([{ refid: 'ref-1', pages: '1' }], { userid: 'secret@example.org' });
    expect((await offprint.anonymous.raw('/feed.atom', { headers })).status).toBe(200);
  });
});

it.each(['dc', 'marcxml', 'mets', 'mods'])('a public item, and no other, is served as %s', async (format) => {
  const { body } = await get(`${shown.repo_accessionurl}/${format}.xml`);
  expect(body).toContain('Tides &lt;b&gt;&amp;');
  expect(body).not.toContain('secret');
  for (const id of [closed.repo_accessionid, 999, 'x'])
    expect((await get(`/records/${id}/${format}.xml`)).status).toBe(404);
});

it('an embargoed file is linked from the day that it opens, and harvesters are told', async ({ onTestFinished }) => {
  const [item] = await offprint.admin.deposit([{ title: 'Later', embargo_until: '2999-01-01' }]);
  await offprint.admin.raw(`/api/items/${item.repo_submissionid}/files/later.pdf`, { method: 'PUT', body: '%PDF-1' });
  const linked = { title: 'Linked', pdflink: 'https://a.example/linked.pdf', embargo_until: '2999-01-01' };
  await offprint.admin.deposit([linked, { title: 'After it' }]);
  const list = async (): Promise<string> => (await get('/oai?verb=ListRecords&metadataPrefix=oai_dc')).body;
  expect(await list()).not.toMatch(/later\.pdf|linked\.pdf/);
  vi.useFakeTimers({ toFake: ['Date'], now: new Date('2999-01-01T00:00:01Z') });
  onTestFinished(() => void vi.useRealTimers());
  expect(await list()).toMatch(/After it.*later\.pdf.*linked\.pdf/s);
});
