import { Readable } from 'node:stream';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { basicCredentials, createOutbound } from '../../src/infra/outbound/outbound.ts';
import { platformNamed } from '../../src/platforms/platforms.ts';
import { depositFile } from '../../src/sword-client/deposit-file.ts';
import { discoverService } from '../../src/sword-client/discover.ts';
import { fetchItemReport } from '../../src/sword-client/item-report.ts';
import { textContent } from '../../src/sword-client/package.ts';
import { TRIAL_NAMES, tryFault } from '../../src/sword-client/trials.ts';
import { createWire } from '../../src/sword-client/wire.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { ARTICLE, deliveryTo, outgoingItemOf, PDF } from '../support/stand-ins/outgoing-items.ts';
import { overriding } from '../support/stand-ins/scripted.ts';

let offprint: TestOffprint;
beforeAll(async () => {
  offprint = await startTestOffprint({ workers: false });
  await offprint.admin.ok('POST', '/api/collections', { name: 'reviewed', policy: 'moderated' });
});
afterAll(() => offprint.stop());

describe.each([
  ['sword1', '/sword-app/servicedocument'],
  ['sword2', '/sword2/servicedocument'],
  ['sword3', '/sword3/service-document'],
  ['em-loader', '/'],
])('%s to another Offprint', (platform, path) => {
  async function start(collection: string | null = 'reviewed') {
    const { name, password } = await offprint.account();
    const target = { platform, url: offprint.url + path, username: name, password, collection };
    const delivery = deliveryTo(target, outgoingItemOf({ owner: name, record: { doi: '' } }));
    const entries = () => offprint.admin.fetchList({ userid: name });
    const decide = async (verb: string, body = {}) =>
      offprint.admin.ok('POST', `/api/items/${(await entries())[0].repo_submissionid}/${verb}`, body);
    return { delivery, entries, decide };
  }

  test('an item arrives with its file, can be found by its marker, and is followed to its page', async () => {
    const { delivery, entries, decide } = await start();
    expect((await delivery.client.check(delivery.outgoing)).needs).toEqual([]);
    expect(await delivery.lookUp()).toBe('absent');
    expect(await delivery.send()).toEqual({ state: 'submitted', message: expect.any(String) });
    const [entry] = await entries();
    expect(entry).toMatchObject({ title: ARTICLE.title, abstract: ARTICLE.abstract, year: '2024' });
    expect(entry.author_list.map(({ last }) => last)).toEqual(['Möller', 'Gleiß']);
    expect(entry.repo_files).toContainEqual(expect.objectContaining({ name: 'paper.pdf', sha256: PDF.sha256 }));
    const { id } = delivery;
    expect([await delivery.lookUp(), delivery.id]).toEqual(['found', id]);
    await decide('accept');
    expect(await delivery.poll()).toMatchObject({ state: 'published', url: (await entries())[0].repo_accessionurl });
  });

  test("a rejection comes back with the moderator's reason", async () => {
    const { delivery, decide } = await start();
    await delivery.send();
    await decide('reject', { reason: 'Out of scope.' });
    expect(await delivery.poll()).toEqual({ state: 'rejected', message: expect.stringContaining('Out of scope.') });
  });

  test('its holdings are at its OAI-PMH address, and what is in review is listed', async () => {
    const { delivery, entries, decide } = await start();
    await delivery.send();
    const [{ holdings }, to] = [platformNamed(platform), await delivery.client.endpointFor(undefined)];
    expect(holdings!.oaiUrls!(to)).toEqual([`${offprint.url}/oai`]);
    const inReview = () => Readable.from(holdings!.inReview!(to)).toArray();
    expect(await inReview()).toMatchObject([
      {
        remote: { id: delivery.id },
        record: { title: ARTICLE.title },
        markers: [delivery.outgoing.marker],
        hasFullText: true,
      },
    ]);
    await decide('accept');
    expect(await inReview()).toEqual([]);
    const [{ repo_accessionurl: page, repo_files: files }] = await entries();
    expect(holdings!.remoteOf!('oai:x:1', [page, files[0].url], to)?.id).toBe(delivery.id);
    expect(holdings!.remoteOf!('oai:x:1', [page, 'https://other.example/api/items/1/files/a'], to)).toBeUndefined();
  });

  if (platform === 'sword1') return;

  test("publication changes nothing in the record that is read back, and a curator's edit does", async () => {
    const { delivery, entries, decide } = await start();
    await delivery.send();
    const to = await delivery.client.endpointFor(delivery.progress.remote!.owner);
    const read = () => platformNamed(platform).readRecord!(delivery.progress.remote!, to);
    const first = await read();
    expect(first).toMatchObject({ title: ARTICLE.title, journal: ARTICLE.journal });
    await decide('accept');
    expect(await read()).toEqual(first);
    const [{ repo_submissionid: id }] = await entries();
    await offprint.admin.ok('PATCH', `/api/items/${id}`, [{ op: 'replace', path: '/pages', value: '1--9' }]);
    expect(await read()).toEqual({ ...first, pages: '1--9' });
    await decide('withdraw');
    expect(await read()).toBeUndefined();
  });

  test("an edit keeps a curator's, a file joins, and withdrawal follows", async () => {
    const { delivery, entries } = await start('main');
    await delivery.send();
    const [{ repo_submissionid: id }] = await entries();
    await offprint.admin.ok('PATCH', `/api/items/${id}`, [{ op: 'replace', path: '/title', value: 'Curated' }]);
    const files = [PDF, textContent('notes.txt', 'text/plain', 'Notes')];
    expect(await delivery.update({ record: { abstract: 'Revised.' }, files })).toMatchObject({ state: 'current' });
    const [entry] = await entries();
    expect(entry).toMatchObject({ title: 'Curated', abstract: 'Revised.', journal: ARTICLE.journal });
    expect(entry.repo_files.map(({ name }) => name)).toEqual(expect.arrayContaining(['paper.pdf', 'notes.txt']));
    await delivery.withdraw();
    await delivery.withdraw();
    expect([await entries(), (await delivery.poll()).state]).toEqual([[], 'withdrawn']);
  });

  if (platform !== 'sword3') return;

  test('with no collection named, the outermost service takes the item, and it can still be found', async () => {
    const { delivery } = await start(null);
    expect(await delivery.send()).toMatchObject({ state: 'published' });
    expect(await delivery.lookUp()).toBe('found');
  });
});

