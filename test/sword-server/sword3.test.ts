import { hash } from 'node:crypto';
import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { startPublisher } from '../files/publisher.ts';
import { eventually } from '../support/eventually.ts';
import { bagOf, byReference, METADATA, named, pdf, REFERENCES, zipOf } from './packages.ts';
import { type Answer, speak, type Speaker, useOffprint, V3 } from './speak.ts';

const [publisher, intranet] = [await startPublisher(), await startPublisher()];
const offprint = useOffprint({ env: { OFFPRINT_ALLOWED_HOSTS: publisher.host } });
const SWORD = 'http://purl.org/net/sword/3.0';
let ada: Speaker;
beforeEach(async () => void (ada = speak(await offprint.account())));
afterAll(() => [publisher, intranet].forEach((site) => site.stop()));

const create = (metadata: object, headers = {}) => ada.post(V3, JSON.stringify(metadata), { ...METADATA, ...headers });
const statusOf = async ({ location }: Answer) => (await ada.get(location)).json();
const linksIn = (status: any, rel: string) => status.links.filter((link) => link.rel.includes(`${SWORD}/terms/${rel}`));

it('is found at its well-known address, and takes deposits at its service document', async () => {
  const found = await offprint.anonymous.raw('/.well-known/swordv3');
  const service = (await ada.get(found.headers.get('location')!)).json();
  expect([found.status, service.version, service.services[0]['@id']]).toEqual([307, SWORD, offprint.url + V3]);
  expect((await ada.post(service['@id'], pdf(), named('a.pdf'))).status).toBe(201);
});

it('tells wrong credentials from none', async () => {
  const anyone = speak(offprint.anonymous);
  expect((await anyone.get(V3)).error()).toBe('401 AuthenticationRequired');
  const authorization = `Basic ${btoa(`${ada.name}:wrong`)}`;
  expect((await anyone.get(V3, { authorization })).error()).toBe('403 AuthenticationFailed');
});

describe('metadata', () => {
  it('is read back as sent, appended to, replaced and deleted', async () => {
    const sent = { 'dc:title': 'Tides', 'dcterms:creator': 'Möller, Jonas', custom: '潮' };
    const created = await create({ ...sent, repo_withdraw: true });
    const url = created.json().metadata['@id'];
    const read = async () => Object.entries((await ada.get(url)).json()).filter(([member]) => member[0] !== '@');
    expect(Object.fromEntries(await read())).toEqual(sent);
    expect(await ada.item(created)).toMatchObject({ title: 'Tides', author: 'Jonas Möller', custom: '潮' });

    await ada.post(created.location, '{"dc:title": "Other", "dc:publisher": "A press"}', METADATA);
    expect(await ada.item(created)).toMatchObject({ title: 'Tides', publisher: 'A press' });
    expect((await ada.put(url, '{"dc:title": "Waves"}', METADATA)).status).toBe(204);
    expect(await read()).toEqual([['dc:title', 'Waves']]);
    expect((await ada.delete(url)).status).toBe(204);
    expect((await read()).map(([, value]) => value)).toEqual(['Untitled']);
  });

  it("that clashes with a curator's edit gets no body, so the status names the conflict until it is settled", async () => {
    const created = await create({ 'dc:title': 'Tides' });
    const edit = [{ op: 'replace', path: '/title', value: 'Tides, corrected' }];
    await offprint.admin.ok('PATCH', `/api/items/${(await ada.item(created)).repo_submissionid}`, edit);
    async function stateAfter(title: string) {
      await ada.put(created.json().metadata['@id'], JSON.stringify({ 'dc:title': title }), METADATA);
      return (await statusOf(created)).state[0].description;
    }
    expect(await stateAfter('Waves')).toContain('Conflict in title');
    expect(await stateAfter('Tides, corrected')).not.toContain('Conflict');
  });

  it('can set an embargo, which replacing it does not lift', async () => {
    const created = await create({ 'dc:title': 'Tides', embargo_until: '2999-01-01' });
    await ada.put(created.json().metadata['@id'], '{"dc:title": "Waves"}', METADATA);
    expect(await ada.item(created)).toMatchObject({ title: 'Waves', embargo_until: '2999-01-01' });
  });

  it('follows a deposit-list entry by its refid', async () => {
    await ada.deposit([{ refid: 7, title: 'Tides', year: '2024' }]);
    const created = await create({ refid: '7', 'dc:title': 'Tides', 'dc:publisher': 'A press' });
    expect(await ada.fetchList()).toMatchObject([{ year: '2024', publisher: 'A press' }]);
    expect((await ada.get(created.json().metadata['@id'])).json()).toMatchObject({ 'dc:publisher': 'A press' });
  });

  it('is known by Metadata-Format alone, as OJS sends it', async () => {
    const created = await ada.post(V3, '{"dc:title": "Tides"}', { 'metadata-format': `${SWORD}/types/Metadata` });
    const { title, files } = await ada.item(created);
    expect([title, files]).toEqual(['Tides', {}]);
  });

  it('may be MODS, but not a format that is not offered', async () => {
    const MODS = 'http://www.loc.gov/mods/v3';
    const sent = `<mods xmlns="${MODS}"><titleInfo><title>Tides</title></titleInfo></mods>`;
    const post = (format: string) => ada.post(V3, sent, { ...METADATA, 'metadata-format': format });
    expect((await ada.item(await post(MODS))).title).toBe('Tides');
    expect((await post('urn:unknown')).error()).toBe('415 MetadataFormatNotAcceptable');
  });
});

