import { MetadataBuilder } from '../../formats/crosswalk/metadata-builder.ts';
import { oneLine } from '../../formats/crosswalk/one-line.ts';
import { readMets, readMetsFiles } from '../../formats/mets/read-mets.ts';
import { readJsonMetadata, sentMetadata, type SentMetadata } from '../../formats/packages/sent-metadata.ts';
import { bytesOfStaged, type StagedFile } from '../../infra/files/staging.ts';
import type { Limits } from '../../infra/settings.ts';
import { termsOf } from '../../record/file-terms.ts';
import type { NewFile } from '../../repository/files/receive-file.ts';
import { requireDigest } from './digests.ts';
import { allFiles, fileAt } from './listed-files.ts';
import { badPackage, metadataJson, metadataText, metadataXml, type Unpacked, wrongPackage } from './unpacking.ts';
import { type Folder, isClutter, within } from './zip.ts';

/** SWORD 3 spells it `sha-256`. */
const MANIFEST = /^(tag)?manifest-(md5|sha-?(?:1|224|256|384|512))\.txt$/;

export async function unpackBag(bag: Folder, limits: Limits): Promise<Unpacked> {
  if (!bag.has('bagit.txt')) throw wrongPackage('The package is not a bag: it has no bagit.txt.');
  if (bag.get('fetch.txt')?.size) throw badPackage('The bag must hold all of its files: fetch.txt is not followed.');
  const manifests = [...bag].filter(([name]) => MANIFEST.test(name));
  if (!manifests.some(([name]) => name.startsWith('manifest')))
    throw badPackage('The bag has no manifest in MD5 or SHA.');
  for (const [name, manifest] of manifests) await checkManifest(bag, name, await textIn(manifest, limits));
  return { metadata: await metadataOf(bag, limits), files: await payloadOf(bag, limits) };
}

/** BagIt has no place for a file's terms, but a METS document among the tag files has. */
async function payloadOf(bag: Folder, limits: Limits): Promise<NewFile[]> {
  const [payload, mets] = [within(bag, 'data/'), bag.get('metadata/mets.xml')];
  const listed = mets ? readMetsFiles(await metadataXml(limits, bytesOfStaged(mets), bag.size)) : [];
  const terms = new Map(
    listed.map((link) => {
      const [name] = fileAt(payload, link.href.replace(/^(\.\.?\/)?data\//, '')) ?? fileAt(payload, link.href) ?? [];
      return [name, { ...termsOf(link), isClosed: link.isClosed }];
    }),
  );
  return allFiles(payload).map((file) => ({ ...file, ...terms.get(file.name) }));
}

function textIn(file: StagedFile, limits: Limits): Promise<string> {
  return metadataText(limits, bytesOfStaged(file), limits.maxPackageFiles);
}

async function checkManifest(bag: Folder, manifest: string, text: string): Promise<void> {
  const [, isForTags, algorithm = ''] = MANIFEST.exec(manifest) ?? [];
  const listed = new Set<StagedFile>();
  for (const line of text.split(/[\r\n]+/).filter((each) => each.trim())) {
    const [, claimed, spelt = ''] = /^\s*([0-9a-f]+)\s+\*?(?:\.\/)?(.+)$/i.exec(line) ?? [];
    if (!claimed) throw badPackage(`${manifest} has a line that is not a checksum and a path: ${line.slice(0, 200)}`);
    const path = spelt.normalize('NFC').replaceAll('\\', '/');
    const file = bag.get(path) ?? bag.get(path.replaceAll('%25', '%').trimEnd());
    if (!file) throw badPackage(`${manifest} names the file ${path}, which is not in the bag.`);
    if (listed.has(file)) throw badPackage(`${manifest} names the file ${path} twice.`);
    await requireDigest(path, file, { algorithm, claimed, by: manifest });
    listed.add(file);
  }
  const [unlisted] =
    [...bag].find(([path, file]) => path.startsWith('data/') && !isClutter(path) && !listed.has(file)) ?? [];
  if (unlisted && !isForTags) throw badPackage(`The bag holds the file ${unlisted}, which ${manifest} does not list.`);
}

async function metadataOf(bag: Folder, limits: Limits): Promise<SentMetadata | undefined> {
  const [json, mets, info] = ['metadata/sword.json', 'metadata/mets.xml', 'bag-info.txt'].map((path) => bag.get(path));
  if (json) return readJsonMetadata(await metadataJson(limits, bytesOfStaged(json)));
  if (mets) return sentMetadata(readMets(await metadataXml(limits, bytesOfStaged(mets), bag.size)));
  if (!info) return undefined;
  const lines = (await textIn(info, limits)).replace(/(\r\n?|\n)[ \t]+/g, ' ');
  const value = (label: string): string => new RegExp(`^${label}[ \\t]*:(.*)`, 'im').exec(lines)?.[1]?.trim() ?? '';
  const found = new MetadataBuilder();
  found.fields({ title: oneLine(value('Title')), abstract: oneLine(value('External-Description')) });
  found.identifier(value('External-Identifier'));
  return sentMetadata(found.description());
}