test.each(['/sword2/servicedocument', '/sword3/service-document'])(
  '%s takes a plain file, and notices each fault',
  async (path) => {
    const { name, password } = await offprint.account();
    const credentials = basicCredentials(offprint.url, name, password);
    const wire = createWire({ outbound: createOutbound(), credentials, secrets: [] });
    const service = await discoverService(offprint.url + path, wire);
    const place = { service, wire, collection: service.collections.find(({ url }) => url.endsWith('/main'))! };
    const { address } = await depositFile({ content: PDF }, place);
    expect(await fetchItemReport(address!, wire)).toMatchObject({
      state: 'published',
      page: expect.stringContaining('/records/'),
    });
    const trials = await Promise.all(TRIAL_NAMES.map((fault) => tryFault(fault, { content: PDF }, place)));
    expect(trials.map(({ verdict }) => verdict)).toEqual(['passed', 'allowed', 'passed', 'passed']);
  },
);

test("a file's terms go with it to an em-loader target", async () => {
  const { name, password } = await offprint.account();
  const target = { platform: 'em-loader', url: offprint.url, username: name, password, collection: 'main' };
  const file = { ...PDF, articleVersion: 'accepted', license: 'Ask R&D', embargoUntil: '2999-01-01' } as const;
  await deliveryTo(target, { ...outgoingItemOf({ owner: name, record: { doi: '' } }), files: [file] }).send();
  expect((await offprint.admin.fetchList({ userid: name }))[0].repo_files).toMatchObject([
    { article_version: 'accepted', license: 'Ask R&D', embargo_until: '2999-01-01' },
  ]);
});

describe('files by em-loader', () => {
  const CLOSED = { ...PDF, closedUntil: '2999-01-01' };
  async function start(parts, outbound?) {
    const { name, password } = await offprint.account();
    const target = { platform: 'em-loader', url: offprint.url, username: name, password, collection: 'main' };
    const delivery = deliveryTo(target, outgoingItemOf({ owner: name, ...parts }), outbound);
    const entry = async () => (await offprint.admin.fetchList({ userid: name }))[0];
    const isClosed = async (file) =>
      platformNamed('em-loader').closedFiles!.isClosed(
        delivery.progress.remote!,
        file,
        await delivery.client.endpointFor(name),
      );
    return { delivery, entry, isClosed };
  }

  test('a closed file is there at once, cannot be downloaded, and reads back as closed', async () => {
    const { delivery, entry, isClosed } = await start({ files: [CLOSED] });
    expect((await delivery.client.check(delivery.outgoing)).needs).toEqual([]);
    await delivery.send();
    const [{ url }] = (await entry()).repo_files;
    expect([(await fetch(url)).ok, await isClosed(CLOSED)]).toEqual([false, true]);
    expect(await isClosed({ ...CLOSED, closedUntil: '2999-01-02' })).toBe(false);
    await offprint.admin.ok('PATCH', new URL(url).pathname, { embargo_until: null });
    expect([(await fetch(url)).ok, await isClosed(CLOSED)]).toEqual([true, false]);
  });

  test('an Offprint that would ignore the embargo is never given the file', async () => {
    const paths = { '/api/items/{id}/files/{name}': { put: { parameters: [{ name: 'id' }, { name: 'name' }] } } };
    const older = overriding(({ url }) =>
      url.endsWith('/openapi.json') ? { body: JSON.stringify({ paths }) } : undefined,
    );
    const { delivery, entry } = await start({ files: [CLOSED] }, older);
    expect((await delivery.client.check(delivery.outgoing)).needs).toEqual([expect.stringMatching(/too old/)]);
    await expect(delivery.send()).rejects.toMatchObject({ kind: 'refused' });
    expect((await entry()).repo_files).toBeUndefined();
  });

  test.each(['first', 'later'])("a co-author's file that goes %s is not under the lead's licence", async (when) => {
    const files = [PDF, { ...textContent('theirs.pdf', PDF.mediaType, '%PDF theirs'), license: '' }];
    const { delivery, entry } = await start({
      record: { license: 'CC-BY-4.0' },
      files: when === 'first' ? files : [PDF],
    });
    await delivery.send();
    expect(await delivery.update({ files })).toMatchObject({ state: 'current' });
    expect((await entry()).repo_files.map(({ license }) => license)).toEqual(['CC-BY-4.0', undefined]);
    expect((await delivery.client.check(delivery.outgoing)).unstored).toEqual(['license']);
  });
});
