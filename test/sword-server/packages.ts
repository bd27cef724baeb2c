import { hash, randomUUID } from 'node:crypto';
import { crc32, deflateRawSync } from 'node:zlib';

export type Files = Record<string, string | Buffer>;

export const PACKAGE = 'http://purl.org/net/sword/package/';
export const IMS = 'http://www.imsglobal.org/xsd/imscp_v1p1';
export const EPRINTS = 'http://eprints.org/ep2/data/2.0';

/** Different each time, so that no deposit is a replay by accident. */
export const pdf = () => `%PDF-1.4 ${randomUUID()}`;

/** Written by hand, since a zip library refuses the entries that some tests need. */
export function zipOf(files: Files, forged: { size?: number; crc?: number; flags?: number; mode?: number } = {}) {
  const [locals, centrals]: [Buffer[], Buffer[]] = [[], []];
  const words = (...values: number[]) => Buffer.from(Uint16Array.from(values).buffer);
  const longs = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);
  let offset = 0;
  let last: { content: string | Buffer; packed: Buffer; crc: number } | undefined;
  for (const [path, content] of Object.entries(files)) {
    // Content that is repeated is packed once, so that gigabytes are quick to make.
    if (last?.content !== content) last = { content, packed: deflateRawSync(content), crc: crc32(content) };
    const [name, { packed, crc }] = [Buffer.from(path), last];
    const shared = Buffer.concat([
      words(20, forged.flags ?? 0, 8, 0, 33),
      longs(forged.crc ?? crc, packed.length, forged.size ?? Buffer.byteLength(content)),
      words(name.length, 0),
    ]);
    const attributes = (forged.mode ?? 0o100_644) * 2 ** 16;
    centrals.push(longs(0x0201_4b50), words(0x0314), shared, words(0, 0, 0), longs(attributes, offset), name);
    locals.push(longs(0x0403_4b50), shared, name, packed);
    offset += 30 + name.length + packed.length;
  }
  const [directory, count] = [Buffer.concat(centrals), Object.keys(files).length];
  const end = [longs(0x0605_4b50), words(0, 0, count, count), longs(directory.length, offset), words(0)];
  return Buffer.concat([...locals, directory, ...end]);
}

export function inFolder(folder: string, files: Files): Files {
  return Object.fromEntries(Object.entries(files).map(([name, content]) => [`${folder}/${name}`, content]));
}

export function bagOf(payload: Files, tags: Files = {}, algorithm = 'sha256'): Files {
  const data = inFolder('data', payload);
  const digestOf = (content: string | Buffer) => hash(algorithm.replace('-', ''), content);
  return {
    'bagit.txt': 'BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n',
    [`manifest-${algorithm}.txt`]: Object.entries(data)
      .map(([path, content]) => `${digestOf(content)}  ${path.replaceAll('%', '%25')}\n`)
      .join(''),
    ...data,
    ...tags,
  };
}

export function mets(wrapped: string, hrefs: string[] = []) {
  const files = hrefs.map(
    (href, n) => `<file ID="f${n}" MIMETYPE="application/pdf"><FLocat LOCTYPE="URL" xlink:href="${href}"/></file>`,
  );
  return `<?xml version="1.0" encoding="utf-8"?>
    <mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink">
      <dmdSec ID="d"><mdWrap MDTYPE="OTHER">${wrapped}</mdWrap></dmdSec>
      <fileSec><fileGrp USE="CONTENT">${files.join('')}</fileGrp></fileSec>
      <structMap><div DMDID="d"/></structMap>
    </mets>`;
}

/** Gives the first file of a METS document the checksum of `text`. */
export function withChecksum(xml: string, type: string, text: string) {
  return xml.replace('<file ', `<file CHECKSUMTYPE="${type}" CHECKSUM="${hash(type.replace('-', ''), text)}" `);
}

export function emLoaderPackage(record: object, files: Files = { 'pdf1.pdf': pdf() }) {
  return zipOf({ 'json.xml': mets(`<jsonData>${JSON.stringify(record)}</jsonData>`, Object.keys(files)), ...files });
}

export function eprintsXml(title: string, file: string, security = 'public') {
  return `<eprints xmlns="${EPRINTS}"><eprint><type>article</type><title>${title}</title>
    <creators><item><name><family>Möller</family><given>Jonas</given></name></item></creators>
    <documents><document><security>${security}</security><files><file>${file}</file></files></document></documents>
  </eprint></eprints>`;
}

export function entry(title: string, more = '') {
  return `<entry xmlns="http://www.w3.org/2005/Atom" xmlns:dcterms="http://purl.org/dc/terms/"
    xmlns:arxiv="http://arxiv.org/schemas/atom"><title>${title}</title><id>urn:example:1</id>${more}</entry>`;
}

export const ENTRY = { 'content-type': 'application/atom+xml;type=entry' };
export const MULTIPART = { 'content-type': 'multipart/related; boundary="==part=="; type="application/atom+xml"' };

export function multipart(atom: string, payload: string, headers = '', beforeBoundary = '\r\n') {
  return [
    `--==part==\r\nContent-Disposition: attachment; name="atom"\r\n\r\n${atom}`,
    `--==part==\r\n${headers}Content-Disposition: attachment; name=payload; filename=paper.pdf\r\n\r\n${payload}`,
    '--==part==--\r\n',
  ].join(beforeBoundary);
}

export const named = (name: string) => ({ 'content-disposition': `attachment; filename=${name}` });

export const METADATA = { 'content-type': 'application/json', 'content-disposition': 'attachment; metadata=true' };
export const REFERENCES = { ...METADATA, 'content-disposition': 'attachment; by-reference=true' };
export const byReference = (...files: object[]) => JSON.stringify({ '@type': 'ByReference', byReferenceFiles: files });
