import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { CC_BY, DEEPGREEN_PACKAGING, jats, licensed, ROUTER_PACKAGING } from '../support/jats.ts';
import { type Files, inFolder, named, zipOf } from './packages.ts';
import { speak, useOffprint, V1, V2, V3 } from './speak.ts';

const offprint = useOffprint();
const ZIP = { ...named('article.zip'), 'content-type': 'application/zip' };
const XML = { ...named('article.xml'), 'content-type': 'application/xml' };
const ROUTER = { packaging: ROUTER_PACKAGING };
const BODY = '<body><p>The tide came in.</p></body>';
const ACCEPTED = '<article-version>AM</article-version>';
const embargoed = (day: string) => ACCEPTED + licensed([CC_BY, `start_date="${day}"`]);

async function publisher() {
  const client = speak(await offprint.account());
  const send = (files: Files) => client.post(V2, zipOf(files), { ...ZIP, ...ROUTER });
  return { ...client, send };
}

const termsOf = ({ repo_files = [] }: any) =>
  Object.fromEntries(
    repo_files.map((file: any) => [file.name, [file.article_version, file.license, file.embargo_until]]),
  );

describe('a FilesAndJATS package', () => {
  it.each([
    ...[V1, V2, V3].flatMap((url) =>
      [ROUTER_PACKAGING, DEEPGREEN_PACKAGING].map((packaging) => [url, { packaging }] as const),
    ),
    [V1, {}] as const,
  ])('is unpacked at %s with %j', async (url, headers) => {
    const client = await publisher();
    const files = inFolder('tides', { 'x1.xml': jats({ after: BODY }), 'paper.pdf': '%PDF-1', 'data.xml': '<data/>' });
    const reply = await client.post(url, zipOf(files), { ...ZIP, ...headers });
    expect(reply.error()).toMatch(/^20/);
    const item = await client.item(reply);
    expect([item.title, item.files]).toEqual(['Tides', { 'paper.pdf': '%PDF-1', 'data.xml': '<data/>' }]);
  });

  it('gives its terms to the full text, and keeps every file closed until the licence starts', async () => {
    const client = await publisher();
    const xml = jats({ meta: embargoed('2999-01-01') });
    const item = await client.item(await client.send({ 's1.pdf': '%PDF-2', 'a.xml': xml, 'manuscript.pdf': '%PDF-1' }));
    expect(termsOf(item)).toMatchObject({
      'manuscript.pdf': ['accepted', 'CC-BY-4.0', '2999-01-01'],
      's1.pdf': { 0: 'supplement', 2: '2999-01-01' },
    });
    for (const { url } of item.repo_files) expect((await offprint.anonymous.raw(url)).ok).toBe(false);
  });

  it.each([
    ['has the name of the JATS file', '', ['b.pdf', 'tides-figs.pdf', 'tides.pdf'], 'tides.pdf'],
    ['the article links to', '<self-uri xlink:href="pdf/long-name.pdf"/>', ['b.pdf', 'long-name.pdf'], 'long-name.pdf'],
    ['is not named as a supplement', '', ['mmc1.pdf', 'fig1.tif', 'manuscript.docx'], 'manuscript.docx'],
    ['is the JATS file, failing any other', '', ['supplement.pdf'], 'tides.xml'],
  ])('takes for the full text the file that %s', async (_rule, meta, names, fullText) => {
    const client = await publisher();
    const files = Object.fromEntries(names.map((name) => [name, name]));
    const item = await client.item(
      await client.send({ ...files, 'tides.xml': jats({ meta: ACCEPTED + meta, after: BODY }) }),
    );
    const fullTexts = item.repo_files.filter((file: any) => file.article_version !== 'supplement');
    expect(fullTexts).toMatchObject([{ name: fullText, article_version: 'accepted' }]);
  });

  it('updates the item with its DOI when it is corrected, whether that came by SWORD or in a list', async () => {
    const client = await publisher();
    await client.post('/deposit-list', jats({ title: 'Tidse' }), XML);
    await client.send({ 'a.xml': jats({ title: 'Tidez', meta: embargoed('2998-01-01') }), 'a.pdf': '%PDF-1' });
    const corrected = jats({ doi: '10.5555/TIDES', meta: embargoed('2999-01-01') });
    const item = await client.item(await client.send({ 'a.xml': corrected, 'a.pdf': '%PDF-2' }));
    expect([item.title, item.files]).toEqual(['Tides', { 'a.pdf': '%PDF-2' }]);
    expect(await client.fetchList()).toHaveLength(1);
  });

  it('may correct the embargo of a file whose bytes are the same', async () => {
    const client = await publisher();
    await client.send({ 'a.xml': jats({ meta: embargoed('2998-01-01') }), 'a.pdf': '%PDF-1' });
    const item = await client.item(
      await client.send({ 'a.xml': jats({ meta: embargoed('2999-01-01') }), 'a.pdf': '%PDF-1' }),
    );
    expect(termsOf(item)).toEqual({ 'a.pdf': ['accepted', 'CC-BY-4.0', '2999-01-01'] });
  });

  it.each([
    ['no XML', { 'a.pdf': '%PDF' }, 415, 'no JATS file'],
    ['other XML', { 'a.xml': '<data/>' }, 415, 'a.xml is not JATS'],
    ['two JATS files', { 'a.xml': jats(), 'b.xml': jats() }, 400, 'both a.xml and b.xml'],
    ['two articles in a file', { 'a.xml': jats() + jats() }, 400, 'several articles'],
    ['a file that is cut off', { 'a.xml': jats({ after: BODY }).slice(0, -20) }, 400, 'ends before the article'],
    ['broken front matter', { 'a.xml': jats({ title: 'a <b>' }) }, 400, 'not well-formed at 6:'],
    ['huge front matter', { 'a.xml': jats({ title: 'tide '.repeat(500_000) }) }, 413, 'OFFPRINT_MAX_ENTRY_BYTES'],
  ])('with %s is refused, and stores nothing', async (_fault, files, status, cause) => {
    const client = await publisher();
    const reply = await client.send(files);
    expect([reply.status, reply.text]).toEqual([status, expect.stringContaining(cause)]);
    expect(await client.fetchList()).toEqual([]);
  });
});

