import { afterAll, beforeAll, expect, test } from 'vitest';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { indexed } from './search-index.ts';
import { signedIn, type Visitor, visitorOf } from './visitor.ts';

const OPEN = {
  type: 'article',
  title: 'Tidal mixing',
  author_list: [
    { first: 'Ada', middle: 'M', last: 'Byrne', orcid: '0000-0002-1825-0097', email: 'SECRET@example.org' },
    { first: 'Jean-Luc', last: 'Möller' },
  ],
  journal: 'RemoteStore Seas',
  year: '2024',
  pages: '3--9',
  doi: '10.5555/tide',
  license: 'CC-BY-4.0',
  url: 'javascript:alert(1)',
  annote: 'SECRET',
  funding_list: [{ funder: 'Sea Trust', grant: 'G-7' }],
  pubstate: 'inpress',
  peer_reviewed: false,
};
let offprint: TestOffprint;
let reader: Visitor;
let items: Record<string, any>;
let publicList: string;

beforeAll(async () => {
  offprint = await startTestOffprint();
  reader = visitorOf(offprint.url);
  await offprint.admin.ok('POST', '/api/collections', { name: 'reviewed', policy: 'moderated' });
  const ada = await offprint.account('researcher', { name: 'secret@example.org' });
  const statuses = await ada.deposit([
    { refid: 'open', ...OPEN },
    {
      refid: 'embargoed',
      type: 'book',
      title: 'Tidal flats',
      year: '2019',
      embargo_until: '2999-01-01',
      pdflink: 'https://files.invalid/SECRET.pdf',
    },
    { refid: 'private', title: 'Tidal SECRET', visibility: 'private' },
    { refid: 'restricted', title: 'Tidal SECRET for staff', visibility: 'restricted' },
    { refid: 'withdrawn', title: 'Retracted' },
    { refid: 'privately withdrawn', title: 'SECRET', visibility: 'private' },
  ]);
  await ada.deposit([{ title: 'Tidal SECRET pending' }], { collection: 'reviewed' });
  items = Object.fromEntries(statuses.map((status) => [status.client_refid, status]));
  const api = (refid: string) => `/api/items/${items[refid].repo_submissionid}`;
  await ada.raw(`${api('open')}/files/paper.pdf`, { method: 'PUT', body: '%PDF-1.4' });
  await ada.raw(`${api('embargoed')}/files/SECRET.pdf`, { method: 'PUT', body: '%PDF-1.5' });
  for (const refid of ['withdrawn', 'privately withdrawn'])
    await ada.ok('POST', `${api(refid)}/withdraw`, { reason: 'SECRET' });
  publicList = /href="(\/researchers\/\w+)"/.exec((await reader.open(items['open'].repo_accessionurl)).html)![1]!;
  await indexed(offprint);
});
afterAll(() => offprint.stop());

test('a landing page serves people, Google Scholar and Signposting', async () => {
  const { html, text, headers } = await reader.open(items['open'].repo_accessionurl);
  expect(text).toContain(
    'Byrne, A. M., & Möller, J.-L. (2024). Tidal mixing. RemoteStore Seas, pp. 3–9. https://doi.org/10.5555/tide',
  );
  const tags = [...html.matchAll(/name="citation_(\w+)" content="([^"]*)"/g)].map(
    ([, name, content]) => `${name}=${content}`,
  );
  expect(tags).toEqual(
    expect.arrayContaining(['title=Tidal mixing', 'author=Byrne, Ada M', 'publication_date=2024', 'lastpage=9']),
  );
  expect(html).not.toContain('href="javascript');
  expect(text).toMatch(/Publication state\s*In press\s*Peer reviewed\s*No\s*Funders\s*Sea Trust \[G-7\]/);

  const links = [...headers.get('link')!.matchAll(/<([^>]+)>; rel="([\w-]+)"/g)];
  expect(new Set(links.map(([, , rel]) => rel))).toEqual(
    new Set(['cite-as', 'type', 'license', 'describedby', 'item', 'author']),
  );
  for (const [, url] of links.filter(([, href]) => href!.startsWith(offprint.url)))
    expect([url, (await reader.open(url!)).status]).toEqual([url, 200]);
});

test('a withdrawn record leaves a tombstone, and a closed one nothing', async () => {
  const page = (refid: string) => reader.open(items[refid].repo_accessionurl);
  expect(await page('withdrawn')).toMatchObject({ status: 410, text: expect.stringContaining('Retracted') });
  expect(await page('embargoed')).toMatchObject({
    status: 200,
    text: expect.stringContaining('Under embargo until 1 Jan 2999'),
  });
  expect([(await page('private')).status, (await page('restricted')).status]).toEqual([404, 404]);
  const colleague = await signedIn(offprint.url, await offprint.account());
  expect((await colleague.open(items['restricted'].repo_accessionurl)).status).toBe(200);
});

test('nothing pending, private or embargoed shows on any public page', async () => {
  const landings = Object.values(items).flatMap(({ repo_accessionurl: url }) => [
    url,
    `${url}/export?format=csl`,
    `${url}/export?format=ris`,
  ]);
  for (const path of ['/', '/search', '/search?q=tidal', publicList, `${publicList}/embed`, ...landings])
    expect([path, /secret/i.test((await reader.open(path)).html)]).toEqual([path, false]);
  const mapped = [...(await reader.open('/sitemap.xml')).html.matchAll(/<loc>([^<]+records[^<]+)/g)].map(
    ([, url]) => url,
  );
  expect(mapped).toEqual([items['open'].repo_accessionurl, items['embargoed'].repo_accessionurl]);
});

test.each([
  ['q=tidal', ['mixing', 'flats']],
  ['q=tidal+-mixing', ['flats']],
  ['q=flat+OR+mix*', ['mixing', 'flats']],
  ['q="mixing+tidal"', []],
  ['q=https://doi.org/10.5555/TIDE', ['mixing']],
  ['q=%00%27(', []],
  ['author=moller', ['mixing']],
  ['year=2010-2020', ['flats']],
  ['year=2020-', ['mixing']],
  ['type=book&collection=main', ['flats']],
])('the search %s finds %j', async (query, expected) => {
  const { status, html } = await reader.open(`/search?${query}`);
  expect([status, [...html.matchAll(/>Tidal (\w+)</g)].map(([, word]) => String(word)).sort()]).toEqual([
    200,
    expected.toSorted(),
  ]);
});

test("a researcher's public list runs from the latest year, and other sites may embed it", async () => {
  const { text, headers } = await reader.open(`${publicList}/embed`);
  expect(text).toMatch(/2024 .*Tidal mixing.* 2019 Tidal flats 2 publications/);
  expect(headers.get('access-control-allow-origin')).toBe('*');
  expect(headers.get('content-security-policy')).not.toContain('frame-ancestors');
});

test('a bad address gets a page for a browser, and a problem document for a program', async () => {
  for (const path of [
    '/nowhere',
    '/records/x',
    '/records/99999999999999999999',
    '/researchers/nobody',
    '/sitemap-7.xml',
  ])
    expect(await reader.open(path)).toMatchObject({ status: 404, text: expect.stringContaining('Nothing here') });
  expect((await offprint.anonymous.send('GET', '/nowhere')).body).toMatchObject({ code: 'not_found' });
  expect(await reader.open('/search?year=lately')).toMatchObject({
    status: 400,
    text: expect.stringContaining('must be a year'),
  });
});
