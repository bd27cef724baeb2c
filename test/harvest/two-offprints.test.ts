import { sql } from 'kysely';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { article, articles } from '../support/records.ts';
import { addSource } from './add-source.ts';

let here: TestOffprint;
let there: TestOffprint;
beforeAll(async () => {
  [here, there] = await Promise.all([startTestOffprint(), startTestOffprint()]);
});
afterAll(() => Promise.all([here.stop(), there.stop()]));

const peer = (remote_userid: string) => ({
  kind: 'em-loader',
  url: there.url,
  username: 'admin',
  password: there.admin.password,
  remote_userid,
});
const attach = (id: number, body: string) =>
  there.admin.raw(`/api/items/${id}/files/my%20paper.pdf`, { method: 'PUT', body });

describe.concurrent('another Offprint', () => {
  it.each([
    ['oai_dc', (set: string) => ({ url: `${there.url}/oai`, sets: [set] })],
    ['mets', (set: string) => ({ url: `${there.url}/oai`, sets: [set], metadata_prefix: 'mets' })],
    ['mods', (set: string) => ({ url: `${there.url}/oai`, sets: [set], metadata_prefix: 'mods' })],
    ['marcxml', (set: string) => ({ url: `${there.url}/oai`, sets: [set], metadata_prefix: 'marcxml' })],
    ['fetch-list', peer],
  ])('is mirrored by %s with a file, an edit and a withdrawal', async (name, settings) => {
    await there.admin.ok('POST', '/api/collections', { name });
    const deposit = (list: unknown[]) => there.admin.deposit(list, { collection: name, userid: name });
    const [first] = await deposit(articles(2));
    await attach(first.repo_submissionid, '%PDF-1');
    const source = await addSource(here, settings(name));
    await source.copied();
    expect(await source.items()).toHaveLength(2);

    await deposit([article(1, { pages: '1-9' }), { refid: 'ref-2', repo_withdraw: true }]);
    await source.harvest();
    const { refid: _refid, ...record } = article(1, { pages: '1-9' });
    const [{ repo_origin_id }] = await there.admin.fetchList({ userid: name });
    const items = await source.items();
    expect(items).toMatchObject([{ ...record, repo_origin_id, repo_files: [{ name: 'my paper.pdf' }] }]);
    expect(await here.anonymous.ok('GET', items[0].repo_files[0].url)).toBe('%PDF-1');
  });

  it('passes on a closed item and its file as closed', async () => {
    const [closed] = await there.admin.deposit([article('closed', { visibility: 'private' })], { userid: 'closed' });
    await attach(closed.repo_submissionid, '%PDF-closed');
    const source = await addSource(here, peer('closed'));
    await source.copied();
    const [
      {
        repo_files: [{ url }],
      },
    ] = await source.items();
    expect(await here.admin.ok('GET', url)).toBe('%PDF-closed');
    expect((await here.anonymous.send('GET', url)).status).toBeGreaterThanOrEqual(400);
  });

  it("passes on a file's terms and later changes to them, and keeps those that were edited here", async () => {
    const [item] = await there.admin.deposit([article('terms', { license: 'CC0' })], { userid: 'terms' });
    const path = `/api/items/${item.repo_submissionid}/files/paper.pdf`;
    await there.admin.raw(`${path}?article_version=accepted&embargo_until=2999-01-01`, {
      method: 'PUT',
      body: '%PDF-a',
    });
    const source = await addSource(here, peer('terms'));
    const copy = () => source.copied().then(async () => (await source.items())[0].repo_files[0]);
    const changedThere = async (terms: object) => {
      await there.admin.ok('PATCH', path, terms);
      return source.harvest().then(copy);
    };
    const { url, ...first } = await copy();
    expect(first).toMatchObject({ article_version: 'accepted', license: 'CC0-1.0', embargo_until: '2999-01-01' });
    expect((await here.anonymous.raw(url)).status).toBe(403);

    await here.admin.ok('PATCH', url, { article_version: 'submitted' });
    expect(await changedThere({ article_version: 'published', license: 'MIT', embargo_until: null })).toMatchObject({
      article_version: 'submitted',
      license: 'MIT',
    });
    expect(await here.anonymous.ok('GET', url)).toBe('%PDF-a');
    await here.admin.ok('PATCH', url, { embargo_until: '2800-01-01' });
    expect(await changedThere({ embargo_until: '2700-01-01' })).toMatchObject({ embargo_until: '2800-01-01' });
    expect(await changedThere({ embargo_until: '2900-01-01' })).toMatchObject({ embargo_until: '2900-01-01' });
  });

  it('gives the terms of its open files in METS, and no closed file', async () => {
    await there.admin.ok('POST', '/api/collections', { name: 'licensed' });
    const [item] = await there.admin.deposit([article('licensed')], { collection: 'licensed', userid: 'licensed' });
    for (const file of ['open.pdf?article_version=published&license=cc-by-4.0', 'shut.pdf?embargo_until=2999-01-01'])
      await there.admin.raw(`/api/items/${item.repo_submissionid}/files/${file}`, {
        method: 'PUT',
        body: `%PDF ${file}`,
      });
    const source = await addSource(here, { url: `${there.url}/oai`, sets: ['licensed'], metadata_prefix: 'mets' });
    await source.copied();
    expect((await source.items())[0].repo_files).toMatchObject([
      { name: 'open.pdf', article_version: 'published', license: 'CC-BY-4.0' },
    ]);
  });

  it('can harvest us while we harvest it, and nothing is made twice', async () => {
    const sides = await Promise.all(
      [here, there].map(async (offprint, side) => {
        await offprint.admin.ok('POST', '/api/collections', { name: 'shared' });
        await offprint.admin.deposit([article(`of side ${side}`)], { collection: 'shared', userid: 'local' });
        return offprint;
      }),
    );
    const sources = await Promise.all(
      sides.map((offprint, side) =>
        addSource(offprint, { url: `${sides[1 - side]!.url}/oai`, sets: ['shared'], collection: 'shared' }),
      ),
    );
    await Promise.all(sources.map((source) => source.settled()));
    for (const source of sources) {
      expect((await source.harvest()).last_harvest.outcomes).toMatchObject({ created: 0, updated: 0, recognised: 1 });
      expect(await source.items()).toHaveLength(1);
    }
  });
});

it('another Offprint is read in pages, then by cursor, and whole again when the cursor expires', async () => {
  const deposit = (list: unknown[]) => there.admin.deposit(list, { userid: 'many' });
  // Another journal's, or the other tests' papers would be their duplicates, and show in the next fetch.
  const elsewhere = { author: 'Jo Roe', journal: 'Annals of Others' };
  await deposit(articles(1010).map((entry) => ({ ...entry, ...elsewhere })));
  const source = await addSource(here, peer('many'));
  expect((await source.settled()).last_harvest.outcomes.created).toBe(1010);
  await deposit([article(7, { ...elsewhere, pages: '1' })]);
  expect((await source.harvest()).last_harvest).toMatchObject({ seen: 1, outcomes: { updated: 1 } });

  await deposit([{ refid: 'ref-8', repo_withdraw: true }]);
  await sql`update installation set epoch = gen_random_uuid()`.execute(there.context.db);
  expect((await source.harvest()).last_harvest).toMatchObject({ seen: 1009, outcomes: { withdrawn: 1, created: 0 } });
});
