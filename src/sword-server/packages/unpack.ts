import type { PackageKind } from '../../formats/packages/packagings.ts';
import { readIms } from '../../formats/packages/read-ims.ts';
import { bytesOfStaged, type StagedFile, startOfStaged } from '../../infra/files/staging.ts';
import type { Limits } from '../../infra/settings.ts';
import { ANY_BYTES, mediaTypeFor } from '../../record/item-file.ts';
import type { NewFile } from '../../repository/files/receive-file.ts';
import { unpackBag } from './bag.ts';
import { unpackEprints } from './eprints-package.ts';
import { holdsJats, isJats, unpackJats, unpackJatsZip } from './jats-package.ts';
import { allFiles, listedFiles } from './listed-files.ts';
import { unpackMets } from './mets-package.ts';
import { badPackage, metadataXml, type Unpacked, type Unpacking, wrongPackage } from './unpacking.ts';
import { type Folder, isZip, listZip, soleFolder, unzip, within } from './zip.ts';

type PackageReader = (file: NewFile, unpacking: Unpacking) => Promise<Unpacked>;

/** The file by which each kind of zip is known. */
const MARKS = {
  bagit: /^bagit\.txt$/,
  mets: /^(mets|json)\.xml$/i,
  ims: /^imsmanifest\.xml$/i,
  eprints: /^eprints?\.xml$/i,
} as const;
const SNIFFED_BYTES = 4096;

const READERS: Readonly<Record<PackageKind, PackageReader>> = {
  binary: async (file) => ({ files: [file] }),
  async zip({ staged }, unpacking) {
    const files = allFiles(await unzip(staged, unpacking));
    if (files.length === 0) throw badPackage('The zip holds no files.');
    return { files };
  },
  bagit: async ({ staged }, unpacking) => unpackBag(await topFolder(staged, unpacking), unpacking.limits),
  mets: withManifest('mets', unpackMets),
  ims: withManifest('ims', async (manifest, beside, { limits }) =>
    listedFiles(readIms(await metadataXml(limits, bytesOfStaged(manifest), limits.maxPackageFiles)), beside),
  ),
  eprints: withManifest('eprints', unpackEprints),
  jats: async (file, unpacking) =>
    (await isZip(file.staged))
      ? unpackJatsZip(await topFolder(file.staged, unpacking), unpacking.limits)
      : unpackJats(file, [], unpacking.limits),
};

export function unpack(file: NewFile, kind: PackageKind, unpacking: Unpacking): Promise<Unpacked> {
  return READERS[kind](file, unpacking);
}

/** The kind of a package that came without a name for it. A .docx is a zip too, but not one to unpack. */
export async function detectPackageKind({ name, mediaType, staged }: NewFile, limits: Limits): Promise<PackageKind> {
  const type = mediaTypeFor(name, mediaType);
  if (type.endsWith('xml')) return (await kindOfXml(staged)) ?? 'binary';
  if (!isZipType(type) && !(type === ANY_BYTES && (await isZip(staged)))) return 'binary';
  const paths = await listZip(staged, limits);
  const { length } = soleFolder(paths);
  const [kind] = Object.entries(MARKS).find(([, mark]) => paths.some((path) => mark.test(path.slice(length)))) ?? [];
  return (kind as PackageKind | undefined) ?? ((await holdsJats(staged, limits)) ? 'jats' : 'zip');
}

async function kindOfXml(file: StagedFile): Promise<PackageKind | undefined> {
  const root = /<(?:\w+:)?([A-Za-z]\w*)[\s>]/.exec(await xmlStart(file))?.[1];
  if (root === 'mets') return 'mets';
  if (root === 'eprints' || root === 'eprint') return 'eprints';
  return (await isJats(file)) ? 'jats' : undefined;
}

/** Enough to see the markup in UTF-16 too. */
async function xmlStart(file: StagedFile): Promise<string> {
  return (await startOfStaged(file, SNIFFED_BYTES)).toString('latin1').replace(/\0|<!--.*?-->/gs, '');
}

async function topFolder(zip: StagedFile, unpacking: Unpacking): Promise<Folder> {
  const folder = await unzip(zip, unpacking);
  return within(folder, soleFolder(folder.keys()));
}

/** For a package that is an XML document, alone or in a zip beside its files. */
function withManifest(
  kind: keyof typeof MARKS,
  read: (manifest: StagedFile, beside: Folder, unpacking: Unpacking) => Promise<Unpacked>,
): PackageReader {
  return async ({ staged }, unpacking) => {
    if (!(await isZip(staged))) {
      if (!/^[\s\xef\xbb\xbf\xfe\xff]*</.test(await xmlStart(staged)))
        throw wrongPackage('The package is neither a zip file nor XML.');
      return read(staged, new Map(), unpacking);
    }
    const folder = new Map(await topFolder(staged, unpacking));
    const documents = [...folder].filter(([path]) => /^[^/]+\.xml$/i.test(path));
    const [path, manifest] =
      documents.find(([name]) => MARKS[kind].test(name)) ?? (documents.length === 1 ? documents[0] : []) ?? [];
    if (!path || !manifest)
      throw wrongPackage('The zip has no manifest, such as mets.xml, json.xml or imsmanifest.xml, at its top.');
    folder.delete(path);
    return read(manifest, folder, unpacking);
  };
}

export function isZipType(mediaType: string): boolean {
  return /[/-]zip(-compressed)?$/.test(mediaType);
}
