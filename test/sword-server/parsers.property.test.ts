import { hash } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { checksumsOf } from '../../src/formats/headers/checksums.ts';
import { dispositionOf } from '../../src/formats/headers/disposition.ts';
import { decodeBase64 } from '../../src/formats/packages/base64.ts';
import { withoutEmbeddedData } from '../../src/formats/packages/embedded-data.ts';
import { partsOf, UnreadableMultipart } from '../../src/formats/packages/multipart.ts';
import type { PackageKind } from '../../src/formats/packages/packagings.ts';
import { UnreadableXml } from '../../src/formats/xml/read-xml.ts';
import { createStaging, readStaged } from '../../src/infra/files/staging.ts';
import { loadSettings } from '../../src/infra/settings.ts';
import { fileNameProblem } from '../../src/record/item-file.ts';
import { unpack } from '../../src/sword-server/packages/unpack.ts';
import { Refusal } from '../../src/repository/refusal.ts';
import { scratchFolder } from '../support/database.ts';
import { bagOf, eprintsXml, type Files, mets, zipOf } from './packages.ts';

const RUNS = { seed: 2008, numRuns: 200 };
const bytes = fc.uint8Array({ maxLength: 300, size: 'max' }).map((array) => Buffer.from(array));
const chunkSize = fc.integer({ min: 1, max: 90 });
const spliced = (...pieces: string[]) =>
  fc
    .array(fc.oneof(fc.constantFrom(...pieces), fc.string({ maxLength: 3 })), { maxLength: 25 })
    .map((all) => all.join(''));

function inChunks(whole: Buffer | string, size: number): AsyncIterable<Buffer> {
  const all = Buffer.from(whole);
  return Readable.from(
    Array.from({ length: Math.ceil(all.length / size) }, (_, n) => all.subarray(n * size, (n + 1) * size)),
  );
}

describe('multipart', () => {
  async function read(body: Buffer | string, size: number) {
    const parts = [];
    for await (const { headers, body: part } of partsOf(inChunks(body, size), 'edge'))
      parts.push([headers.get('content-id'), await buffer(part)]);
    return parts;
  }
  const nearBoundaries = spliced('\r', '\n', '\r\n', '--', '\r\n--edg', 'x--edge')
    .filter((text) => !`\n${text}`.includes('\n--edge'))
    .map((text) => Buffer.from(text));
  const contents = fc.array(fc.oneof(bytes, nearBoundaries), { minLength: 1, maxLength: 3 });
  const written = (parts: Buffer[], eol: string) =>
    Buffer.concat([
      Buffer.from('preamble'),
      ...parts.flatMap((part, n) => [Buffer.from(`${eol}--edge ${eol}Content-ID:${eol} ${n}${eol}${eol}`), part]),
      Buffer.from(`${eol}--edge--`),
    ]);
  const eol = fc.constantFrom('\r\n', '\n');

  it('gives back each part to the byte, however the body is cut into chunks', () =>
    fc.assert(
      fc.asyncProperty(contents, eol, chunkSize, async (parts, ending, size) => {
        expect(await read(written(parts, ending), size)).toEqual(parts.map((part, n) => [String(n), part]));
      }),
      RUNS,
    ));

  it('refuses a body that is cut short anywhere', () =>
    fc.assert(
      fc.asyncProperty(contents, eol, fc.nat(), chunkSize, async (parts, ending, at, size) => {
        const body = written(parts, ending);
        await expect(read(body.subarray(0, at % body.length), size)).rejects.toThrow(UnreadableMultipart);
      }),
      RUNS,
    ));

  it('reads any text the same in chunks as whole', () =>
    fc.assert(
      fc.asyncProperty(
        spliced('\r\n', '\n', '\n--edge', '\n--edge--', '\r\n\r\n', 'Content-ID: 1'),
        chunkSize,
        async (text, size) => {
          const outcome = (chunk: number) => read(text, chunk).catch((error) => error instanceof UnreadableMultipart);
          expect(await outcome(size)).toEqual((await outcome(9999)) || 'no other error');
        },
      ),
      RUNS,
    ));
});

describe('base64', () => {
  it('is decoded across chunks, line breaks and padded blocks', () =>
    fc.assert(
      fc.asyncProperty(fc.array(bytes, { maxLength: 3 }), chunkSize, async (blocks, size) => {
        const text = blocks.map((block) => block.toString('base64').replace(/.{19}/g, '$&\r\n')).join('\n');
        expect(await buffer(decodeBase64(inChunks(text, size)))).toEqual(Buffer.concat(blocks));
      }),
      RUNS,
    ));

  it('is lifted out of EPrints XML, which is otherwise untouched', () =>
    fc.assert(
      fc.asyncProperty(fc.array(bytes, { maxLength: 3 }), fc.boolean(), chunkSize, async (files, inCdata, size) => {
        const around = (texts: string[]) =>
          `<é>${texts.map((text) => `<data encoding="base64">${text}</data>`).join('ß')}</é>`;
        const spelt = (text: string) => (inCdata ? `<![CDATA[${text}]]>` : text.replace(/.{12}/g, '$&&#xD;\n'));
        const xml = inChunks(around(files.map((file) => spelt(file.toString('base64')))), size);
        const skeleton = await buffer(withoutEmbeddedData(xml, async (data) => hash('md5', await buffer(data))));
        expect(String(skeleton)).toBe(around(files.map((file) => hash('md5', file))));
      }),
      RUNS,
    ));
});

