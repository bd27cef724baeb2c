import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { sharedPath } from '../support/shared.ts';
import { schemaErrors } from '../support/validate-xml.ts';

let offprint: TestOffprint;
beforeAll(async () => {
  offprint = await startTestOffprint({
    workers: false,
    env: { OFFPRINT_OAI_PAGE_SIZE: '60', OFFPRINT_OAI_NAMESPACE: 'example.org' },
  });
  const { admin } = offprint;
  const awkward = { title: '\u0001\uffff]]> & <a>', url: 'https://a.example/%zz[', year: 'soon', keywords: ['\u0002'] };
  const [first] = await admin.deposit([awkward, { note: 'No title' }, { title: 'Gone' }]);
  await admin.raw(`/api/items/${first.repo_submissionid}/files/${encodeURIComponent('50% [é].pdf')}`, {
    method: 'PUT',
    body: '%PDF-1',
  });
  await admin.ok('POST', `/api/items/${first.repo_submissionid + 2}/withdraw`, {});
  await admin.ok('POST', '/api/collections', { name: 'real' });
  await admin.raw('/deposit-list?collection=real', {
    method: 'POST',
    body: readFileSync(sharedPath('samples/bibliographies/biblatex-examples.bib')),
  });
});
afterAll(() => offprint.stop());

const get = (path: string): Promise<string> => offprint.anonymous.ok('GET', path);

/** The envelope's schema demands one for every payload, so that of METS has to be loaded beside it. */
function schemaWithMets(): { path: string } {
  const path = join(offprint.context.settings.dataFolder, 'oai-with-mets.xsd');
  const location = (schema: string) => pathToFileURL(sharedPath('schemas', schema)).href;
  writeFileSync(
    path,
    `<schema xmlns="http://www.w3.org/2001/XMLSchema"><include schemaLocation="${location('oai/oai-all.xsd')}"/>
      <import namespace="http://www.loc.gov/METS/" schemaLocation="${location('mets/mets.xsd')}"/></schema>`,
  );
  return { path };
}

it.each([
  'verb=Identify',
  'verb=ListSets',
  'verb=ListMetadataFormats',
  'verb=ListIdentifiers&metadataPrefix=mods&set=main&from=2000-01-01',
  'verb=GetRecord&metadataPrefix=marcxml&identifier=oai:example.org:1',
  'verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:example.org:3',
  'verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:none:1',
  'verb=GetRecord&metadataPrefix=a%20b&identifier=%25zz%22',
  'verb=ListRecords&resumptionToken=%3C%01',
  'verb=%00',
])('the OAI-PMH reply to %s is valid', async (query) => {
  expect(schemaErrors(await get(`/oai?${query}`), 'oai-pmh')).toBe('');
});

it.each(['oai_dc', 'marcxml', 'mets'])('every page of records in %s is valid', async (prefix) => {
  const first = await get(`/oai?verb=ListRecords&metadataPrefix=${prefix}`);
  const last = await get(`/oai?verb=ListRecords&resumptionToken=${/([\w-]+)<\/resumptionToken/.exec(first)![1]}`);
  expect(last).toContain('<record>');
  for (const page of [first, last]) expect(schemaErrors(page, schemaWithMets())).toBe('');
});

it.each(['', '?collection=main', '?collection=real'])('the feed at /feed.atom%s is valid Atom', async (query) => {
  expect(schemaErrors(await get(`/feed.atom${query}`), 'atom')).toBe('');
});

it.each([
  ['dc', 'oai_dc'],
  ['marcxml', 'marcxml'],
  ['mets', 'mets'],
] as const)('an item as %s is valid', async (format, schema) => {
  expect(schemaErrors(await get(`/records/1/${format}.xml`), schema)).toBe('');
});
