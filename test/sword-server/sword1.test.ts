import { hash } from 'node:crypto';
import { beforeEach, describe, expect, it } from 'vitest';
import { storedFiles } from '../support/file-store.ts';
import { article } from '../support/records.ts';
import { emLoaderPackage, named, pdf, zipOf } from './packages.ts';
import { speak, type Speaker, useOffprint, V1 } from './speak.ts';

const offprint = useOffprint();
const ZIP = { 'content-type': 'application/zip' };
let ada: Speaker;
beforeEach(async () => void (ada = speak(await offprint.account())));

describe('the service document', () => {
  it('offers each account its own collections, with policy, treatment, types and size limit', async () => {
    const theses = { name: 'theses', policy: 'moderated', description: 'Theses only.', depositors: [ada.name] };
    await offprint.admin.ok('POST', '/api/collections', theses);
    const service = await ada.get('/sword-app/servicedocument');
    expect(service.headers.get('content-type')).toBe('application/atomsvc+xml');
    expect(service.values('collection', 'href')).toEqual([offprint.url + V1, expect.stringMatching(/theses$/)]);
    expect(['version', 'level', 'maxUploadSize'].flatMap(service.texts)).toEqual(['1.3', '1', '10485760']);
    expect(service.texts('collectionPolicy')[1]).toBe('Theses only.');
    expect(service.texts('treatment')[1]).toContain('waits for a moderator');
    expect(service.texts('accept')).toContain('application/zip');
    expect(service.texts('acceptPackaging')).toContain('http://purl.org/net/sword-types/METSDSpaceSIP');

    const other = speak(await offprint.account());
    expect((await other.get('/sword-app/servicedocument')).values('collection', 'href')).toHaveLength(1);
    expect((await other.post('/sword-app/collections/theses', emLoaderPackage(article(1)), ZIP)).status).toBe(403);
  });

  it('asks for credentials', async () => {
    const { status, headers } = await speak(offprint.anonymous).get('/sword-app/servicedocument');
    expect([status, headers.get('www-authenticate')]).toEqual([401, expect.stringMatching(/^Basic/)]);
  });
});

describe('an EM-Loader package', () => {
  it('needs no packaging header, and its receipt has the submission id', async () => {
    const [text, record] = [pdf(), article(1)];
    const sent = emLoaderPackage(record, { 'pdf1.pdf': text });
    const receipt = await ada.post(V1, sent, ZIP);
    const item = await ada.item(receipt);
    expect([receipt.status, receipt.texts('id')]).toEqual([201, [String(item.repo_submissionid)]]);
    expect(item).toMatchObject({ ...record, repo_status: 'accepted', files: { 'pdf1.pdf': text } });
    expect((await ada.get(receipt.values('content', 'src')[0])).bytes).toEqual(sent);
    expect((await ada.get(receipt.location)).texts('id')).toEqual(receipt.texts('id'));
    expect(await ada.deposit([record])).toMatchObject([
      { repo_action: 'unchanged', repo_submissionid: item.repo_submissionid },
    ]);
  });

  it("follows its deposit-list entry, adds or replaces files, and spares a curator's edit", async () => {
    const [{ repo_submissionid: id }] = await ada.deposit([article(1)]);
    await offprint.admin.ok('PATCH', `/api/items/${id}`, [{ op: 'replace', path: '/year', value: '2025' }]);
    await ada.post(V1, emLoaderPackage(article(1), { 'a.pdf': 'draft', 'b.pdf': 'figures' }), ZIP);
    const receipt = await ada.post(V1, emLoaderPackage(article(1, { pages: '1-9' }), { 'a.pdf': 'final' }), ZIP);
    expect(receipt.texts('id')).toEqual([String(id)]);
    const item = await ada.item(receipt);
    expect(item).toMatchObject({ year: '2025', pages: '1-9' });
    expect(item.files).toEqual({ 'a.pdf': 'final', 'b.pdf': 'figures' });

    const clash = await ada.post(V1, emLoaderPackage(article(1, { year: '2023' })), ZIP);
    expect(clash.texts('treatment')[0]).toContain('year');
    expect(await ada.fetchList()).toMatchObject([{ year: '2025' }]);
  });

  it('does not bring back a file that a curator has replaced or removed, unless it has changed', async () => {
    const files = { 'a.pdf': 'plain', 'b.pdf': 'closed', 'c.pdf': 'first' };
    const send = (note: string, changes = {}) =>
      ada.post(V1, emLoaderPackage(article(1, { note }), { ...files, ...changes }), ZIP);
    const item = `/api/items/${(await send('one')).texts('id')[0]}`;
    await speak(offprint.admin).put(`${item}/files/a.pdf`, 'with a cover sheet');
    await offprint.admin.ok('DELETE', `${item}/files/b.pdf`);

    const second = await send('two', { 'c.pdf': 'second' });
    expect(second.texts('treatment')[0]).toContain('replaced or removed them: a.pdf, b.pdf.');
    expect((await ada.item(second)).files).toEqual({ 'a.pdf': 'with a cover sheet', 'c.pdf': 'second' });
    const { note, files: last } = await ada.item(await send('three', { 'a.pdf': 'corrected' }));
    expect([note, last]).toEqual(['three', { 'a.pdf': 'corrected', 'c.pdf': 'first' }]);
  });

  it('does not put a full text on another paper that has the same refid', async () => {
    await ada.deposit([article(1)]);
    const refused = await ada.post(V1, emLoaderPackage({ refid: 'ref-1', title: 'Something else entirely' }), ZIP);
    expect(refused.error()).toBe('409 RefidReused');
  });

  it('gets 202 from a moderated collection, and a status to poll without credentials', async () => {
    await offprint.admin.ok('POST', '/api/collections', { name: 'moderated', policy: 'moderated' });
    const receipt = await ada.post('/sword-app/collections/moderated', emLoaderPackage(article(1)), ZIP);
    const poll = (url = receipt.link('alternate')) => speak(offprint.anonymous).get(url);
    expect([receipt.status, (await poll()).texts('status')]).toEqual([202, ['submitted']]);
    expect((await poll()).texts('url')).toEqual([]);
    await offprint.admin.ok('POST', `/api/items/${receipt.texts('id')[0]}/accept`, {});
    expect(['status', 'url'].flatMap((await poll()).texts)).toEqual([
      'published',
      (await ada.item(receipt)).repo_accessionurl,
    ]);
    expect((await poll(receipt.link('alternate').slice(0, -1))).status).toBe(404);
  });
});

