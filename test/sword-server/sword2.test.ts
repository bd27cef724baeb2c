import { hash } from 'node:crypto';
import { beforeEach, describe, expect, it } from 'vitest';
import { article, articles } from '../support/records.ts';
import { unzip } from '../support/stand-ins/unzip.ts';
import { emLoaderPackage, ENTRY, entry, MULTIPART, multipart, named, PACKAGE, pdf, zipOf } from './packages.ts';
import { type Answer, speak, type Speaker, TERMS, useOffprint, V2 } from './speak.ts';

const offprint = useOffprint();
const IN_PROGRESS = { 'in-progress': 'true' };
const SIMPLE_ZIP = { ...named('all.zip'), packaging: `${PACKAGE}SimpleZip` };
let ada: Speaker;
beforeEach(async () => void (ada = speak(await offprint.account())));

const dc = (term: string, value: string) => `<dcterms:${term}>${value}</dcterms:${term}>`;
const stateOf = async (receipt: Answer) =>
  (await ada.get(receipt.link(`${TERMS}statement`))).values('category', 'term')[0].split('/').at(-1);

describe('creating', () => {
  it('starts from a service document that takes files and multipart', async () => {
    const service = await ada.get('/sword2/servicedocument');
    expect(['version', 'mediation'].flatMap(service.texts)).toEqual(['2.0', 'false']);
    expect(service.values('accept', 'alternate')).toEqual(['multipart-related']);
    expect(service.values('collection', 'href')[0]).toBe(offprint.url + V2);
  });

  it('takes a bare file, and keeps a zip whole unless its packaging is named', async () => {
    const sent = zipOf({ 'a.txt': pdf() });
    const [whole, unpacked] = [await ada.post(V2, sent, named('all.zip')), await ada.post(V2, sent, SIMPLE_ZIP)];
    expect([whole.status, whole.link('edit'), whole.link(`${TERMS}add`)]).toEqual([
      201,
      whole.location,
      whole.location,
    ]);
    expect(Object.keys((await ada.item(whole)).files)).toEqual(['all.zip']);
    expect(Object.keys((await ada.item(unpacked)).files)).toEqual(['a.txt']);
    expect((await ada.get(unpacked.link(`${TERMS}originalDeposit`))).bytes).toEqual(sent);
  });

  it('takes an Atom entry, and reflects its Dublin Core', async () => {
    const terms = dc('creator', 'Möller, Jonas') + dc('issued', '2024-03') + dc('audience', 'A &lt;b&gt; &amp; c');
    const receipt = await ada.post(V2, entry('Tides', terms), ENTRY);
    expect(await ada.item(receipt)).toMatchObject({ title: 'Tides', year: '2024', author_list: [{ last: 'Möller' }] });
    expect(['creator', 'audience'].flatMap(receipt.texts)).toEqual(['Möller, Jonas', 'A <b> & c']);
    expect((await ada.post(V2, entry('Another paper with the same atom:id'), ENTRY)).location).not.toBe(
      receipt.location,
    );
  });

  const text = '%PDF-1.4 text\n';
  const md5 = `Content-MD5: ${hash('md5', text)}\r\n`;
  it.each([
    ['as it is', multipart(entry('Tides'), text, md5)],
    ['in base64', multipart(entry('Tides'), btoa(text), `${md5}Content-Transfer-Encoding: base64\r\n`)],
    ['with no CR before a boundary, as from PHP', multipart(entry('Tides'), text, md5, '\n')],
    ['in undeclared base64, as from Ruby', multipart(entry('Tides'), btoa(text), md5, '\n')],
    ['beside an entry in undeclared base64, as from Python', multipart(btoa(entry('Tides')), text)],
  ])('takes multipart with the file %s', async (_, body) => {
    const receipt = await ada.post(V2, body, MULTIPART);
    expect(await ada.item(receipt)).toMatchObject({ title: 'Tides', files: { 'paper.pdf': text } });
  });

  it('takes multipart with a checksum of the whole body', async () => {
    const body = multipart(entry('Tides'), text);
    const receipt = await ada.post(V2, body, { ...MULTIPART, 'content-md5': hash('md5', body) });
    expect(await ada.item(receipt)).toMatchObject({ title: 'Tides', files: { 'paper.pdf': text } });
  });

  it.each([
    ['attachment; filename="my paper; final.pdf"', 'my paper; final.pdf'],
    ['filename=my paper.pdf', 'my paper.pdf'],
    ["attachment; filename*=UTF-8''Glei%C3%9F.pdf", 'Gleiß.pdf'],
    ['attachment; filename="C:\\Users\\ada\\paper.pdf"', 'paper.pdf'],
  ])('reads the file name in %s', async (disposition, name) => {
    const receipt = await ada.post(V2, 'text', { 'content-disposition': disposition });
    expect((await ada.item(receipt)).files).toEqual({ [name]: 'text' });
  });

  it('holds a deposit in progress back from the public until it is completed', async () => {
    const receipt = await ada.post(V2, entry('Tides'), { ...ENTRY, ...IN_PROGRESS });
    await ada.post(receipt.link('edit-media'), pdf(), named('a.pdf'));
    await ada.post(receipt.location, entry('Tides', dc('subject', 'sea')), { ...ENTRY, ...IN_PROGRESS });
    const { repo_status, repo_files } = await ada.item(receipt);
    expect([await stateOf(receipt), repo_status, receipt.links('alternate')]).toEqual(['inProgress', 'pending', []]);
    expect((await offprint.anonymous.raw(repo_files[0].url)).status).toBe(404);
    const completed = await ada.post(receipt.link(`${TERMS}add`), undefined, { 'in-progress': 'false' });
    expect([completed.status, await stateOf(receipt)]).toEqual([200, 'ingested']);
    expect(completed.link('alternate')).toBe((await ada.item(receipt)).repo_accessionurl);
  });

  it('sends a completed deposit to the moderator, where there is one', async () => {
    await offprint.admin.ok('POST', '/api/collections', { name: 'moderated', policy: 'moderated' });
    const receipt = await ada.post('/sword2/collections/moderated', entry('Tides'), { ...ENTRY, ...IN_PROGRESS });
    await ada.post(receipt.location);
    expect(await stateOf(receipt)).toBe('inWorkflow');
  });
});

