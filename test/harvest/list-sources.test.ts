import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { addSource } from './add-source.ts';
import { startServer } from './stand-in-server.ts';

let offprint: TestOffprint;
beforeAll(async () => {
  offprint = await startTestOffprint();
});
afterAll(() => offprint.stop());

const bibtex = (...keys: string[]) => keys.map((key) => `@misc{${key}, title = {On ${key}}}`).join('\n');

describe.concurrent('a bibliography at an address', () => {
  it('is read again only when it has changed', async () => {
    using remote = await startServer((_, headers) =>
      headers['if-none-match'] === '"1"' ? { status: 304 } : { headers: { ETag: '"1"' }, body: bibtex('ants', 'bees') },
    );
    const source = await addSource(offprint, { kind: 'bibliography', url: remote.url });
    await source.settled();
    expect(await source.harvest()).toMatchObject({ state: 'idle', last_harvest: { seen: 0 } });
    expect(await source.titles()).toEqual(['On ants', 'On bees']);
  });

  it('withdraws an entry that leaves it, and reinstates one that returns', async () => {
    using remote = await startServer(() => bibtex('ants', 'bees'));
    const source = await addSource(offprint, { kind: 'bibliography', url: remote.url });
    await source.settled();
    const ids = (await source.items()).map((item) => item.repo_submissionid);
    remote.answer = () => bibtex('bees');
    expect((await source.harvest()).last_harvest.outcomes.withdrawn).toBe(1);
    expect(await source.titles()).toEqual(['On bees']);
    remote.answer = () => bibtex('bees', 'ants');
    await source.harvest();
    expect((await source.items()).map((item) => item.repo_submissionid)).toEqual(ids);
  });

  it('withdraws nothing when it is empty, broken off or mostly gone, until an admin says so', async () => {
    using remote = await startServer(() => bibtex('ants', 'bees', 'cats'));
    const source = await addSource(offprint, { kind: 'bibliography', url: remote.url });
    await source.settled();
    for (const answer of ['', '[]', { status: 404 }, `${bibtex('ants', 'bees')}\n@misc{ca`, bibtex('ants')]) {
      remote.answer = () => answer;
      await source.harvest();
      expect(await source.titles()).toHaveLength(3);
    }
    expect(await source.problems()).toMatchObject([
      { remote_id: 'bees', missing: true },
      { remote_id: 'cats', missing: true },
    ]);
    expect(await offprint.admin.ok('POST', `${source.path}/withdraw-missing`)).toMatchObject({ problems: 0 });
    expect(await source.titles()).toEqual(['On ants']);
  });

  it('cannot write one paper over another, or steer the deposit', async () => {
    using remote = await startServer(() => bibtex('ants'));
    const source = await addSource(offprint, { kind: 'bibliography', url: remote.url });
    await source.settled();
    const [{ repo_submissionid }] = await source.items();
    const list = [
      { refid: 'ants', title: 'Quantum gravity' },
      { refid: 'b', title: 'B', repo_submissionid, repo_withdraw: true },
      { refid: 'c\0', title: 'C\0' },
    ];
    remote.answer = () => JSON.stringify(list);
    expect((await source.harvest()).last_harvest.outcomes).toMatchObject({ failed: 2, created: 1 });
    expect(await source.titles()).toEqual(['On ants', 'B']);
  });
});

describe.concurrent('a feed', () => {
  const atom = (content: string) => `<feed xmlns="http://www.w3.org/2005/Atom">${content}</feed>`;
  const entry = (id: string) => `<entry><id>tag:${id}</id><title>On ${id}</title></entry>`;

  it('keeps entries that scroll out, and withdraws on a tombstone', async () => {
    using remote = await startServer(() => atom(entry('bees') + entry('ants')));
    const source = await addSource(offprint, { kind: 'feed', url: remote.url });
    await source.settled();
    remote.answer = () =>
      atom(`${entry('cats')}<deleted-entry xmlns="http://purl.org/atompub/tombstones/1.0" ref="tag:bees"/>`);
    await source.harvest();
    expect(await source.titles()).toEqual(['On ants', 'On cats']);
  });

  it('may be RSS, and is asked whether it was modified', async () => {
    const modified = 'Thu, 02 May 2024 10:00:00 GMT';
    const body = '<rss><channel><title>News</title><item><title>On ants</title><guid>1</guid></item></channel></rss>';
    using remote = await startServer(() => ({ headers: { 'Last-Modified': modified }, body }));
    const source = await addSource(offprint, { kind: 'feed', url: remote.url });
    await source.settled();
    await source.harvest();
    expect(remote.requests.map(({ headers }) => headers['if-modified-since'])).toEqual([undefined, modified]);
    expect(await source.titles()).toEqual(['On ants']);
  });
});

