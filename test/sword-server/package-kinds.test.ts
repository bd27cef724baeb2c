import { hash, randomBytes, randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import {
  bagOf,
  ENTRY,
  entry,
  EPRINTS,
  eprintsXml,
  type Files,
  IMS,
  inFolder,
  METADATA,
  mets,
  MULTIPART,
  multipart,
  named,
  PACKAGE,
  withChecksum,
  zipOf,
} from './packages.ts';
import { speak, useOffprint, V1, V2, V3 } from './speak.ts';

const offprint = useOffprint();
const [TITLE, NAME, TEXT] = ['Gezeiten in Ästuaren', 'Gleiß é.pdf', '%PDF-1.4'];
const FILE = { [NAME]: TEXT };
const HREF = encodeURIComponent(NAME);
const METS = `${PACKAGE}METSDSpaceSIP`;

const inMets = (xml: string) => ({ 'mets.xml': mets(`<xmlData>${xml}</xmlData>`, [HREF]), ...FILE });
const statement = (property: string, value: string) =>
  `<e:statement e:propertyURI="http://purl.org/dc/elements/1.1/${property}"><e:valueString>${value}</e:valueString></e:statement>`;
const field = (tag: number, value: string) =>
  `<datafield tag="${tag}"><subfield code="a">${value}</subfield></datafield>`;

const JSON_BIBTEX = `<jsonData>{"title": "${TITLE}", "author": "Jonas Möller"}</jsonData>`;
const MODS = `<mods xmlns="http://www.loc.gov/mods/v3"><titleInfo><title>${TITLE}</title></titleInfo>
  <name type="personal"><namePart>Möller, Jonas</namePart><role><roleTerm>author</roleTerm></role></name></mods>`;
const EPDCX = `<e:descriptionSet xmlns:e="http://purl.org/eprint/epdcx/2006-11-16/"><e:description>
  ${statement('title', TITLE)}${statement('creator', 'Möller, Jonas')}</e:description></e:descriptionSet>`;
const DC = `<dc xmlns="http://purl.org/dc/elements/1.1/"><title>${TITLE}</title><creator>Möller, Jonas</creator></dc>`;
const MARC = `<record xmlns="http://www.loc.gov/MARC21/slim">${field(100, 'Möller, Jonas')}${field(245, TITLE)}</record>`;
const LOM = `<manifest xmlns="${IMS}"><metadata><lom><general><title><string>${TITLE}</string></title></general>
  <lifeCycle><contribute><role><value>author</value></role><entity>BEGIN:VCARD\nN:Möller;Jonas\nEND:VCARD</entity></contribute></lifeCycle>
  </lom></metadata><resources><resource href="${HREF}#page=2"><file href="${HREF}"/></resource></resources></manifest>`;
const SWORD_JSON = JSON.stringify({ 'dc:title': TITLE, 'dc:creator': 'Möller, Jonas' });

const KINDS: [string, string, Files][] = [
  ['METS with JSON-BibTeX', METS, { 'json.xml': mets(JSON_BIBTEX, [NAME]), ...FILE }],
  ['METS with MODS', METS, inMets(MODS)],
  ['METS with EPDCX', METS, inMets(EPDCX)],
  ['METS with Dublin Core', METS, inMets(DC)],
  ['METS with MARCXML', METS, inMets(MARC)],
  ['EPrints XML', EPRINTS, { 'eprint.xml': eprintsXml(TITLE, `<filename>${NAME}</filename>`), ...FILE }],
  ['an IMS content package', IMS, { 'imsmanifest.xml': LOM, ...FILE }],
  ['a SWORD bag', `${PACKAGE}BagIt`, bagOf(FILE, { 'metadata/sword.json': SWORD_JSON }, 'sha-256')],
  ['a bag with METS', `${PACKAGE}BagIt`, bagOf(FILE, { 'metadata/mets.xml': mets(JSON_BIBTEX) }, 'sha512')],
];

/** Each time for another owner, so that none is a replay. */
async function deposit(url: string, body: string | Buffer, headers: Record<string, string>) {
  const [admin, userid] = [speak(offprint.admin), randomUUID()];
  const receipt = await admin.post(url, body, { ...headers, 'on-behalf-of': userid });
  expect(receipt.error()).toBe('201');
  return { receipt, ...(await admin.item(receipt, { userid })) };
}

/** The folder itself is zipped, with the Finder's clutter, decomposed accents, and text as Notepad saves it. */
function asPeopleMakeIt(files: Files): Buffer {
  const saved = Object.entries(files).map(([name, content]) => [
    name.normalize('NFD'),
    /\.(xml|json|txt)$/.test(name) ? `\ufeff${String(content).replaceAll('\n', '\r\n')}` : content,
  ]);
  return zipOf({ ...inFolder('My paper', { ...Object.fromEntries(saved), '.DS_Store': 'x' }), '__MACOSX/._a': 'x' });
}

describe.each(KINDS)('%s', (_, packaging, files) => {
  const expectWork = ({ title, author_list, files: kept }: any) =>
    expect([title, author_list, kept]).toEqual([TITLE, [expect.objectContaining({ last: 'Möller' })], FILE]);

  it('gives the record and the file in every version, and is kept as received', async () => {
    const sent = zipOf(files);
    for (const url of [V1, V2, V3]) {
      const item = await deposit(url, sent, { packaging, ...named('sent.zip') });
      expectWork(item);
      const original = `/api/items/${item.repo_submissionid}/files/sent.zip?sha256=${hash('sha256', sent)}`;
      expect((await speak(offprint.admin).get(original)).bytes).toEqual(sent);
      expect((await offprint.anonymous.raw(original)).status).toBe(404);
    }
  });

  it('is recognised by SWORD 1 without a packaging header, as people really make it', async () => {
    expectWork(await deposit(V1, asPeopleMakeIt(files), { 'content-type': 'application/x-zip-compressed' }));
  });
});

it('takes every file of a SimpleZip, and the title of a plain bag', async () => {
  const files = { 'a.txt': 'a', 'figures/50%.txt': 'b', 'empty.txt': '' };
  expect((await deposit(V2, zipOf(files), { packaging: `${PACKAGE}SimpleZip` })).files).toEqual(files);
  const bag = zipOf(bagOf(files, { 'bag-info.txt': 'Title: Tides in\n  estuaries\n' }, 'md5'));
  expect(await deposit(V2, bag, { packaging: `${PACKAGE}BagIt` })).toMatchObject({
    title: 'Tides in estuaries',
    files,
  });
});

it('takes a file embedded in EPrints XML that is larger than metadata may be', async () => {
  const text = randomBytes(1_200_000).toString('hex');
  const data = `<data encoding="base64">${btoa(text).replace(/.{76}/g, '$&\n')}</data>`;
  const xml = eprintsXml(TITLE, `<filename>a.txt</filename><filesize>${text.length}</filesize>${data}`);
  const { files } = await deposit(V2, xml, { 'content-type': 'application/vnd.eprints.data+xml' });
  expect(hash('md5', files['a.txt'])).toBe(hash('md5', text));
});

it('does not publish files that the package closes or does not list, and says so', async () => {
  const closed = eprintsXml(TITLE, '<filename>closed.pdf</filename>', 'staffonly');
  const first = await deposit(V2, zipOf({ 'eprint.xml': closed, 'closed.pdf': TEXT }), { packaging: EPRINTS });
  expect([first.files, first.receipt.texts('treatment')[0]]).toEqual([{}, expect.stringContaining('closed.pdf')]);
  const second = await deposit(V2, zipOf({ ...inMets(DC), 'contract.pdf': TEXT }), { packaging: METS });
  expect([second.files, second.receipt.texts('treatment')[0]]).toEqual([FILE, expect.stringContaining('contract.pdf')]);
});

it('takes the files beside EPrints XML that lists none, and names those that one leaves out', async () => {
  const send = (xml: string, more = {}) =>
    deposit(V2, zipOf({ 'eprint.xml': xml, ...FILE, ...more }), { packaging: EPRINTS });
  const listing = eprintsXml(TITLE, `<filename>${NAME}</filename>`);
  expect((await send(listing.replace(/<documents>.*<\/documents>/, ''))).files).toEqual(FILE);
  const { files, receipt } = await send(listing, { 'contract.pdf': TEXT });
  expect([files, receipt.texts('treatment')[0]]).toEqual([FILE, expect.stringContaining('contract.pdf')]);
});

it('says what it has passed over in a METS manifest', async () => {
  async function treatmentOf(xml: string) {
    const { files, receipt } = await deposit(V2, zipOf({ 'mets.xml': xml, ...FILE }), { packaging: METS });
    expect(files).toEqual(FILE);
    return receipt.texts('treatment')[0];
  }
  const checked = withChecksum(mets(JSON_BIBTEX, [HREF]), 'SHA-512', TEXT);
  expect(await treatmentOf(checked)).not.toContain('not checked');
  expect(await treatmentOf(checked.replace('SHA-512', 'WHIRLPOOL'))).toContain('not checked');
  const embedded = '<file ID="e"><FContent><binData>eA==</binData></FContent></file></fileGrp>';
  expect(await treatmentOf(checked.replace('</fileGrp>', embedded))).toContain('embedded in the manifest');
});

it('warns that it keeps only the year of a date such as 01/03/2024', async () => {
  const [admin, date] = [speak(offprint.admin), '01/03/2024'];
  const atom = entry(TITLE, `<dcterms:issued>${date}</dcterms:issued>`);
  const mods = MODS.replace('</mods>', `<originInfo><dateIssued>${date}</dateIssued></originInfo></mods>`);
  const deposits = [
    await deposit(V1, zipOf(inMets(mods)), { packaging: METS }),
    await deposit(V2, multipart(atom, TEXT), MULTIPART),
    await deposit(V3, JSON.stringify({ 'dc:title': TITLE, 'dc:date': date }), METADATA),
  ];
  expect(deposits.map(({ year, month }) => [year, month])).toEqual(deposits.map(() => ['2024', undefined]));
  const replaced = await admin.put(deposits[1].receipt.location, atom, ENTRY);
  for (const { text } of [...deposits.map(({ receipt }) => receipt), replaced]) expect(text).toContain('Only the year');
});
