import type { ItemFile } from '../../record/item-file.ts';
import { recogniseLicence } from '../../record/licences.ts';
import { type JsonObject, withoutBlanks } from '../../record/record.ts';
import { element, startTag, type Xml, XML_DECLARATION } from '../xml/write-xml.ts';
import { EP3_NAMESPACE, ep3Elements } from './ep3-data.ts';

type Chunks = AsyncIterable<Buffer> | Iterable<Buffer>;
type EmbeddedFile = Pick<ItemFile, 'name' | 'size' | 'md5' | 'mediaType' | 'articleVersion' | 'license'> & {
  readonly closedUntil?: string;
  open(): Chunks;
};
type StreamedXml = { size: number; open(): AsyncIterable<Buffer> };

/** One line of base64. Lines keep each text node small enough for libxml2, which EPrints parses with. */
const LINE_BYTES = 57;

export function ep3Document(fields: JsonObject): Xml {
  return element('eprints', { xmlns: EP3_NAMESPACE }, element('eprint', {}, ep3Elements(fields)));
}

/** An eprint with each file embedded as a document. */
export function streamEp3(fields: JsonObject, files: readonly EmbeddedFile[]): StreamedXml {
  const documents = files.flatMap((file) => documentParts(file));
  return streamed([
    `${XML_DECLARATION}${startTag('eprints', { xmlns: EP3_NAMESPACE })}<eprint>${markup(...ep3Elements(fields))}`,
    ...(files.length > 0 ? ['<documents>', ...documents, '</documents>'] : []),
    '</eprint></eprints>\n',
  ]);
}

/** One more document for an eprint that exists. */
export function streamEp3Document(file: EmbeddedFile): StreamedXml {
  const start = XML_DECLARATION + startTag('documents', { xmlns: EP3_NAMESPACE });
  return streamed([start, ...documentParts(file), '</documents>\n']);
}

function markup(...xml: (Xml | undefined)[]): string {
  return xml.map((part) => part?.markup ?? '').join('');
}

function documentParts(file: EmbeddedFile): (string | EmbeddedFile)[] {
  const { articleVersion, closedUntil, license = '' } = file;
  const format = formatOf(file.mediaType);
  const about = withoutBlanks({
    format,
    // EPrints' validation demands a description of any format that it has no name for.
    formatdesc: licenceDescription(license) || (format === 'other' ? file.mediaType : ''),
    security: closedUntil ? 'staffonly' : 'public',
    date_embargo: closedUntil,
    main: file.name,
    content: articleVersion === 'supplement' ? 'supplemental' : articleVersion,
    license: licenseOf(license),
  });
  // EPrints refuses the whole deposit if the size or the digest is wrong.
  const stored = {
    filename: file.name,
    mime_type: file.mediaType,
    filesize: file.size,
    hash: file.md5,
    hash_type: 'MD5',
  };
  return [
    `<document>${markup(...ep3Elements(about))}<files><file>`,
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

/** EPrints' code for a licence, or `''`. Its Creative Commons codes with no number mean version 3.0. */
export function licenseOf(license: string): string {
  const id = recogniseLicence(license)?.id.toLowerCase() ?? '';
  if (id === 'cc0-1.0') return 'cc_public_domain';
  const gnu = /^(l?gpl)-3\.0/.exec(id)?.[1];
  if (gnu) return `gnu_${gnu}_3`;
  const [, terms = '', version] = /^(cc-by[a-z-]*)-([34])\.0$/.exec(id) ?? [];
  return terms.replaceAll('-', '_') + (version === '4' ? '_4' : '');
}

/**
 * Names a licence that EPrints' form does not offer, in the text that is shown beside the file. The form omits
 * version 3.0 too, so saving it there would clear that code.
 */
function licenceDescription(license: string): string {
  if (!license || /_[34]$|^cc_public/.test(licenseOf(license))) return '';
  return `Licence: ${recogniseLicence(license)?.name ?? license}`.slice(0, 255);
}
