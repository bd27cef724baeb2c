import { expect, it } from 'vitest';
import { bagOf, EPRINTS, eprintsXml, mets, PACKAGE, zipOf } from './packages.ts';
import { speak, useOffprint, V2 } from './speak.ts';

const offprint = useOffprint();
const FILE = { 'a.pdf': '%PDF-1.4' };
const METS = `${PACKAGE}METSDSpaceSIP`;
const TERMS = { article_version: 'accepted', license: 'CC-BY-NC-4.0', embargo_until: '2999-01-01' };
const headers = (packaging: string, name = 'p.zip') => ({
  packaging,
  'content-disposition': `attachment; filename=${name}`,
});

function eprints(terms: string, security = 'staffonly') {
  const xml = eprintsXml('Tides', '<filename>a.pdf</filename>', security).replace('<files>', `${terms}<files>`);
  return zipOf({ 'eprint.xml': xml, ...FILE });
}

function withRights(context: string, href = 'a.pdf') {
  const rights = `<amdSec ID="r"><rightsMD ID="r1"><mdWrap MDTYPE="OTHER" OTHERMDTYPE="METSRIGHTS"><xmlData>
    <RightsDeclarationMD xmlns="http://cosimo.stanford.edu/sdr/metsrights/">
      <RightsDeclaration>https://creativecommons.org/licenses/by-nc/4.0/</RightsDeclaration>
      <Context ${context}><Permissions DISCOVER="true" DISPLAY="true"/></Context>
    </RightsDeclarationMD></xmlData></mdWrap></rightsMD></amdSec>`;
  return mets(`<jsonData>{"refid": "tides", "title": "Tides"}</jsonData>`, [href])
    .replace('<fileSec>', `${rights}<fileSec>`)
    .replace('<file ', '<file USE="acceptedVersion" ADMID="r" ');
}
const from = (day: string) => `CONTEXTCLASS="GENERAL PUBLIC" start-date="${day}"`;
const inMets = (xml: string, files = FILE) => zipOf({ 'mets.xml': xml, ...files });

async function deposit(packaging: string, body: Buffer) {
  const ada = speak(await offprint.account());
  const receipt = await ada.post(V2, body, headers(packaging));
  return { ada, receipt, files: async () => (await ada.item(receipt)).repo_files };
}

it.each([
  [
    'EPrints XML',
    EPRINTS,
    eprints('<content>accepted</content><license>cc_by_nc_4</license><date_embargo>2998</date_embargo>'),
  ],
  ['METS', METS, inMets(withRights(from('2999-01-01')))],
  [
    'a bag',
    `${PACKAGE}BagIt`,
    zipOf(bagOf(FILE, { 'metadata/mets.xml': withRights(from('2999-01-01'), 'data/a.pdf') })),
  ],
])('%s brings the terms of its files', async (_, packaging, body) => {
  const files = await (await deposit(packaging, body)).files();
  expect(files).toMatchObject([TERMS]);
  expect((await offprint.anonymous.raw(files[0].url)).status).toBe(403);
});

it('a file that is never to open stays in the package', async () => {
  const { receipt, files } = await deposit(METS, inMets(withRights('CONTEXTCLASS="REPOSITORY MGR"')));
  expect([await files(), receipt.texts('treatment')[0]]).toEqual([[], expect.stringContaining('a.pdf')]);
});

it('an unreadable embargo refuses the package', async () => {
  const { ada, receipt } = await deposit(EPRINTS, eprints('<date_embargo>spring</date_embargo>', 'public'));
  expect([receipt.status, receipt.text]).toEqual([400, expect.stringContaining('embargo of a.pdf must be a date')]);
  expect(await ada.fetchList()).toEqual([]);
});

it('no later package or replacement opens a closed file, and a repeat undoes no edit', async () => {
  const first = inMets(withRights(from('2001-01-01')));
  const { ada, receipt, files } = await deposit(METS, first);
  await offprint.admin.ok('PATCH', (await files())[0].url, { embargo_until: '2999-01-01', license: 'MIT' });
  const media = `${receipt.location}/media`;
  expect((await ada.put(media, first, headers(METS))).status).toBeLessThan(300);
  expect(await files()).toMatchObject([{ ...TERMS, license: 'MIT' }]);

  await ada.post(V2, inMets(withRights(from('2001-01-01')), { 'a.pdf': '%PDF-2' }), headers(METS));
  expect(await files()).toMatchObject([{ ...TERMS, size: 6 }]);
  await ada.put(`${receipt.location}/files/a.pdf`, '%PDF-33', headers(`${PACKAGE}Binary`, 'a.pdf'));
  expect(await files()).toMatchObject([{ ...TERMS, size: 7 }]);
  await ada.put(media, '%PDF-444', headers(`${PACKAGE}Binary`, 'other.pdf'));
  expect(await files()).toMatchObject([{ name: 'other.pdf', embargo_until: '2999-01-01' }]);
});
