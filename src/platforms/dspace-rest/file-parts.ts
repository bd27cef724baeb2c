import { type ArticleVersion, baseName } from '../../record/item-file.ts';
import type { BibRecord } from '../../record/record.ts';
import type { Package } from '../../sword-client/package.ts';
import { licenceOfFile } from '../file-terms.ts';
import type { OutgoingFile } from '../platform.ts';
import type { Bitstream } from './resources.ts';

const VERSIONS: Readonly<Record<ArticleVersion, string>> = {
  submitted: 'Submitted version',
  accepted: 'Accepted version',
  published: 'Published version',
  supplement: 'Supplementary material',
};

/** DSpace has no fields for a file's version and licence. Its pages show the description beside the file. */
export function fileDescription(file: OutgoingFile, record: BibRecord): string {
  const licence = licenceOfFile(file, record);
  return [file.articleVersion && VERSIONS[file.articleVersion], licence && `Licence: ${licence}`]
    .filter(Boolean)
    .join('. ');
}

/** A file is known by its checksum, since a curator may rename it. */
export function isCopyOf(file: OutgoingFile): (bitstream: Bitstream) => boolean {
  return ({ checkSum }) => checkSum.value.toLowerCase() === file.md5;
}

/** The form that uploads one file. Only an archived item's bundle reads `properties`. */
export function uploadPackage(file: OutgoingFile, properties?: object): Package {
  const boundary = file.sha256; // No content holds its own digest.
  const part = (headers: string): string => `--${boundary}\r\nContent-Disposition: form-data; ${headers}\r\n\r\n`;
  const name = baseName(file.name).replaceAll('"', "'");
  const head = Buffer.from(
    (properties ? `${part('name="properties"')}${JSON.stringify(properties)}\r\n` : '') +
      part(`name="file"; filename="${name}"\r\nContent-Type: ${file.mediaType}`),
  );
  const tail = Buffer.from(`\r\n--${boundary}--\r\n`);
  return {
    name: `${name}.multipart`,
    mediaType: `multipart/form-data; boundary=${boundary}`,
    headers: {},
    size: head.length + file.size + tail.length,
    async *open() {
      yield head;
      yield* file.open();
      yield tail;
    },
  };
}
