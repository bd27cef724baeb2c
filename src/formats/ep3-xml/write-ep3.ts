import type { ItemFile } from '../../record/item-file.ts';
import type { JsonObject } from '../../record/record.ts';
import { element, startTag, textElement, type Xml, XML_DECLARATION } from '../xml/write-xml.ts';
import { EP3_NAMESPACE, ep3Elements } from './ep3-data.ts';

type Chunks = AsyncIterable<Buffer> | Iterable<Buffer>;
type EmbeddedFile = Pick<ItemFile, 'name' | 'size' | 'md5' | 'mediaType'> & { open(): Chunks };
type StreamedXml = { size: number; open(): AsyncIterable<Buffer> };

/** One line of base64. Lines keep each text node small enough for libxml2, which EPrints parses with. */
const LINE_BYTES = 57;

export function ep3Document(fields: JsonObject): Xml {
  return element('eprints', { xmlns: EP3_NAMESPACE }, element('eprint', {}, ep3Elements(fields)));
}

/** An eprint with each file embedded as a public document. */
export function streamEp3(fields: JsonObject, files: readonly EmbeddedFile[], license = ''): StreamedXml {
  const documents = files.flatMap((file) => documentParts(file, license));
  return streamed([
    `${XML_DECLARATION}${startTag('eprints', { xmlns: EP3_NAMESPACE })}<eprint>${markup(...ep3Elements(fields))}`,
    ...(files.length > 0 ? ['<documents>', ...documents, '</documents>'] : []),
    '</eprint></eprints>\n',
  ]);
}

/** One more document for an eprint that exists. */
export function streamEp3Document(file: EmbeddedFile, license: string): StreamedXml {
  const start = XML_DECLARATION + startTag('documents', { xmlns: EP3_NAMESPACE });
  return streamed([start, ...documentParts(file, license), '</documents>\n']);
}

function markup(...xml: (Xml | undefined)[]): string {
  return xml.map((part) => part?.markup ?? '').join('');
}

function documentParts(file: EmbeddedFile, license: string): (string | EmbeddedFile)[] {
  const about = { format: formatOf(file.mediaType), security: 'public', main: file.name };
  // EPrints refuses the whole deposit if the size or the digest is wrong.
  const stored = {
    filename: file.name,
    mime_type: file.mediaType,
    filesize: file.size,
    hash: file.md5,
    hash_type: 'MD5',
  };
  return [
    `<document>${markup(...ep3Elements(about), textElement('license', licenseOf(license)))}<files><file>`,
    `${markup(...ep3Elements(stored))}<data encoding="base64">`,
    file,
    '</data></file></files></document>',
  ];
}

/** Its size is known without reading a file. */
function streamed(parts: readonly (string | EmbeddedFile)[]): StreamedXml {
  const sizeOf = (part: string | EmbeddedFile): number =>
    typeof part === 'string'
      ? Buffer.byteLength(part)
      : 4 * Math.ceil(part.size / 3) + Math.ceil(part.size / LINE_BYTES);
  return {
    size: parts.reduce((sum, part) => sum + sizeOf(part), 0),
    async *open() {
      for (const part of parts) yield* typeof part === 'string' ? [Buffer.from(part)] : base64Lines(part.open());
    },
  };
}

async function* base64Lines(bytes: Chunks): AsyncGenerator<Buffer> {
  const lines = (whole: Buffer): Buffer => Buffer.from(whole.toString('base64').replace(/.{1,76}/g, '$&\n'), 'latin1');
  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of bytes) {
    held = Buffer.concat([held, chunk]);
    const whole = held.length - (held.length % LINE_BYTES);
    if (whole > 0) yield lines(held.subarray(0, whole));
    held = held.subarray(whole);
  }
  if (held.length > 0) yield lines(held);
}

function formatOf(mediaType: string): string {
  const family = /^(text|image|video|audio)\//.exec(mediaType)?.[1];
  return family ?? (/pdf|word|opendocument\.text|rtf|postscript/.test(mediaType) ? 'text' : 'other');
}

/** The stock name of a Creative Commons licence that is given as an SPDX id, a name or an address. */
export function licenseOf(license: string): string {
  if (/\bcc0\b|publicdomain\/zero/i.test(license)) return 'cc_public_domain';
  const terms = /(?:\bcc[ -]|creativecommons\.org\/licenses\/)(by(?:-nc)?(?:-nd|-sa)?)[ /-]4\.0/i.exec(license)?.[1];
  return terms ? `cc_${terms.toLowerCase().replaceAll('-', '_')}_4` : '';
}