describe('metadata', () => {
  it('is added to without losing a value, and replaced whole', async () => {
    const receipt = await ada.post(V2, multipart(entry('Tides', dc('creator', 'Ada Byrne')), 'text'), MULTIPART);
    const more = entry('Other', dc('creator', 'Li Wei') + dc('publisher', 'A press'));
    expect((await ada.post(receipt.location, more, ENTRY)).status).toBe(200);
    expect(await ada.item(receipt)).toMatchObject({
      title: 'Tides',
      author: 'Ada Byrne and Li Wei',
      publisher: 'A press',
    });

    const replaced = await ada.put(receipt.location, entry('Waves'), ENTRY);
    expect([replaced.status, replaced.texts('creator'), replaced.texts('publisher')]).toEqual([200, [], []]);
    const { title, author, files } = await ada.item(receipt);
    expect([title, author ?? '', files]).toEqual(['Waves', '', { 'paper.pdf': 'text' }]);
    await ada.put(receipt.location, multipart(entry('Both'), 'new text'), MULTIPART);
    expect(await ada.item(receipt)).toMatchObject({ title: 'Both', files: { 'paper.pdf': 'new text' } });
  });

  it('gives a title to a file that came without one', async () => {
    const receipt = await ada.post(V2, pdf(), named('a.pdf'));
    await ada.post(receipt.location, entry('Tides'), ENTRY);
    expect((await ada.item(receipt)).title).toBe('Tides');
  });

  it("keeps a curator's edits when a client that has not seen them replaces it", async () => {
    const receipt = await ada.post(V2, entry('Tides'), ENTRY);
    await offprint.admin.ok('PATCH', `/api/items/${(await ada.item(receipt)).repo_submissionid}`, [
      { op: 'replace', path: '/title', value: 'Tides, corrected' },
      { op: 'add', path: '/volume', value: '7' },
    ]);
    const replaced = await ada.put(receipt.location, entry('Waves', dc('publisher', 'A press')), ENTRY);
    expect(replaced.texts('treatment')[0]).toContain('title');
    expect(await ada.item(receipt)).toMatchObject({ title: 'Tides, corrected', volume: '7', publisher: 'A press' });
  });

  it('comes from a package put on the files only with Metadata-Relevant', async () => {
    const receipt = await ada.post(V2, entry('Tides'), ENTRY);
    const put = (headers = {}) =>
      ada.put(receipt.link('edit-media'), emLoaderPackage({ title: 'Waves' }), {
        packaging: `${PACKAGE}METSDSpaceSIP`,
        ...headers,
      });
    await put();
    expect((await ada.item(receipt)).title).toBe('Tides');
    await put({ 'metadata-relevant': 'true' });
    expect((await ada.item(receipt)).title).toBe('Waves');
  });
});

