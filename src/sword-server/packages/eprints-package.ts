import { lineOf } from '../../formats/crosswalk/metadata-builder.ts';
import { documentTerms, readEp3 } from '../../formats/ep3-xml/read-ep3.ts';
import { withoutEmbeddedData } from '../../formats/packages/embedded-data.ts';
import { sentMetadata } from '../../formats/packages/sent-metadata.ts';
import { childOf, childrenOf, descendantsOf, textOf, type XmlNode } from '../../formats/xml/read-xml.ts';
import { readStaged, type StagedFile } from '../../infra/files/staging.ts';
import { unusedName } from '../../record/item-file.ts';
import type { NewFile } from '../../repository/files/receive-file.ts';
import { Refusal } from '../../repository/refusal.ts';
import { isKnownAlgorithm, requireDigest } from './digests.ts';
import { allFiles, leftInPackage } from './listed-files.ts';
import { badPackage, metadataXml, requireRoom, type Unpacked, type Unpacking } from './unpacking.ts';
import type { Folder } from './zip.ts';

/** Its files are embedded, or lie beside it in a zip. Without any `document`, all that lie beside it are taken. */
export async function unpackEprints(
  xml: StagedFile,
  beside: Folder,
  { staging, limits }: Unpacking,
): Promise<Unpacked> {
  const embedded = new Map<string, StagedFile>();
  let [count, bytes] = [0, 0];
  const skeleton = withoutEmbeddedData(readStaged(xml), async (data) => {
    const staged = await staging.add(data);
    requireRoom(limits, ++count, (bytes += staged.size));
    embedded.set(staged.sha256, staged);
    return staged.sha256;
  });
  const root = await metadataXml(limits, skeleton, limits.maxPackageFiles);
  const [description, ...others] = readEp3(withoutData(root));
  if (!description || others.length > 0) throw badPackage('A deposit in EPrints XML must hold exactly one <eprint>.');

  const files: NewFile[] = [];
  const names = new Set<string>();
  for (const document of descendantsOf(root, 'document').filter(isDeposited)) {
    for (const file of descendantsOf(document, 'file')) {
      const [name, data] = [lineOf(childOf(file, 'filename')), childOf(file, 'data')];
      // What the stream did not see, as in a UTF-16 document, is still in place.
      const staged = data
        ? (embedded.get(textOf(data)) ?? (await staging.add([Buffer.from(textOf(data), 'base64')])))
        : beside.get(name.normalize('NFC'));
      if (!staged && /^https?:/.test(lineOf(childOf(file, 'url')))) continue;
      if (!staged) throw badPackage(`The XML names the file ${name}, which is not in the package.`);
      await requireAsDeclared(file, name, staged);
      const unused = unusedName(name, names);
      names.add(unused);
      files.push({ name: unused, staged, mediaType: lineOf(childOf(file, 'mime_type')), ...documentTerms(document) });
    }
  }
  const metadata = sentMetadata(description);
  const unlisted = allFiles(beside).filter(({ name }) => !names.has(name));
  if (descendantsOf(root, 'document').length === 0) return { metadata, files: unlisted };
  return { metadata, files, warnings: leftInPackage('the XML does not list them as content', unlisted) };
}

/** Thumbnails and index files are documents too. */
function isDeposited(document: XmlNode): boolean {
  return !textOf(childOf(document, 'relation')).includes('isVolatileVersionOf');
}

function withoutData(node: XmlNode): XmlNode {
  const content = node.name === 'file' ? childrenOf(node).filter(({ name }) => name !== 'data') : node.content;
  return { ...node, content: content.map((child) => (typeof child === 'string' ? child : withoutData(child))) };
}

async function requireAsDeclared(file: XmlNode, name: string, staged: StagedFile): Promise<void> {
  const [size, claimed, algorithm = ''] = ['filesize', 'hash', 'hash_type'].map((part) => lineOf(childOf(file, part)));
  if (size && Number(size) !== staged.size) {
    const message = `The file ${name} holds ${staged.size} bytes, not the ${size} that its filesize says.`;
    throw new Refusal('stale', 'checksum_mismatch', message);
  }
  if (claimed && isKnownAlgorithm(algorithm)) await requireDigest(name, staged, { algorithm, claimed, by: 'the XML' });
}