it('follows an item from in progress to deleted', async () => {
  const created = await create({ 'dc:title': 'Tides' }, { 'in-progress': 'true' });
  const states = [created.json()];
  expect((await ada.post(created.location)).status).toBe(204);
  states.push(await statusOf(created));
  expect((await ada.delete(created.location)).status).toBe(204);
  states.push(await statusOf(created));
  expect(states.map(({ state }) => state[0]['@id'].split('/').at(-1))).toEqual(['inProgress', 'ingested', 'deleted']);
  expect((await ada.post(created.location, pdf(), named('a.pdf'))).status).toBe(409);
});

it('appends, replaces and deletes files, the file set and the object', async () => {
  const bag = zipOf(bagOf({ 'a.txt': 'a' }, { 'metadata/sword.json': '{"dc:title": "Tides"}' }, 'sha-256'));
  const created = await ada.post(V3, bag, { ...named('bag.zip'), packaging: `${SWORD}/package/SWORDBagIt` });
  const [status, files] = [created.json(), async () => (await ada.item(created)).files];
  expect((await ada.get(linksIn(status, 'originalDeposit')[0]['@id'])).bytes).toEqual(bag);
  const added = await ada.post(created.location, 'b', named('b.txt'));
  expect([added.status, linksIn(added.json(), 'fileSetFile').length]).toEqual([200, 2]);
  await ada.put(added.location, 'changed');
  await ada.delete(linksIn(status, 'fileSetFile')[0]['@id']);
  expect(await files()).toEqual({ 'b.txt': 'changed' });
  await ada.put(status.fileSet['@id'], 'c', named('c.txt'));
  expect(await files()).toEqual({ 'c.txt': 'c' });
  await ada.delete(status.fileSet['@id']);
  expect([await files(), (await ada.item(created)).title]).toEqual([{}, 'Tides']);
  await ada.put(created.location, 'd', named('d.txt'));
  expect([await files(), (await ada.item(created)).title]).toEqual([{ 'd.txt': 'd' }, 'd.txt']);
});

describe('ETags', () => {
  it('refuse a change to what has moved on, part by part', async () => {
    const created = await ada.post(V3, 'a', named('a.txt'));
    const { eTag, metadata, fileSet } = created.json();
    const [file] = linksIn(created.json(), 'fileSetFile');
    expect(created.headers.get('etag')).toBe(`"${eTag}"`);
    expect((await ada.put(file['@id'], 'b', { 'if-match': file.eTag })).status).toBe(204);
    for (const { '@id': url, eTag: stale } of [created.json(), fileSet, file])
      expect((await ada.delete(url, { 'if-match': stale })).error()).toBe('412 ETagNotMatched');
    const replace = () => ada.put(metadata['@id'], '{"dc:title": "Tides"}', { 'if-match': `"${metadata.eTag}"` });
    expect([(await replace()).status, (await replace()).status]).toEqual([204, 412]);
  });

  it('let one of two racing changes through', async () => {
    const { metadata } = (await create({ 'dc:title': 'Tides' })).json();
    const racing = ['One', 'Two'].map((title) =>
      ada.put(metadata['@id'], `{"dc:title": "${title}"}`, { 'if-match': metadata.eTag }),
    );
    expect(new Set((await Promise.all(racing)).map(({ status }) => status))).toEqual(new Set([204, 412]));
  });
});