describe('files', () => {
  it('are read, added, replaced and deleted, singly and together', async () => {
    const receipt = await ada.post(V2, zipOf({ 'a.txt': 'a', 'b/ß.txt': 'b' }), SIMPLE_ZIP);
    const media = receipt.link('edit-media');
    const files = async () => (await ada.item(receipt)).files;
    const added = await ada.post(media, 'another a', named('a.txt'));
    expect([added.status, (await ada.get(added.location)).text]).toEqual([201, 'another a']);
    expect((await ada.post(media, 'another a', named('a.txt'))).location).toBe(added.location);
    expect(Object.keys(await unzip((await ada.get(media)).bytes))).toEqual(['a.txt', 'b/ß.txt', 'a-2.txt']);
    expect((await ada.get(receipt.links('edit-media')[1])).values('content', 'src')).toContain(added.location);

    expect((await ada.put(added.location, 'changed')).status).toBe(204);
    expect((await ada.delete(receipt.link(`${TERMS}derivedResource`))).status).toBe(204);
    expect(await files()).toEqual({ 'a-2.txt': 'changed', 'b/ß.txt': 'b' });
    expect((await ada.get(media, { 'accept-packaging': `${PACKAGE}BagIt` })).error()).toBe('406 ErrorContent');

    expect((await ada.put(media, 'only', named('c.txt'))).status).toBe(204);
    expect((await ada.get(media, { 'accept-packaging': `${PACKAGE}Binary` })).text).toBe('only');
    expect((await ada.delete(media)).status).toBe(204);
    expect(await files()).toEqual({});
  });

  it('stay when their replacement is refused', async () => {
    const receipt = await ada.post(V2, 'text', named('a.txt'));
    const refused = await ada.put(receipt.link('edit-media'), 'other', { 'content-md5': hash('md5', '') });
    expect([refused.status, (await ada.item(receipt)).files]).toEqual([412, { 'a.txt': 'text' }]);
  });

  it('can be added to an item that came by deposit-list', async () => {
    const [{ repo_submissionid: id }] = await ada.deposit([article(1)]);
    await ada.post(`/sword2/items/${id}/media`, pdf(), named('a.pdf'));
    expect(await ada.fetchList()).toMatchObject([{ ...article(1), repo_files: [{ name: 'a.pdf' }] }]);
  });
});

it('states in Atom and in ORE what was deposited, by whom and for whom', async () => {
  const site = speak(await offprint.account('client', { acts_for: [ada.name] }));
  const receipt = await site.post(V2, zipOf({ 'a.txt': pdf() }), { ...SIMPLE_ZIP, 'on-behalf-of': ada.name });
  const [atom, ore] = await Promise.all(receipt.links(`${TERMS}statement`).map((url) => ada.get(url)));
  for (const statement of [atom, ore]) {
    expect(['depositedBy', 'depositedOnBehalfOf'].flatMap(statement.texts)).toEqual([site.name, ada.name]);
    expect(statement.texts('stateDescription')).toEqual(['The item is accepted.']);
  }
  expect(atom.texts('packaging')).toEqual([SIMPLE_ZIP.packaging]);
  expect(ore.values('aggregates', 'resource')).toEqual(atom.values('content', 'src'));
  expect(ore.values('originalDeposit', 'resource')).toEqual(receipt.links(`${TERMS}originalDeposit`));
  expect((await ada.post(V2, pdf(), { 'on-behalf-of': site.name })).error()).toBe('403 TargetOwnerUnknown');
});