it.concurrent('an EM-Loader server of the 2008 draft is followed by repo_modified', async () => {
  const entry = (id: number, title: string, day: number, repo_status = 'accepted') => ({
    repo_submissionid: id,
    title,
    repo_status,
    repo_modified: `2008-07-0${day} 15:48:49`,
  });
  let list = [
    entry(1, 'Ants', 1),
    entry(2, 'Bees', 1),
    entry(3, 'Cats', 1, 'pending'),
    entry(4, 'Dogs', 1),
    entry(5, 'Eels', 2),
  ];
  using remote = await startServer(() => JSON.stringify(list));
  const settings = {
    kind: 'em-loader',
    url: `${remote.url}/api`,
    username: 'us',
    password: 'pw',
    remote_userid: 'jo@example.org',
  };
  const source = await addSource(offprint, settings);
  await source.settled();
  expect(remote.requests[0]).toMatchObject({
    url: { pathname: '/api/fetch-list' },
    headers: { authorization: `Basic ${btoa('us:pw')}` },
  });
  expect(remote.asked('userid')).toEqual(['jo@example.org']);
  expect(await source.titles()).toEqual(['Ants', 'Bees', 'Dogs', 'Eels']);

  list = [
    entry(1, 'Exported otherwise', 1),
    entry(2, 'Wasps', 3),
    entry(3, 'Cats', 3),
    entry(5, 'Eels, in the same second', 2),
  ];
  await source.harvest();
  expect(await source.titles()).toEqual(['Ants', 'Wasps', 'Eels, in the same second', 'Cats']);
});

describe.concurrent('/api/sources', () => {
  const wanted = { url: 'http://one.invalid/oai', paused: true };

  it('is for admins only', async () => {
    expect((await offprint.anonymous.send('GET', '/api/sources')).status).toBe(401);
    expect((await (await offprint.account('moderator')).send('GET', '/api/sources')).status).toBe(403);
  });

  it('never shows a password, stores it in clear, or takes it to another host', async () => {
    const { path, name } = await addSource(offprint, { ...wanted, username: 'us', password: 'hidden-word' });
    const { db } = offprint.context;
    const stored = await Promise.all([
      offprint.admin.ok('GET', '/api/sources'),
      db.selectFrom('sources').selectAll().execute(),
      db.selectFrom('audit_events').selectAll().execute(),
    ]);
    expect(JSON.stringify(stored)).toContain(name);
    expect(JSON.stringify(stored)).not.toContain('hidden-word');
    expect((await offprint.admin.send('PATCH', path, { url: 'http://two.invalid/oai' })).body.code).toBe(
      'password_needed',
    );
  });

  it.each([
    [{ url: 'ftp://one.invalid/' }, 'invalid_request'],
    [{ url: 'not an address' }, 'invalid_request'],
    [{ url: 'http://us:pw@one.invalid/' }, 'invalid_request'],
    [{ collection: 'none' }, 'unknown_collection'],
    [{ target: 'none' }, 'unknown_target'],
  ])('refuses %o', async (fault, code) => {
    expect((await offprint.admin.send('POST', '/api/sources', { name: 'bad', ...wanted, ...fault })).body.code).toBe(
      code,
    );
  });

  it('keeps the items of a deleted source, for a new one of the same name', async () => {
    using remote = await startServer(() => bibtex('ants'));
    const settings = { name: 'twice', kind: 'bibliography', url: remote.url };
    await (await addSource(offprint, settings)).settled();
    expect((await offprint.admin.send('POST', '/api/sources', settings)).status).toBe(409);
    await offprint.admin.ok('DELETE', '/api/sources/twice');
    const again = await addSource(offprint, settings);
    expect((await again.settled()).last_harvest.outcomes).toMatchObject({ created: 0, unchanged: 1 });
  });
});
