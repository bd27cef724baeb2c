import { isUtf8 } from 'node:buffer';
import { crc32, inflateRawSync } from 'node:zlib';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { type Bytes, type StagedFile, startOfStaged } from '../../infra/files/staging.ts';
import type { Limits } from '../../infra/settings.ts';
import { errorMessage } from '../../infra/start-error.ts';
import { fileNameProblem } from '../../record/item-file.ts';
import { fileSizeLimit } from '../../repository/files/receive-file.ts';
import { Refusal } from '../../repository/refusal.ts';
import { badPackage, requireRoom, type Unpacking, wrongPackage } from './unpacking.ts';

/** A zip's files by path. */
export type Folder = ReadonlyMap<string, StagedFile>;

const UTF8_NAME = 0x800;
const [FILE_TYPE, SYMBOLIC_LINK] = [0o170_000, 0o120_000];
/** What macOS and Windows add by themselves. */
const CLUTTER = /(^|\/)(__MACOSX\/|(\.DS_Store|Thumbs\.db|desktop\.ini)$)/;
/** Folders and clutter are entries too, though they are not files of the package. */
const ENTRIES_PER_FILE = 3;
const DEFLATED = 8;
/** Smaller entries are inflated in one call. Streams cost about 20% more CPU time for a small zip (bench/sword.ts). */
const SMALL_ENTRY_BYTES = 128 * 1024;

export async function isZip(file: StagedFile): Promise<boolean> {
  return ['504b0304', '504b0506'].includes((await startOfStaged(file, 4)).toString('hex'));
}

/** Checks the paths and the declared sizes, and unpacks nothing. */
export function listZip(file: StagedFile, limits: Limits): Promise<string[]> {
  return withEntries(file, limits, async (entries) => [...entries.keys()].filter((path) => !isClutter(path)));
}

export function unzip(file: StagedFile, { staging, limits }: Unpacking): Promise<Folder> {
  return withEntries(file, limits, async (entries, zip) => {
    const folder = new Map<string, StagedFile>();
    for (const [path, entry] of entries) folder.set(path, await staging.add(checkedBytes(file, zip, entry, path)));
    return folder;
  });
}

/** The first `bytes` of each file whose path is wanted. The rest is not inflated. */
export function startsInZip(
  file: StagedFile,
  limits: Limits,
  wanted: (path: string) => boolean,
  bytes: number,
): Promise<Buffer[]> {
  return withEntries(file, limits, async (entries, zip) => {
    const starts: Buffer[] = [];
    for (const [path, entry] of [...entries].filter(([name]) => wanted(name))) {
      let start = Buffer.alloc(0);
      for await (const chunk of checkedBytes(file, zip, entry, path)) {
        start = Buffer.concat([start, chunk], Math.min(bytes, start.length + chunk.length));
        if (start.length === bytes) break;
      }
      starts.push(start);
    }
    return starts;
  });
}

export function isClutter(path: string): boolean {
  return CLUTTER.test(path);
}

/** People zip the folder as often as what is in it. Gives that folder's name with its slash, or `''`. */
export function soleFolder(paths: Iterable<string>): string {
  const tops = new Set(
    [...paths].filter((path) => !isClutter(path)).map((path) => path.slice(0, path.indexOf('/') + 1)),
  );
  return tops.size === 1 ? [...tops].join('') : '';
}

export function within(folder: Folder, prefix: string): Folder {
  return new Map(
    [...folder].flatMap(([path, file]) => (path.startsWith(prefix) ? [[path.slice(prefix.length), file]] : [])),
  );
}

async function withEntries<Result>(
  file: StagedFile,
  limits: Limits,
  work: (entries: ReadonlyMap<string, Entry>, zip: ZipFile) => Promise<Result>,
): Promise<Result> {
  if (!(await isZip(file))) throw wrongPackage('The package is not a zip file.');
  const options = { autoClose: false, decodeStrings: false };
  const opening =
    typeof file.held === 'string' ? yauzl.openPromise(file.held, options) : yauzl.fromBufferPromise(file.held, options);
  const zip = await opening.catch(damaged);
  try {
    return await work(await entriesOf(zip, limits).catch(damaged), zip);
  } finally {
    zip.close();
  }
}

async function entriesOf(zip: ZipFile, limits: Limits): Promise<Map<string, Entry>> {
  requireRoom(limits, zip.entryCount / ENTRIES_PER_FILE, 0);
  const entries = new Map<string, Entry>();
  let [files, bytes] = [0, 0];
  for await (const entry of zip.eachEntry()) {
    const path = pathOf(entry);
    if (path === '') continue;
    const problem = fileNameProblem(path.replace(/\/$/, ''));
    if (problem) throw badPackage(problem);
    if (path.endsWith('/')) continue;
    if (entries.has(path)) throw badPackage(`The zip holds two files named ${path}.`);
    if (entry.isEncrypted()) throw badPackage(`${path} is encrypted. Make the zip without a password.`);
    if (((entry.externalFileAttributes >>> 16) & FILE_TYPE) === SYMBOLIC_LINK)
      throw badPackage(`${path} is a symbolic link, not a file.`);
    // The declared sizes are enough: an entry that grows past its own is stopped.
    requireRoom(limits, (files += Number(!isClutter(path))), (bytes += entry.uncompressedSize));
    fileSizeLimit(limits, entry.uncompressedSize);
    entries.set(path, entry);
  }
  return entries;
}

/** macOS writes UTF-8 without saying so, and its accents decomposed. Backslashes become slashes. */
function pathOf({ generalPurposeBitFlag, fileNameRaw, extraFields }: Entry): string {
  const flags = generalPurposeBitFlag | (isUtf8(fileNameRaw) ? UTF8_NAME : 0);
  return yauzl
    .getFileNameLowLevel(flags, fileNameRaw, extraFields, false)
    .normalize('NFC')
    .replace(/^(\.\/)+/, '');
}

/** yauzl leaves the checksum to its caller. */
async function* checkedBytes(file: StagedFile, zip: ZipFile, entry: Entry, path: string): AsyncIterable<Buffer> {
  let checksum = 0;
  try {
    for await (const chunk of await inflated(file, zip, entry)) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
  } catch (error) {
    damaged(error);
  }
  if (checksum !== entry.crc32) throw badPackage(`The zip is damaged: ${path} does not match its checksum.`);
}

async function inflated({ held }: StagedFile, zip: ZipFile, entry: Entry): Promise<Bytes> {
  const { compressionMethod, compressedSize, uncompressedSize: size } = entry;
  if (typeof held === 'string' || compressionMethod !== DEFLATED || size === 0 || size > SMALL_ENTRY_BYTES)
    return zip.openReadStreamPromise(entry);
  const { fileDataStart: start } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
  return [inflateRawSync(held.subarray(start, start + compressedSize), { maxOutputLength: size })];
}

function damaged(error: unknown): never {
  const isOurs = error instanceof Refusal || (error instanceof Error && 'syscall' in error);
  throw isOurs ? error : badPackage(`The zip is damaged or cut short: ${errorMessage(error)}`);
}