describe('headers', () => {
  it('give back a file name, quoted, percent-encoded or extended', () =>
    fc.assert(
      fc.property(spliced('ß', '漢', '😀', ' ', ';', '=', '"', "'", '\\').filter(Boolean), (name) => {
        const encoded = encodeURIComponent(name);
        const quoted = Buffer.from(name.replace(/["\\]/g, '\\$&').replaceAll('%', '%25')).toString('latin1');
        for (const given of [`filename="${quoted}"`, `filename=${encoded}`, `filename=a; filename*=UTF-8''${encoded}`])
          expect(dispositionOf(`attachment; ${given}; size=1`).filename).toBe(name);
      }),
      RUNS,
    ));

  it('give back a digest in every spelling', () =>
    fc.assert(
      fc.property(bytes, fc.nat(5), (content, choice) => {
        const spelt = (algorithm: string) => {
          const [hex, base64] = [hash(algorithm, content), hash(algorithm, content, 'base64')];
          return [hex, hex.toUpperCase(), base64, btoa(hex), `b'${base64}'`, `:${base64}:`][choice];
        };
        expect(checksumsOf(spelt('md5'), `SHA=x, sha-256=${spelt('sha256')}, other=y`)).toEqual({
          md5: hash('md5', content),
          sha256: hash('sha256', content),
        });
      }),
      RUNS,
    ));

  it('never take an unreadable digest for none', () =>
    fc.assert(
      fc.property(spliced('"', "b'", "'", ':', '=', '%'), (text) => {
        expect(checksumsOf(undefined, `SHA-256=${text}`)).toHaveProperty('sha256');
      }),
      RUNS,
    ));
});

describe('packages', async () => {
  const [folder, { limits }] = [await scratchFolder(), loadSettings({})];
  async function filesIn(zip: Buffer, kind: PackageKind): Promise<Files> {
    const staging = createStaging(folder);
    const file = { name: 'a.zip', mediaType: undefined, staged: await staging.add([zip]) };
    const { files } = await unpack(file, kind, { staging, limits });
    return Object.fromEntries(
      await Promise.all(files.map(async ({ name, staged }) => [name, await buffer(readStaged(staged))])),
    );
  }
  /** Any error but a refusal would be a 500. */
  const unlessRefused = (zip: Buffer, kind: PackageKind) =>
    filesIn(zip, kind).catch((error) => {
      if (!(error instanceof Refusal || error instanceof UnreadableXml)) throw error;
    });
  const name = fc.stringMatching(/^([a-c]\/)?[a-zß%25é*][a-zß%25é *]{0,6}\.pdf$/);
  const files = fc.dictionary(name, bytes, { minKeys: 1, maxKeys: 4, noNullPrototype: true });
  const algorithm = fc.constantFrom('md5', 'sha1', 'sha-256', 'sha512');

  it('give back the files of any zip or bag', () =>
    fc.assert(
      fc.asyncProperty(files, algorithm, async (sent, digest) => {
        expect(await filesIn(zipOf(sent), 'zip')).toEqual(sent);
        expect(await filesIn(zipOf(bagOf(sent, {}, digest)), 'bagit')).toEqual(sent);
      }),
      { ...RUNS, numRuns: 100 },
    ));

  it('never give other files than were sent, when a byte of a bag is damaged', () =>
    fc.assert(
      fc.asyncProperty(files, fc.nat(), fc.integer({ min: 1, max: 255 }), async (sent, at, flipped) => {
        const zip = zipOf(bagOf(sent));
        zip[at % zip.length] ^= flipped;
        expect((await unlessRefused(zip, 'bagit')) ?? sent).toEqual(sent);
      }),
      { ...RUNS, numRuns: 400 },
    ));

  it('never give a name that leaves its folder', () =>
    fc.assert(
      fc.asyncProperty(spliced('..', '.', '/', '\\', 'C:', 'a', '\0'), async (path) => {
        const names = Object.keys((await unlessRefused(zipOf({ [path]: 'x' }), 'zip')) ?? {});
        expect(names.filter(fileNameProblem)).toEqual([]);
      }),
      RUNS,
    ));

  const MANIFESTS: [PackageKind, string][] = [
    ['mets', mets('<jsonData>{"title": "Tides", "author_list": [{"last": "Li"}]}</jsonData>', ['a.pdf'])],
    ['eprints', eprintsXml('Tides', '<filename>a.pdf</filename><data encoding="base64">eA==</data>')],
    ['ims', '<manifest><metadata><lom/></metadata><resources><resource href="a.pdf"/></resources></manifest>'],
  ];
  it.each(MANIFESTS)('refuse or read a mangled %s manifest', (kind, xml) =>
    fc.assert(
      fc.asyncProperty(fc.nat(xml.length), fc.nat(9), spliced('<', '"', '%', '&', '/>', '{'), async (at, cut, put) => {
        const mangled = xml.slice(0, at) + put.slice(0, 4) + xml.slice(at + cut);
        const found = await unlessRefused(zipOf({ 'manifest.xml': mangled, 'a.pdf': 'x' }), kind);
        expect(Object.keys(found ?? {}).length).toBeLessThan(2);
      }),
      RUNS,
    ),
  );
});
