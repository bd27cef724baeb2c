import { writeImsManifest } from '../formats/ims/write-ims-manifest.ts';
import { type MetsSection, writeMets } from '../formats/mets/write-mets.ts';
import { type Xml, xmlDocument } from '../formats/xml/write-xml.ts';
import { type MeasuredContent, textContent } from '../sword-client/package.ts';
import { depositMetadata } from '../sword-client/sword3.ts';
import { withEntryNames, zipOf } from '../sword-client/zip.ts';
import { outgoingMembers } from './dc-terms.ts';
import { underOneLicence } from './file-terms.ts';
import type { OutgoingFile, OutgoingItem } from './platform.ts';

/** A manifest and the files that it names. They are named before it is written, so each reference has one entry. */
export function manifestZip(
  name: string,
  files: readonly OutgoingFile[],
  write: (files: OutgoingFile[]) => Xml,
): Promise<MeasuredContent> {
  const entries = withEntryNames(files, [name]);
  return zipOf('package.zip', [textContent(name, 'text/xml', xmlDocument(write(entries))), ...entries]);
}

export function metsZip(outgoing: OutgoingItem, sections: readonly MetsSection[]): Promise<MeasuredContent> {
  const { marker, files } = outgoing;
  return manifestZip('mets.xml', files, (entries) => {
    const links = entries.map(({ name, mediaType, size, md5 }) => ({ href: name, mediaType, size, md5 }));
    return writeMets(underOneLicence(outgoing), { identifiers: [marker], files: links }, sections);
  });
}

export function imsZip(outgoing: OutgoingItem): Promise<MeasuredContent> {
  const { marker, files } = outgoing;
  return manifestZip('imsmanifest.xml', files, (entries) =>
    writeImsManifest(
      underOneLicence(outgoing),
      marker,
      entries.map(({ name }) => name),
    ),
  );
}

/** SWORD 3's profile of BagIt spells the algorithm `sha-256`, which BagIt libraries do not know. */
export function bagZip(outgoing: OutgoingItem, algorithm = 'sha-256'): Promise<MeasuredContent> {
  const { marker, files } = outgoing;
  const metadata = depositMetadata({ '@id': marker, ...outgoingMembers(outgoing) }, 'metadata/sword.json');
  return bagOf(withEntryNames(files), { marker, algorithm, metadata: [metadata] });
}

export function bagOf(
  files: readonly MeasuredContent[],
  { marker, algorithm, metadata = [] }: { marker: string; algorithm: string; metadata?: readonly MeasuredContent[] },
): Promise<MeasuredContent> {
  const text = (name: string, lines: readonly string[]): MeasuredContent =>
    textContent(name, 'text/plain', lines.map((line) => `${line}\n`).join(''));
  const manifest = (name: string, entries: readonly MeasuredContent[]): MeasuredContent =>
    text(
      `${name}-${algorithm}.txt`,
      entries.map((entry) => `${entry.sha256}  ${entry.name}`),
    );
  const payload = files.map((file) => ({ ...file, name: `data/${file.name}` }));
  const tags = [
    text('bagit.txt', ['BagIt-Version: 1.0', 'Tag-File-Character-Encoding: UTF-8']),
    text('bag-info.txt', [`External-Identifier: ${marker}`]),
    ...metadata,
    manifest('manifest', payload),
  ];
  // A bag must have its payload folder, even when that is empty.
  return zipOf('bag.zip', [
    ...tags,
    manifest('tagmanifest', tags),
    ...(files.length > 0 ? payload : [text('data/', [])]),
  ]);
}
