import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { addSource } from './add-source.ts';
import { oaiError, oaiPage, oaiPages, oaiRecord, oaiTombstone, startServer } from './stand-in-server.ts';

let offprint: TestOffprint;
beforeAll(async () => {
  offprint = await startTestOffprint();
});
afterAll(() => offprint.stop());

const only = (...records: string[]) => oaiPages({ '': oaiPage(records) });
const retitle = (id: number, value: string) =>
  offprint.admin.ok('PATCH', `/api/items/${id}`, [{ op: 'replace', path: '/title', value }]);

describe.concurrent('an OAI-PMH source', () => {
  it('is read through empty pages and past a malformed record', async () => {
    using remote = await startServer(
      oaiPages({
        '': oaiPage([oaiRecord(1), oaiRecord(2, { title: 'Salt & light' }), oaiRecord(3)], 'a+b'),
        'a+b': oaiPage([], 'c'),
        c: oaiPage([oaiRecord(4), oaiTombstone(5)]),
      }),
    );
    const source = await addSource(offprint, { url: remote.url });
    expect(await source.settled()).toMatchObject({
      state: 'idle',
      problems: 1,
      last_harvest: { seen: 5, outcomes: { created: 3, unreadable: 1 } },
    });
    expect(await source.titles()).toEqual(['Paper 1', 'Paper 3', 'Paper 4']);
    expect(await source.problems()).toMatchObject([
      { remote_id: 'oai:remote:2', message: expect.stringContaining('not well-formed') },
    ]);

    remote.answer = only(oaiRecord(2));
    expect(await source.harvest()).toMatchObject({ problems: 0, last_harvest: { outcomes: { created: 1 } } });
  });

  it.each([
    ['YYYY-MM-DDThh:mm:ssZ', '2024-05-02T09:59:00Z'],
    ['YYYY-MM-DD', '2024-05-02'],
  ])('with the granularity %s is next asked for changes since %s', async (granularity, from) => {
    using remote = await startServer(oaiPages({ '': oaiError('noRecordsMatch') }, granularity));
    const source = await addSource(offprint, { url: remote.url });
    await source.settled();
    expect((await source.harvest()).state).toBe('idle');
    await source.harvest({ full: true });
    expect(remote.asked('from')).toEqual([from]);
  });

  it('is asked by the day if it claims seconds and refuses them', async () => {
    using remote = await startServer((url, headers) =>
      url.searchParams.get('from')?.includes('T') ? oaiError('badArgument') : only(oaiRecord(1))(url, headers),
    );
    const source = await addSource(offprint, { url: remote.url });
    await source.settled();
    expect((await source.harvest()).last_harvest.outcomes.unchanged).toBe(1);
  });

  it('gives each of its sets, and a record in two of them once', async () => {
    using remote = await startServer(({ searchParams }) =>
      oaiPage([oaiRecord(1), oaiRecord(searchParams.get('set') === 'a' ? 2 : 3)]),
    );
    const source = await addSource(offprint, { url: remote.url, sets: ['a', 'b:c'] });
    await source.settled();
    expect(remote.asked('set')).toEqual(['a', 'b:c']);
    expect(await source.titles()).toEqual(['Paper 1', 'Paper 2', 'Paper 3']);
  });

  it('begins its list again when a token expires, and makes nothing twice', async () => {
    const tokens = ['expired', 'good'];
    using remote = await startServer(
      oaiPages({ '': () => oaiPage([oaiRecord(1)], tokens.shift()), good: oaiPage([oaiRecord(2)]) }),
    );
    const source = await addSource(offprint, { url: remote.url });
    expect((await source.settled()).state).toBe('idle');
    expect(await source.titles()).toEqual(['Paper 1', 'Paper 2']);
  });

  it('gives up a token that only ever brings a server error', async () => {
    const tokens = ['stale', 'good'];
    using remote = await startServer(
      oaiPages({
        '': () => oaiPage([oaiRecord(1)], tokens.shift()),
        stale: { status: 500 },
        good: oaiPage([oaiRecord(2)]),
      }),
    );
    const source = await addSource(offprint, { url: remote.url, interval_seconds: 1 });
    await eventually(async () => expect(await source.titles()).toEqual(['Paper 1', 'Paper 2']));
    await offprint.admin.ok('DELETE', source.path);
    expect(remote.asked('resumptionToken')).toEqual(['stale', 'stale', 'stale', 'good']);
  });

  it.each([
    ['always expire', { '': oaiPage([oaiRecord(1)], 'expired') }, /keeps refusing/],
    ['go round', { '': oaiPage([oaiRecord(1)], 'a'), a: oaiPage([oaiRecord(1)], 'a') }, /no end/],
  ])('fails when its tokens %s', async (_, pages, message) => {
    using remote = await startServer(oaiPages(pages));
    const source = await addSource(offprint, { url: remote.url });
    expect(await source.settled()).toMatchObject({ state: 'failing', message: expect.stringMatching(message) });
  });

  it('is waited for when it asks, and goes on from the same token after a long delay', async () => {
    const busy = (seconds: number) => ({ status: 503, headers: { 'Retry-After': String(seconds) } });
    const answers = [busy(1), busy(7200), oaiPage([oaiRecord(2)])];
    using remote = await startServer(oaiPages({ '': oaiPage([oaiRecord(1)], 'a'), a: () => answers.shift()! }));
    const source = await addSource(offprint, { url: remote.url });
    const waiting = await source.settled();
    expect(Date.parse(waiting.next_harvest_at) - Date.now()).toBeGreaterThan(7000_000);
    expect(await source.harvest()).toMatchObject({ state: 'idle', last_harvest: { seen: 2 } });
    expect(remote.asked('metadataPrefix')).toHaveLength(1);
  });

  it("brings edits and dropped fields, and keeps a curator's edit", async () => {
    using remote = await startServer(only(oaiRecord(1, { subject: 'tides', creator: 'Roe, Jo' }), oaiRecord(2)));
    const source = await addSource(offprint, { url: remote.url });
    await source.settled();
    const [first] = await source.items();
    await retitle(first.repo_submissionid, 'As the curator has it');

    remote.answer = only(oaiRecord(1, { date: '2020' }), oaiRecord(2, { title: 'Something else entirely' }));
    await source.harvest();
    expect(await source.items()).toMatchObject([
      { title: 'As the curator has it', year: '2020', keywords: '', author: '', author_list: [] },
      { title: 'Something else entirely' },
    ]);

    remote.answer = only(oaiRecord(1, { title: 'Paper one' }));
    await source.harvest();
    expect(await source.problems()).toMatchObject([
      { submissionid: first.repo_submissionid, message: expect.stringContaining('Conflict in title') },
    ]);
  });

  it("withdraws on a deletion and reinstates after one, but never undoes a moderator's withdrawal", async () => {
    using remote = await startServer(only(oaiRecord(1), oaiRecord(2)));
    const source = await addSource(offprint, { url: remote.url });
    await source.settled();
    const [first, second] = await source.items();
    await offprint.admin.ok('POST', `/api/items/${second.repo_submissionid}/withdraw`, {});

    remote.answer = only(oaiTombstone(1));
    expect((await source.harvest()).last_harvest.outcomes.withdrawn).toBe(1);
    expect(await source.items()).toEqual([]);

    remote.answer = only(oaiRecord(1), oaiRecord(2));
    await source.harvest();
    expect(await source.items()).toMatchObject([{ repo_submissionid: first.repo_submissionid }]);
  });

  it('that is removed and added again withdraws what was deleted meanwhile', async () => {
    using remote = await startServer(only(oaiRecord(1), oaiRecord(2)));
    const settings = { name: 'again', url: remote.url };
    await (await addSource(offprint, settings)).settled();
    await offprint.admin.ok('DELETE', '/api/sources/again');
    remote.answer = only(oaiTombstone(1), oaiRecord(2));
    const source = await addSource(offprint, settings);
    await source.settled();
    expect(await source.titles()).toEqual(['Paper 2']);
  });

  it('withdraws nothing, and skips no changes, after an empty or failed reply', async () => {
    using remote = await startServer(only(oaiRecord(1)));
    const source = await addSource(offprint, { url: remote.url });
    await source.settled();
    const cutOff = oaiPage([oaiTombstone(1)])
      .replace('2024', '2025')
      .slice(0, -30);
    for (const answer of ['', '<html>Sign in</html>', { status: 500 }, cutOff]) {
      remote.answer = oaiPages({ '': answer });
      expect(await source.harvest()).toMatchObject({ state: 'failing', message: expect.stringMatching(/\w/) });
    }
    expect(new Set(remote.asked('from'))).toEqual(new Set(['2024-05-02T09:59:00Z']));
    expect(await source.titles()).toEqual(['Paper 1']);
  });

  it('is harvested again on its schedule', async () => {
    using remote = await startServer(only(oaiRecord(1)));
    const source = await addSource(offprint, { url: remote.url, interval_seconds: 1 });
    await eventually(async () => expect(await source.titles()).toEqual(['Paper 1']));
    remote.answer = only(oaiRecord(2));
    await eventually(async () => expect(await source.titles()).toEqual(['Paper 1', 'Paper 2']));
    await offprint.admin.ok('DELETE', source.path);
  });

  it('stores nothing from a harvest that was overtaken by a change of address', async () => {
    let release = () => {};
    using slow = await startServer(() => new Promise((resolve) => (release = () => resolve(oaiPage([oaiRecord(1)])))));
    using other = await startServer(only(oaiRecord(2)));
    const source = await addSource(offprint, { url: slow.url });
    await eventually(() => expect(slow.requests).toHaveLength(1));
    await offprint.admin.ok('PATCH', source.path, { url: other.url });
    release();
    await source.settled();
    expect(await source.titles()).toEqual(['Paper 2']);
  });
});

it('a harvest goes on from its last page after a restart', async () => {
  let isUp = false;
  using remote = await startServer(
    oaiPages({ '': oaiPage([oaiRecord(1)], 'a'), a: () => (isUp ? oaiPage([oaiRecord(2)]) : new Promise(() => {})) }),
  );
  const before = await startTestOffprint();
  const { path } = await addSource(before, { url: remote.url });
  await eventually(() => expect(remote.asked('resumptionToken')).toEqual(['a']));
  expect(await before.admin.ok('GET', path)).toMatchObject({
    state: 'harvesting',
    last_harvest: { seen: 1, finished_at: null },
  });
  await before.stop();

  isUp = true;
  const after = await startTestOffprint({ env: before.environment });
  try {
    await eventually(async () =>
      expect(await after.admin.ok('GET', path)).toMatchObject({ state: 'idle', last_harvest: { seen: 2 } }),
    );
    expect(remote.asked('metadataPrefix')).toHaveLength(1);
  } finally {
    await after.stop();
  }
});
