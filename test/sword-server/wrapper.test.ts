import { hash } from 'node:crypto';
import { sql } from 'kysely';
import { beforeAll, beforeEach, expect, it } from 'vitest';
import { expireUploads } from '../../src/sword-server/deposits/forget-deposits.ts';
import { storedFiles } from '../support/file-store.ts';
import { ENTRY, entry, named, pdf, zipOf } from './packages.ts';
import { speak, type Speaker, useOffprint } from './speak.ts';

const offprint = useOffprint();
const CS = '/sword-app/collections/cs';
const SCHEME = 'http://arxiv.org/terms/arXiv/';
let ada: Speaker;

beforeAll(() =>
  offprint.admin.ok('POST', '/api/collections', {
    name: 'cs',
    policy: 'moderated',
    categories: [`${SCHEME}stat.ML`],
    primary_categories: [`${SCHEME}cs.CE`, `${SCHEME}cs.DL`],
  }),
);
beforeEach(async () => void (ada = speak(await offprint.account())));

const primary = (term: string) => `<arxiv:primary_category scheme="${SCHEME}" term="${SCHEME}${term}"/>`;
const secondary = (term: string) => `<category scheme="${SCHEME}" term="${SCHEME}${term}"/>`;
const person = (name: string, email = '') => `<contributor><name>${name}</name><email>${email}</email></contributor>`;
const related = (href: string, type = 'application/pdf') => `<link rel="related" href="${href}" type="${type}"/>`;

async function upload(text = pdf(), by = ada, headers = {}) {
  return (await by.post(CS, text, { 'content-type': 'application/pdf', ...named('paper.pdf'), ...headers })).link(
    'edit-media',
  );
}

function wrapper(given: Record<string, string>) {
  const { title, ...parts } = {
    title: 'Of elephants and triangles',
    summary: '<summary>We consider their differences.</summary>',
    account: '<author><name>a conference</name></author>',
    authors: person('Fred Bloggs', 'fred@example.org') + person('Piet van Dijk'),
    primary: primary('cs.CE'),
    secondary: secondary('stat.ML'),
    ...given,
  };
  return entry(title, Object.values(parts).join(''));
}

it("advertises a collection's categories", async () => {
  const service = await ada.get('/sword-app/servicedocument');
  expect(service.values('primary_category', 'term')).toEqual([`${SCHEME}cs.CE`, `${SCHEME}cs.DL`]);
  expect(service.values('category', 'term')).toContain(`${SCHEME}stat.ML`);
});

it('makes one item of files posted one by one and a wrapper that links them', async () => {
  const text = pdf();
  const paper = await upload(text);
  const source = await ada.post(CS, zipOf({ 'tex/main.tex': '\\bye' }), { 'content-type': 'application/zip' });
  expect([source.status, (await ada.get(paper)).text, await ada.fetchList()]).toEqual([201, text, []]);
  expect((await ada.get(source.location)).link('edit-media')).toBe(source.link('edit-media'));

  const sent = wrapper({ links: related(paper) + related(source.link('edit'), 'application/zip') });
  const receipt = await ada.post(CS, sent, ENTRY);
  expect(receipt.status).toBe(202);
  expect(await ada.item(receipt)).toMatchObject({
    title: 'Of elephants and triangles',
    author: 'Fred Bloggs and Piet van Dijk',
    primaryclass: 'cs.CE',
    categories: 'stat.ML',
    files: { 'paper.pdf': text, 'tex/main.tex': '\\bye' },
  });
  expect((await ada.post(CS, sent, ENTRY)).location).toBe(receipt.location);
  await offprint.admin.ok('POST', `/api/items/${receipt.texts('id')[0]}/reject`, { reason: 'Out of scope.' });
  const status = await speak(offprint.anonymous).get(receipt.link('alternate'));
  expect(['status', 'message'].flatMap(status.texts)).toEqual(['rejected', 'Out of scope.']);
});

it('takes a new version as another wrapper, put to the edit link', async () => {
  const receipt = await ada.post(CS, wrapper({ links: related(await upload()) }), ENTRY);
  const second = wrapper({ title: 'Of elephants', links: related(await upload('%PDF-2')) });
  expect((await ada.put(receipt.link('edit'), second, ENTRY)).status).toBe(202);
  const { title, files } = await ada.item(receipt);
  expect([title, files]).toEqual(['Of elephants', { 'paper.pdf': '%PDF-2' }]);
});