describe('headers', () => {
  it.each(['hex', 'base64'] as const)('Content-MD5 may be %s', async (encoding) => {
    const sent = emLoaderPackage(article(1));
    const wrong = await ada.post(V1, sent, { ...ZIP, 'content-md5': hash('md5', 'other', encoding) });
    expect([wrong.error(), wrong.headers.get('x-error-code')]).toEqual([
      '412 ErrorChecksumMismatch',
      'ErrorChecksumMismatch',
    ]);
    expect((await ada.post(V1, sent, { ...ZIP, 'content-md5': hash('md5', sent, encoding) })).status).toBe(201);
  });

  it('X-On-Behalf-Of names the owner, among those that the account acts for', async () => {
    const site = speak(await offprint.account('client', { acts_for: ['*@example.edu'] }));
    const post = (owner: string) => site.post(V1, emLoaderPackage(article(1)), { ...ZIP, 'x-on-behalf-of': owner });
    const receipt = await post('Fred Bloggs <Fred@example.edu>');
    expect(receipt.texts('name')).toEqual([site.name, 'fred@example.edu']);
    expect(await site.item(receipt, { userid: 'fred@example.edu' })).toMatchObject({ refid: 'ref-1' });
    expect((await post('eve@example.com')).error()).toBe('403 TargetOwnerUnknown');
  });

  it('X-No-Op checks everything and stores nothing, and X-Verbose says more', async () => {
    const [before, sent] = [await storedFiles(offprint), emLoaderPackage(article(1))];
    const dry = { 'x-no-op': 'true', 'x-verbose': 'true', 'user-agent': 'loader/1' };
    const receipt = await ada.post(V1, sent, { ...ZIP, ...dry });
    expect(['id', 'noOp', 'userAgent'].flatMap(receipt.texts)).toEqual(['no-op', 'true', 'loader/1']);
    expect(receipt.texts('verboseDescription')[0]).toContain('pdf1.pdf');
    expect((await ada.get(receipt.location)).status).toBe(404);
    expect((await ada.post(V1, pdf(), { ...named('a.pdf'), ...dry })).status).toBe(201);
    expect((await ada.post(V1, emLoaderPackage({}, {}), { ...ZIP, ...dry, 'x-no-op': 'perhaps' })).status).toBe(400);
    expect([await ada.fetchList(), await storedFiles(offprint)]).toEqual([[], before]);
    expect((await ada.post(V1, sent, ZIP)).texts('noOp')).toEqual(['false']);
    expect(await ada.fetchList()).toHaveLength(1);
  });

  it('X-Packaging makes an item of a bare file, which the Slug names', async () => {
    const headers = { 'content-type': 'application/pdf', slug: 'Glei%C3%9F 2024' };
    const receipt = await ada.post(V1, 'text', {
      ...headers,
      'x-packaging': 'http://purl.org/net/sword/package/Binary',
    });
    expect((await ada.item(receipt)).files).toEqual({ 'Gleiß 2024.pdf': 'text' });
    expect(receipt.texts('identifier')).toContain('Gleiß 2024');
    expect((await ada.post(V1, 'text', { ...headers, 'x-packaging': 'urn:unknown' })).error()).toBe('415 ErrorContent');
  });

  it('X-Format-Namespace is echoed, and names the kind of a package that does not show it', async () => {
    const manifest =
      '<manifest><organizations><organization><title>Tides</title></organization></organizations></manifest>';
    const sent = zipOf({ 'course.xml': manifest, 'a.pdf': 'text' });
    const receipt = await ada.post(V1, sent, { ...ZIP, 'x-format-namespace': 'IMS' });
    expect(receipt.texts('formatNamespace')).toEqual(['IMS']);
    expect(await ada.item(receipt)).toMatchObject({ title: 'Tides', files: { 'a.pdf': 'text' } });
  });
});

it("keeps SWORD 1.3's error namespace for its own five errors", async () => {
  const { text, headers } = await ada.delete(V1);
  expect([text, headers.get('allow')]).toEqual([
    expect.stringContaining('href="info:offprint/error/MethodNotAllowed"'),
    'GET, POST',
  ]);
});
