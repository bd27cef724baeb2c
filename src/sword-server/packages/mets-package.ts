import { readMets } from '../../formats/mets/read-mets.ts';
import { childOf, descendantsOf } from '../../formats/xml/read-xml.ts';
import { bytesOfStaged, type StagedFile } from '../../infra/files/staging.ts';
import { isKnownAlgorithm, requireDigest } from './digests.ts';
import { fileAt, listedFiles } from './listed-files.ts';
import { metadataXml, type Unpacked, type Unpacking } from './unpacking.ts';
import type { Folder } from './zip.ts';

/** Every checksum of a file in the package is checked, whether or not that file is content. */
export async function unpackMets(manifest: StagedFile, beside: Folder, { limits }: Unpacking): Promise<Unpacked> {
  const root = await metadataXml(limits, bytesOfStaged(manifest), limits.maxPackageFiles);
  const unpacked = listedFiles(readMets(root), beside);
  const warnings = new Set(unpacked.warnings);
  for (const file of descendantsOf(childOf(root, 'fileSec'), 'file')) {
    if (childOf(file, 'FContent')) warnings.add('Files embedded in the manifest are kept only inside the package.');
    const [algorithm = '', claimed] = ['CHECKSUMTYPE', 'CHECKSUM'].map((name) => file.attributes[name]?.trim());
    const found = fileAt(beside, childOf(file, 'FLocat')?.attributes['href']?.trim() ?? '');
    if (!claimed || !found) continue;
    if (isKnownAlgorithm(algorithm)) await requireDigest(...found, { algorithm, claimed, by: 'the manifest' });
    else warnings.add('Checksums whose CHECKSUMTYPE is not MD5 or a SHA were not checked.');
  }
  return { ...unpacked, warnings: [...warnings] };
}
