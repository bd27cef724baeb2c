import { ANY_BYTES } from '../../record/item-file.ts';
import { DepositFault } from '../../sword-client/deposit-fault.ts';
import { type Package, packageOf } from '../../sword-client/package.ts';
import { withEntryNames } from '../../sword-client/zip.ts';
import type { OutgoingFile } from '../platform.ts';
import {
  type FileEntry,
  fileEntry,
  type InvenioRecord,
  JSON_TYPE,
  jsonBody,
  readerOf,
  recordUrl,
  write,
} from './api.ts';
import { keepsClosed } from './embargo.ts';
import type { Site } from './options.ts';

/** The name that a file has there. It is part of an address, and Invenio would alter some characters. */
export function keyOf(name: string, taken: readonly string[] = []): string {
  return (
    withEntryNames(
      [{ name }],
      taken.map((key) => key.toLowerCase()),
    )[0]?.name ?? name
  );
}

export function entriesOf(record: InvenioRecord): FileEntry[] {
  return Object.values(record.files.entries);
}

/** An entry has no checksum until it is committed. Some kinds of storage give one that is not MD5. */
export function isCopyOf(file: OutgoingFile, { key, checksum, size }: FileEntry): boolean {
  if (!checksum) return false;
  return checksum.startsWith('md5:') ? checksum === `md5:${file.md5}` : key === keyOf(file.name) && size === file.size;
}

export function holdsFile(record: InvenioRecord, file: OutgoingFile): boolean {
  return entriesOf(record).some((entry) => isCopyOf(file, entry));
}

export function fileBodies(file: OutgoingFile, key = keyOf(file.name)): [naming: Package, content: Package] {
  return [jsonBody('files', [{ key }]), packageOf({ ...file, mediaType: ANY_BYTES })];
}

/**
 * Uploads the files that a draft lacks, after removing the entries that `isStale` picks. An upload that was cut short
 * starts again, because nothing says how much of it arrived.
 */
export async function uploadFiles(
  to: Site,
  draft: InvenioRecord,
  files: readonly OutgoingFile[],
  isStale = (_entry: FileEntry): boolean => false,
): Promise<void> {
  if (!keepsClosed(draft.access, files))
    throw new DepositFault('refused', "The target did not restrict the record's files, so a closed file was not sent.");
  const urlOf = (key: string, path = ''): string =>
    recordUrl(to, draft.id, `/draft/files/${encodeURIComponent(key)}${path}`);
  const entries: FileEntry[] = [];
  for (const entry of entriesOf(draft)) {
    if (isStale(entry)) await write(to, 'DELETE', urlOf(entry.key));
    else entries.push(entry);
  }
  for (const file of files) {
    if (entries.some((entry) => isCopyOf(file, entry))) continue;
    const key = keyOf(
      file.name,
      entries.flatMap((entry) => (entry.checksum ? entry.key : [])),
    );
    if (entries.some((entry) => entry.key === key)) await write(to, 'DELETE', urlOf(key));
    const [naming, content] = fileBodies(file, key);
    await write(to, 'POST', recordUrl(to, draft.id, '/draft/files'), naming);
    await write(to, 'PUT', urlOf(key, '/content'), content);
    const commit = { method: 'POST', url: urlOf(key, '/commit'), headers: { Accept: JSON_TYPE } } as const;
    const entry = await to.wire.change(commit, readerOf(fileEntry));
    if (!isCopyOf({ ...file, name: key }, entry)) {
      await write(to, 'DELETE', urlOf(key));
      throw new DepositFault('retry', `The file ${file.name} was damaged on its way to the target.`);
    }
    entries.push(entry);
  }
}
