import type { ParsedMetadata } from '../../formats/crosswalk/crosswalk.ts';
import { isWebAddress } from '../../formats/crosswalk/identifier-text.ts';
import { sentMetadata } from '../../formats/packages/sent-metadata.ts';
import type { StagedFile } from '../../infra/files/staging.ts';
import { isOpenNow, termsOf } from '../../record/file-terms.ts';
import { percentDecoded } from '../../record/identifiers.ts';
import { mediaTypeFor, PDF } from '../../record/item-file.ts';
import type { NewFile } from '../../repository/files/receive-file.ts';
import { badPackage, type Unpacked } from './unpacking.ts';
import { type Folder, isClutter } from './zip.ts';

export function allFiles(folder: Folder): NewFile[] {
  return [...folder].flatMap(([name, staged]) => (isClutter(name) ? [] : { name, staged, mediaType: undefined }));
}

/** The files that a manifest names, from among those beside it; or all of those, if it names none. */
export function listedFiles(description: ParsedMetadata, beside: Folder): Unpacked {
  const files = new Map<string, NewFile>();
  for (const link of description.files.filter(({ href }) => !isWebAddress(href))) {
    const { href, mediaType, isClosed } = link;
    const found = fileAt(beside, href);
    if (!found) throw badPackage(`The manifest names the file ${href}, which is not in the package.`);
    const [name, staged] = found;
    files.set(name, { name, staged, mediaType, isClosed, ...termsOf(link) });
  }
  const linked = description.files.find(
    (link) => isWebAddress(link.href) && mediaTypeFor(link.href, link.mediaType) === PDF && isOpenNow(link),
  );
  const metadata = sentMetadata({
    ...description,
    record: { ...(linked && { pdflink: linked.href }), ...description.record },
  });
  const others = allFiles(beside).filter(({ name }) => !files.has(name));
  if (files.size === 0) return { metadata, files: others };
  return {
    metadata,
    files: [...files.values()],
    warnings: leftInPackage('the manifest does not list them as content', others),
  };
}

export function leftInPackage(why: string, files: readonly Pick<NewFile, 'name'>[]): string[] {
  const names =
    files
      .slice(0, 10)
      .map(({ name }) => name)
      .join(', ') + (files.length > 10 ? ' and others' : '');
  return files.length > 0 ? [`These files are kept only inside the package, as ${why}: ${names}.`] : [];
}

/** A reference should be a URI, but is as often the plain path. */
export function fileAt(folder: Folder, href: string): [string, StagedFile] | undefined {
  for (const spelling of [href, percentDecoded(href)]) {
    const path = spelling
      .normalize('NFC')
      .replaceAll('\\', '/')
      .replace(/^(file:\/*)?(\.\/)*/, '');
    const file = folder.get(path);
    if (file) return [path, file];
  }
  return undefined;
}