it('checks the digest, however the client spells it', async () => {
  const spellings = (text: string) => {
    const [hex, base64] = [hash('sha256', text), hash('sha256', text, 'base64')];
    return [base64, hex, btoa(hex), `b'${base64}'`].map((digest) => ({ digest: `SHA-256=${digest}` }));
  };
  for (const headers of spellings('other'))
    expect((await ada.post(V3, 'a', headers)).error()).toBe('412 DigestMismatch');
  for (const headers of spellings('a')) expect((await ada.post(V3, 'a', headers)).status).toBe(201);
});

describe('a file by reference', () => {
  const settled = (created: Answer) =>
    eventually(async () => {
      const links = linksIn(await statusOf(created), 'originalDeposit');
      expect(links.map(({ status }) => status)).not.toContain(`${SWORD}/filestate/pending`);
      return links;
    });

  it('is pending in the reply, and is then fetched and unpacked', async () => {
    const url = publisher.serve('/all.zip', zipOf({ 'a.txt': 'a' }));
    const references = JSON.parse(byReference({ '@id': url, packaging: `${SWORD}/package/SimpleZip` }));
    const created = await create(
      { metadata: { 'dc:title': 'Tides' }, 'by-reference': references },
      { 'content-disposition': 'attachment; metadata=true; by-reference=true' },
    );
    expect(linksIn(created.json(), 'byReferenceDeposit')).toMatchObject([{ status: `${SWORD}/filestate/pending` }]);
    expect(await settled(created)).toMatchObject([{ byReference: url, status: `${SWORD}/filestate/ingested` }]);
    expect(await ada.item(created)).toMatchObject({ title: 'Tides', files: { 'a.txt': 'a' } });
  });

  it('shows why it did not come, and can be deleted', async () => {
    const sent = byReference(
      { '@id': publisher.serve('/changed.txt', 'changed'), digest: `SHA-256=${hash('sha256', 'a')}` },
      { '@id': intranet.serve('/closed.txt', 'closed') },
    );
    const created = await ada.post(V3, sent, REFERENCES);
    const links = await settled(created);
    expect(links.map(({ log }) => /SHA-256|public/.exec(log)?.[0]).sort()).toEqual(['SHA-256', 'public']);
    expect([(await ada.item(created)).files, intranet.requests]).toEqual([{}, []]);
    expect((await ada.delete(links[0]['@id'])).status).toBe(204);
    expect(await settled(created)).toEqual([links[1]]);
  });

  it('replaces a file only once it has come', async () => {
    const created = await ada.post(V3, 'old', named('a.txt'));
    const put = (url: string) =>
      ada.put(linksIn(created.json(), 'fileSetFile')[0]['@id'], byReference({ '@id': url }), REFERENCES);
    expect((await put(publisher.serve('/empty', ''))).status).toBe(400);
    expect((await ada.item(created)).files).toEqual({ 'a.txt': 'old' });
    expect((await put(publisher.serve('/new', 'new'))).status).toBe(204);
    expect((await ada.item(created)).files).toEqual({ 'a.txt': 'new' });
  });

  it('is given up with its cause, even one that quotes U+0000', async () => {
    const bag = zipOf({ ...bagOf({ 'a.txt': 'a' }), 'manifest-md5.txt': `${'no checksum '.repeat(9)}\0` });
    const sent = byReference({ '@id': publisher.serve('/bag.zip', bag), packaging: `${SWORD}/package/SWORDBagIt` });
    expect(await settled(await ada.post(V3, sent, REFERENCES))).toMatchObject([
      { log: expect.stringContaining('no checksum') },
    ]);
  });

  it('is noted when it replaces the file set and is not to be dereferenced', async () => {
    const [created, url] = [await ada.post(V3, 'old', named('a.txt')), publisher.serve('/moved.pdf', '%PDF-')];
    await ada.put(created.json().fileSet['@id'], byReference({ '@id': url, dereference: false }), REFERENCES);
    expect(await ada.item(created)).toMatchObject({ title: 'a.txt', url });
  });

  it('is only noted when it is not to be dereferenced, and refused when too large', async () => {
    const url = publisher.serve('/remote.pdf', '%PDF-');
    const created = await ada.post(V3, byReference({ '@id': url, dereference: false }), REFERENCES);
    expect(created.status).toBe(201);
    expect((await ada.get(created.json().metadata['@id'])).text).toContain(url);
    expect(linksIn(created.json(), 'originalDeposit')).toEqual([]);
    const huge = byReference({ '@id': url, contentLength: 2 ** 40 });
    expect((await ada.post(V3, huge, REFERENCES)).error()).toBe('400 ByReferenceFileSizeExceeded');
  });
});
