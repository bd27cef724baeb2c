import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { addSource } from './add-source.ts';
import { type Answer, oaiPage, oaiPages, oaiRecord, startServer } from './stand-in-server.ts';

let offprint: TestOffprint;
beforeAll(async () => {
  offprint = await startTestOffprint();
});
afterAll(() => offprint.stop());

/** A repository of one record, which links each of `files` by its path. */
async function mirrorOf(files: Record<string, Answer>, settings = {}, datestamp = '') {
  const record = () =>
    oaiRecord(1, { identifier: Object.keys(files).map((path) => new URL(path, remote.url).href) }).replace(
      '</header>',
      `<datestamp>${datestamp}</datestamp></header>`,
    );
  const remote = await startServer(
    (url, headers) => files[url.pathname] ?? oaiPages({ '': oaiPage([record()]) })(url, headers),
  );
  const source = await addSource(offprint, { url: `${remote.url}/oai`, ...settings });
  return {
    ...source,
    remote,
    [Symbol.dispose]: remote[Symbol.dispose],
    again: () => source.harvest().then(source.copied),
    async files() {
      const [{ repo_files = [] }] = await source.items();
      return Object.fromEntries(
        await Promise.all(repo_files.map(async ({ name, url }) => [name, await offprint.admin.ok('GET', url)])),
      );
    },
  };
}

describe.concurrent('the files that a record links', () => {
  it('are copied, replaced and removed with it', async () => {
    const files: Record<string, Answer> = {
      '/1/1/paper.pdf': '%PDF-1',
      '/1/2/data.csv': 'a,b',
      '/1/3/data.csv': 'c,d',
    };
    using mirror = await mirrorOf(files);
    await mirror.copied();
    expect(await mirror.files()).toEqual({ 'paper.pdf': '%PDF-1', 'data.csv': 'a,b', 'data-2.csv': 'c,d' });
    const [{ repo_version, pdflink }] = await mirror.items();
    expect(pdflink).toBeUndefined();
    await mirror.again();
    expect(await mirror.items()).toMatchObject([{ repo_version }]);

    delete files['/1/1/paper.pdf'];
    delete files['/1/3/data.csv'];
    Object.assign(files, { '/1/4/paper.pdf': '%PDF-2', '/1/2/data.csv': 'e,f' });
    await mirror.again();
    expect(await mirror.files()).toEqual({ 'paper.pdf': '%PDF-2', 'data.csv': 'e,f' });
  });

  it("never undo a person's change", async () => {
    const files: Record<string, Answer> = { '/a.txt': 'theirs', '/b.txt': 'theirs too' };
    using mirror = await mirrorOf(files);
    await mirror.copied();
    const [{ repo_files }] = await mirror.items();
    for (const { url } of repo_files) await offprint.admin.raw(url, { method: 'PUT', body: 'ours' });
    files['/a.txt'] = 'theirs, revised';
    delete files['/b.txt'];
    await mirror.again();
    expect(await mirror.files()).toEqual({ 'a.txt': 'ours', 'b.txt': 'ours' });
    expect(await mirror.problems()).toMatchObject([{ message: expect.stringContaining('both there and here') }]);
  });

  it('are not stored when they are empty or a sign-in page, and are asked for without the password', async () => {
    const files = { '/empty.pdf': '', '/closed.pdf': '<html><form>', '/open.pdf': '%PDF-1' };
    using mirror = await mirrorOf(files, { username: 'us', password: 'pw' });
    await mirror.copied();
    expect(await mirror.files()).toEqual({ 'open.pdf': '%PDF-1' });
    expect(await mirror.problems()).toMatchObject([{ message: expect.stringMatching(/empty file.*sign in/) }]);
    expect(
      mirror.remote.requests.filter(({ headers }) => headers.authorization).map(({ url }) => url.pathname),
    ).toEqual(['/oai']);
  });

  it('stay due after a passing fault', async () => {
    using mirror = await mirrorOf({ '/paper.pdf': { status: 503 } });
    await eventually(async () => expect(await mirror.settled()).toMatchObject({ problems: 1, files_waiting: 1 }));
  });

  it('are not fetched from a private host other than the source', async () => {
    using other = await startServer(() => '%PDF-1');
    using mirror = await mirrorOf({
      [`${other.url}/paper.pdf`]: '',
      '/moved.pdf': { status: 302, headers: { Location: other.url } },
    });
    await mirror.copied();
    expect(await mirror.problems()).toMatchObject([
      { message: expect.stringMatching(/not a public host.*not a public host/) },
    ]);
    expect(other.requests).toEqual([]);
  });

  it('are not fetched again while the datestamp stands', async () => {
    using mirror = await mirrorOf({ '/paper.pdf': '%PDF-1' }, {}, '2024-05-01');
    await mirror.copied();
    await mirror.again();
    expect(mirror.remote.requests.filter(({ url }) => url.pathname === '/paper.pdf')).toHaveLength(1);
  });

  it('stay links when the source is set not to copy them', async () => {
    using mirror = await mirrorOf({ '/paper.pdf': '%PDF-1' }, { fetch_files: false });
    await mirror.copied();
    expect(await mirror.items()).toMatchObject([{ pdflink: `${mirror.remote.url}/paper.pdf` }]);
    expect(await mirror.files()).toEqual({});
  });
});