it('checks a new version under X-No-Op, and keeps the old one', async () => {
  const receipt = await ada.post(CS, wrapper({ links: related(await upload('%PDF-1')) }), ENTRY);
  const links = related(await upload('%PDF-2'));
  const rehearse = (parts = {}) =>
    ada.put(receipt.link('edit'), wrapper({ links, ...parts }), { ...ENTRY, 'x-no-op': 'true' });
  expect((await rehearse({ secondary: secondary('hep-th') })).error()).toBe('400 InvalidCategory');
  expect((await rehearse()).status).toBe(202);
  expect(await ada.item(receipt)).toMatchObject({ repo_version: 1, files: { 'paper.pdf': '%PDF-1' } });
});

it('gives each error condition its own code and a readable message', async () => {
  const [mine, theirs] = [await upload(), await upload(pdf(), speak(await offprint.account()))];
  const conditions: [Record<string, string>, string, string][] = [
    [{ title: '' }, '400 NoTitle', 'title'],
    [{ summary: '<summary> </summary>' }, '400 NoSummary', 'summary element is empty or missing'],
    [{ authors: '' }, '400 NoPrimaryAuthor', 'no primary author'],
    [{ authors: person('F. B.', 'fred@example.org') }, '400 NoSurname', 'no surname'],
    [{ authors: person('Fred Bloggs') }, '400 NoContactEmail', 'no contact email'],
    [{ authors: person('Fred Bloggs', 'fred') }, '400 InvalidContactEmail', 'not an address'],
    [{ primary: '' }, '400 NoPrimaryCategory', 'No primary category'],
    [{ primary: primary('stat.ML') }, '400 InvalidPrimaryCategory', 'stat.ML is not a primary category'],
    [{ primary: primary('cs.CE') + primary('cs.DL') }, '400 SeveralPrimaryCategories', 'More than one'],
    [{ secondary: secondary('hep-th') }, '400 InvalidCategory', 'hep-th is not a category'],
    [{ links: '' }, '400 NoRelatedLink', 'No file is linked'],
    [{ links: related('urn:example:paper') }, '400 UnknownUpload', 'not an upload'],
    [{ links: related(mine, 'image/png') }, '400 MediaTypeMismatch', 'as application/pdf, not as image/png'],
    [{ links: related(theirs) }, '403 NotUploadOwner', 'someone else'],
  ];
  const numbers = new Set();
  for (const [parts, error, words] of conditions) {
    const refused = await ada.post(CS, wrapper({ links: related(mine), ...parts }), ENTRY);
    expect([refused.error(), refused.texts('summary')[0]]).toEqual([error, expect.stringContaining(words)]);
    expect(refused.headers.get('x-error-code')).toBe(error.slice(4));
    numbers.add(refused.texts('errorcode')[0] ?? 'none');
  }
  expect([numbers.size, numbers.has('none'), await ada.fetchList()]).toEqual([conditions.length, false, []]);
  expect((await ada.get(theirs)).status).toBe(404);
});

it("does not let a mediating account give one person's upload to another", async () => {
  const site = speak(await offprint.account('client', { acts_for: ['*'] }));
  const sent = wrapper({ links: related(await upload(pdf(), site, { 'x-on-behalf-of': 'fred' })) });
  expect((await site.post(CS, sent, { ...ENTRY, 'x-on-behalf-of': 'eve' })).status).toBe(403);
  expect((await site.post(CS, sent, { ...ENTRY, 'x-on-behalf-of': 'fred' })).status).toBe(202);
});

it('lets unclaimed uploads expire, bytes and all', async () => {
  const [claimed, unclaimed] = [pdf(), pdf()];
  const late = await upload(unclaimed);
  const receipt = await ada.post(CS, wrapper({ links: related(await upload(claimed)) }), ENTRY);
  await sql`update uploads set expires_at = now() - interval '1 second'`.execute(offprint.context.db);
  expect((await ada.post(CS, wrapper({ links: related(late) }), ENTRY)).error()).toBe('400 UnknownUpload');
  await expireUploads(offprint.context);
  expect(await storedFiles(offprint)).not.toContain(hash('sha256', unclaimed));
  expect((await ada.item(receipt)).files).toEqual({ 'paper.pdf': claimed });
});