it('withdraws on DELETE, after which the same bytes are a new deposit', async () => {
  const receipt = await ada.post(V2, entry('Tides'), ENTRY);
  expect((await ada.delete(receipt.location)).status).toBe(204);
  expect([(await ada.get(receipt.location)).status, await stateOf(receipt)]).toEqual([404, 'deleted']);
  expect(await ada.fetchList()).toEqual([]);
  const again = await ada.post(V2, entry('Tides'), ENTRY);
  expect([again.status, again.location === receipt.location]).toEqual([201, false]);
});

it("does not let a deposit undo a moderator's withdrawal", async () => {
  const receipt = await ada.post(V2, entry('Tides'), ENTRY);
  await offprint.admin.ok('POST', `/api/items/${(await ada.item(receipt)).repo_submissionid}/withdraw`, {});
  await ada.delete(receipt.location);
  expect((await ada.post(V2, entry('Tides'), ENTRY)).location).toBe(receipt.location);
  expect(await ada.fetchList()).toEqual([]);
});

it('leaves changes and withdrawals to the moderator, where the collection reviews them', async () => {
  await offprint.admin.ok('POST', '/api/collections', { name: 'kept', review_changes: true, review_withdrawals: true });
  const receipt = await ada.post('/sword2/collections/kept', multipart(entry('Tides'), 'first'), MULTIPART);
  const { repo_submissionid: id, repo_accessionid: accession, repo_files: files } = await ada.item(receipt);
  const published = async () => [
    (await ada.get(`/records/${accession}/dc.xml`)).texts('title')[0],
    await offprint.anonymous.ok('GET', files[0].url),
  ];
  await ada.put(receipt.location, multipart(entry('Waves'), 'second'), MULTIPART);
  expect(await published()).toEqual(['Tides', 'first']);
  await offprint.admin.ok('POST', `/api/items/${id}/accept`, {});
  expect((await ada.delete(receipt.location)).status).toBe(202);
  expect(await published()).toEqual(['Waves', 'second']);
});

it("keeps one account out of another's item", async () => {
  const receipt = await ada.post(V2, 'text', named('a.txt'));
  const eve = speak(await offprint.account());
  const [media, file] = [receipt.link('edit-media'), receipt.link(`${TERMS}originalDeposit`)];
  const tries = [receipt.location, media, file].flatMap((url) => [eve.get(url), eve.put(url, 'x'), eve.delete(url)]);
  tries.push(eve.post(media, 'x'), eve.post(receipt.location), eve.get(receipt.link(`${TERMS}statement`)));
  for (const { status } of await Promise.all(tries)) expect([403, 404]).toContain(status);
  expect(await ada.item(receipt)).toMatchObject({ repo_version: 1, files: { 'a.txt': 'text' } });
  expect((await eve.get(V2)).texts('entry')).toEqual([]);
});

it('lists a collection in pages', async () => {
  await ada.deposit(articles(70));
  const first = await ada.get(V2);
  const last = await ada.get(first.link('next'));
  expect([first.texts('entry').length, last.texts('entry').length, last.links('next')]).toEqual([50, 20, []]);
  expect(new Set([...first.texts('id'), ...last.texts('id')]).size).toBe(70 + 1);
});

it('can be discovered from the home page', async () => {
  const page = await offprint.anonymous.ok('GET', '/');
  const [, href] = /rel="http:\/\/purl.org\/net\/sword\/discovery\/service-document" href="([^"]+)"/.exec(page)!;
  expect((await ada.get(href)).texts('version')).toEqual(['2.0']);
});