describe('a JATS file alone', () => {
  it('is its own full text, however far past the limit on metadata it is', async () => {
    const client = await publisher();
    const xml = jats({ after: `<body>${'<p>Ebbe und Flut, 潮汐.</p>'.repeat(150_000)}</body>` });
    expect(xml.length).toBeGreaterThan(offprint.context.settings.limits.maxEntryBytes);
    const item = await client.item(await client.post(V1, xml, XML));
    expect([item.title, item.files['article.xml'] === xml]).toEqual(['Tides', true]);
  });

  it('keeps its embargo in the record if it has no text', async () => {
    const client = await publisher();
    const item = await client.item(
      await client.post(V3, jats({ meta: embargoed('2999-01-01') }), { ...XML, ...ROUTER }),
    );
    expect([item.embargo_until, item.files]).toEqual(['2999-01-01', {}]);
  });

  it.each([V2, '/deposit-list'])('has nothing that it declares fetched or expanded at %s', async (url) => {
    let connections = 0;
    const server = createServer((_request, response) => response.end('fetched')).on('connection', () => connections++);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const base = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    const bomb = Array.from({ length: 12 }, (_, level) => `<!ENTITY e${level + 1} "${`&e${level};`.repeat(10)}">`);
    const doctype = `<!DOCTYPE article SYSTEM "${base}/a.dtd" [<!ENTITY % set SYSTEM "${base}/a.ent"> %set;
      <!ENTITY outside SYSTEM "${base}/text"><!ENTITY e0 "tide">${bomb.join('')}]>`;
    const client = await publisher();
    const reply = await client.post(url, jats({ doctype, title: '&e12; &outside; &eacute;' }), { ...XML, ...ROUTER });
    expect(reply.text).toMatch(/e12; is not a standard character/);
    expect((await client.fetchList()).map(({ title }) => title)).toEqual(['&e12; &outside; é']);
    expect(connections).toBe(0);
  });
});
