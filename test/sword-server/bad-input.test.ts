import { hash, randomBytes } from 'node:crypto';
import { request } from 'node:http';
import { afterEach, describe, expect, it } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { storedFiles } from '../support/file-store.ts';
import {
  bagOf,
  emLoaderPackage,
  ENTRY,
  entry,
  EPRINTS,
  eprintsXml,
  type Files,
  IMS,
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

const MiB = 2 ** 20;
const offprint = useOffprint({
  workers: false,
  env: {
    OFFPRINT_MAX_FILE_BYTES: String(4 * MiB),
    OFFPRINT_MAX_UNPACKED_BYTES: String(5 * MiB),
    OFFPRINT_MAX_PACKAGE_FILES: '10',
  },
});

afterEach(async () => expect([await storedFiles(offprint), await offprint.admin.fetchList()]).toEqual([[], []]));

/** In SWORD 1, 2 and 3. */
const CHECKSUM = ['412 ErrorChecksumMismatch', '412 ErrorChecksumMismatch', '412 DigestMismatch'];
const MALFORMED = ['400 ErrorBadRequest', '400 ErrorBadRequest', '400 ContentMalformed'];
const BAD = ['400 ErrorBadRequest', '400 ErrorBadRequest', '400 BadRequest'];
const WRONG_KIND = ['415 ErrorContent', '415 ErrorContent', '415 FormatHeaderMismatch'];
const TOO_LARGE = ['413 PackageTooLarge', '413 MaxUploadSizeExceeded', '413 MaxUploadSizeExceeded'];

const [ZIP, METS, BAG, BARE] = ['SimpleZip', 'METSDSpaceSIP', 'BagIt', 'Binary'].map((name) => PACKAGE + name);
const A = { 'a.txt': 'text' };
const TITLED = '<jsonData>{"title": "Tides"}</jsonData>';
const bagWith = (changes: Files) => zipOf({ ...bagOf(A), ...changes });
const manifestLine = (path: string) => `${hash('md5', 'text')} ${path}\n`;
const withDoctype = (entity: string) =>
  mets('<jsonData>{"title": "&a;"}</jsonData>').replace('?>', `?><!DOCTYPE mets [${entity}]>`);
const embedded = (declared: string) =>
  eprintsXml('Tides', `<filename>a.txt</filename>${declared}<data encoding="base64">dGV4dA==</data>`);

type Case = [what: string, packaging: string, body: string | Buffer, errors: string[], words: string];
const CASES: Case[] = [
  ['a truncated zip', ZIP, zipOf(A).subarray(0, -30), MALFORMED, 'cut short'],
  ['a zip with damaged bytes', ZIP, zipOf(A, { crc: 1 }), MALFORMED, 'a.txt does not match'],
  ['an entry that climbs out', ZIP, zipOf({ ...A, 'b/../../c': 'x' }), MALFORMED, 'inside its folder'],
  ['an entry that climbs out on Windows', ZIP, zipOf({ '..\\c': 'x' }), MALFORMED, 'inside its folder'],
  ['an entry with an absolute path', ZIP, zipOf({ '/c': 'x' }), MALFORMED, 'inside its folder'],
  ['a symbolic link', ZIP, zipOf(A, { mode: 0o120_777 }), MALFORMED, 'symbolic link'],
  ['two entries of one name', ZIP, zipOf({ 'é.txt': 'a', 'e\u0301.txt': 'b' }), MALFORMED, 'two files'],
  ['an encrypted zip', ZIP, zipOf(A, { flags: 1 }), MALFORMED, 'password'],
  ['an empty zip', ZIP, zipOf({}), MALFORMED, 'no files'],
  [
    'a zip that unpacks past the limit',
    ZIP,
    zipOf({ a: Buffer.alloc(3 * MiB), b: Buffer.alloc(3 * MiB) }),
    TOO_LARGE,
    'OFFPRINT_MAX_UNPACKED_BYTES',
  ],
  ['a small zip that hides its size', ZIP, zipOf(A, { size: 3 }), MALFORMED, 'damaged'],
  ['a zip that hides its size', ZIP, zipOf({ a: Buffer.alloc(9 * MiB) }, { size: MiB }), MALFORMED, 'damaged'],
  [
    'a zip of too many files',
    ZIP,
    zipOf(Object.fromEntries('abcdefghijk'.split('').map((name) => [name, name]))),
    TOO_LARGE,
    'OFFPRINT_MAX_PACKAGE_FILES',
  ],
  ['a PDF that is called a zip', ZIP, '%PDF-1.4', WRONG_KIND, 'not a zip'],
  ['a zip without its manifest', METS, zipOf(A), WRONG_KIND, 'no manifest'],
  [
    'METS that names a missing file',
    METS,
    zipOf({ 'mets.xml': mets(TITLED, ['a.txt', 'b.pdf']), ...A }),
    MALFORMED,
    'b.pdf',
  ],
  [
    'METS with a wrong checksum',
    METS,
    zipOf({ 'mets.xml': withChecksum(mets(TITLED, ['a.txt']), 'MD5', 'other'), ...A }),
    CHECKSUM,
    'a.txt',
  ],
  ...['SHA-1', 'SHA-256', 'SHA-384', 'sha-512'].map((type): Case => [
    `METS with a wrong ${type}`,
    METS,
    zipOf({ 'mets.xml': withChecksum(mets(TITLED, ['a.txt']), type, 'other'), ...A }),
    CHECKSUM,
    `${type.toUpperCase()} of a.txt`,
  ]),
  ['truncated METS', METS, mets(TITLED).slice(0, -20), MALFORMED, 'not well-formed'],
  ['XML with an entity', METS, withDoctype('<!ENTITY a "Tides">'), MALFORMED, 'entities'],
  [
    'XML with an external entity',
    METS,
    zipOf({ 'mets.xml': withDoctype('<!ENTITY a SYSTEM "a.txt">'), ...A }),
    MALFORMED,
    'entities',
  ],
  [
    'XML nested too deeply',
    METS,
    mets('<a>'.repeat(99) + '</a>'.repeat(99)),
    ['413 TooDeep', ...TOO_LARGE.slice(1)],
    'deep',
  ],
  ['an unreadable embargo', METS, emLoaderPackage({ title: 'Tides', embargo_until: 'spring' }), BAD, 'embargo_until'],
  [
    'an IMS manifest that names a missing file',
    IMS,
    zipOf({ 'imsmanifest.xml': '<manifest><resources><resource href="b.pdf"/></resources></manifest>' }),
    MALFORMED,
    'b.pdf',
  ],
  [
    'EPrints XML that names a missing file',
    EPRINTS,
    eprintsXml('Tides', '<filename>b.pdf</filename>'),
    MALFORMED,
    'b.pdf',
  ],
  ['EPrints XML with a wrong hash', EPRINTS, embedded('<hash>00</hash><hash_type>SHA1</hash_type>'), CHECKSUM, 'SHA1'],
  ['EPrints XML with a wrong size', EPRINTS, embedded('<filesize>5</filesize>'), CHECKSUM, '4 bytes'],
  [
    'EPrints XML that ends within a file',
    EPRINTS,
    embedded('').split('==')[0],
    MALFORMED,
    'middle of an embedded file',
  ],
  ['a bag whose file has changed', BAG, bagWith({ 'data/a.txt': 'other' }), CHECKSUM, 'data/a.txt'],
  [
    'a bag whose tag file has changed',
    BAG,
    bagWith({ 'tagmanifest-md5.txt': manifestLine('bagit.txt') }),
    CHECKSUM,
    'bagit.txt',
  ],
  [
    'a bag that lacks a file',
    BAG,
    bagWith({ 'manifest-md5.txt': manifestLine('data/b.txt') }),
    MALFORMED,
    'data/b.txt',
  ],
  ['a bag with an unlisted file', BAG, bagWith({ 'data/b.txt': 'b' }), MALFORMED, 'data/b.txt'],
  ['a bag with files to fetch', BAG, bagWith({ 'fetch.txt': 'urn:example:b 1 data/b.txt' }), MALFORMED, 'fetch.txt'],
  ['an empty body', BARE, '', BAD, 'empty'],
  [
    'a file past the limit',
    BARE,
    Buffer.alloc(4 * MiB + 1),
    ['413 FileTooLarge', ...TOO_LARGE.slice(1)],
    'OFFPRINT_MAX_FILE_BYTES',
  ],
];

describe('in every version, the right error is given and nothing is stored for', () => {
  it.each(CASES)('%s', async (_, packaging, body, errors, words) => {
    const replies = await Promise.all([V1, V2, V3].map((url) => speak(offprint.admin).post(url, body, { packaging })));
    expect(replies.map((reply) => reply.error())).toEqual(errors);
    for (const { text } of replies) expect(text).toContain(words);
  });
});

const whole = multipart(entry('Tides'), 'text');
it.each([
  ['a multipart body cut short', V2, whole.slice(0, -16), MULTIPART, '400 ErrorBadRequest'],
  [
    'a part with a wrong checksum',
    V2,
    multipart(entry('Tides'), 'text', `Content-MD5: ${hash('md5', 'a')}\r\n`),
    MULTIPART,
    CHECKSUM[1],
  ],
  ['a multipart body with a wrong checksum', V2, whole, { ...MULTIPART, 'content-md5': hash('md5', 'a') }, CHECKSUM[1]],
  [
    'a part in an unknown encoding',
    V2,
    multipart(entry('Tides'), 'a=3Db', 'Content-Transfer-Encoding: quoted-printable\r\n'),
    MULTIPART,
    '415 ErrorContent',
  ],
  [
    'a file sent as a form',
    V2,
    whole,
    { 'content-type': 'multipart/form-data; boundary="==part=="' },
    '415 ErrorContent',
  ],
  ['two entries and no file', V2, whole.replace('name=payload', 'name=atom'), MULTIPART, '400 ErrorBadRequest'],
  ['no boundary', V2, whole, { 'content-type': 'multipart/related' }, '400 ErrorBadRequest'],
  ['an entry with entities', V2, `<!DOCTYPE entry [<!ENTITY a "b">]>${entry('&a;')}`, ENTRY, '400 ErrorBadRequest'],
  ['an entry with no content', V2, entry(''), ENTRY, '400 ErrorBadRequest'],
  ['a Slug and a title of control characters', V2, entry('&#0;'), { ...ENTRY, slug: '%00' }, '400 ErrorBadRequest'],
  ['a file name that is no name', V2, 'text', named('a%00b'), '400 ErrorBadRequest'],
  ['an unknown collection', `${V2}%00`, 'text', {}, '404 NotFound'],
  ['metadata that is not JSON', V3, '{"dc:title": ', METADATA, '400 ContentMalformed'],
  ['metadata with U+0000', V3, '{"dc:title": "Tides", "dc:audience": "\\u0000"}', METADATA, '400 ContentMalformed'],
  ['metadata past the limit', V3, JSON.stringify({ 'dc:title': 'a'.repeat(3 * MiB) }), METADATA, TOO_LARGE[2]],
])('refuses %s', async (_, url, body, headers, error) => {
  expect((await speak(offprint.admin).post(url, body, headers)).error()).toBe(error);
});

it.each([
  [V1, {}, ''],
  [V2, MULTIPART, whole.slice(0, -20)],
  [V3, {}, ''],
])('leaves nothing behind when the client hangs up on %s', async (path, headers, start) => {
  const { name, password } = offprint.admin;
  const upload = request(offprint.url + path, {
    method: 'POST',
    auth: `${name}:${password}`,
    headers: { ...headers, 'content-length': 3 * MiB },
  }).on('error', () => {});
  upload.write(Buffer.concat([Buffer.from(start), randomBytes(2 * MiB)]));
  await eventually(async () => expect(await storedFiles(offprint)).toHaveLength(1));
  upload.destroy();
  await eventually(async () => expect(await storedFiles(offprint)).toEqual([]));
});
