import { randomUUID } from 'node:crypto';
import { access, mkdir, open, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { errorCode } from '../start-error.ts';
import type { StagedFile } from './staging.ts';
import { eachOf, type StorageBackend, storagePath } from './storage-backend.ts';
import { diskFault, FileMissing } from './store-faults.ts';

/** Node has four threads for the disk; one deposit must leave some to the others. */
const WRITES_AT_ONCE = 3;

/** `incoming` is on the same file system, so that a file appears whole, by a rename, or not at all. */
export function diskBackend(root: string, incoming: string): StorageBackend {
  const pathOf = (sha256: string): string => join(root, storagePath(sha256));
  /** Folders whose directory entries we have flushed. Another request may have made one and not flushed it yet. */
  const anchored = new Set<string>();

  async function place({ sha256, held }: StagedFile, allowed: Promise<unknown> | undefined): Promise<void> {
    const temporary = typeof held === 'string' ? held : join(incoming, randomUUID());
    try {
      await flush(temporary, typeof held === 'string' ? undefined : held);
      await allowed;
      await rename(temporary, pathOf(sha256)).catch(async (error: unknown) => {
        if (errorCode(error) !== 'ENOENT') throw error;
        anchored.delete(dirname(pathOf(sha256)));
        await mkdir(dirname(pathOf(sha256)), { recursive: true });
        await rename(temporary, pathOf(sha256));
      });
    } catch (error) {
      await rm(temporary, { force: true });
      throw error;
    }
  }

  /** A file counts as missing only if the store's folder exists. Otherwise the disk may just be unmounted. */
  async function absent(error: unknown): Promise<undefined> {
    if (errorCode(error) !== 'ENOENT') diskFault(error);
    await access(incoming).catch(diskFault);
    return undefined;
  }

  return {
    async keep(files, allowed) {
      await eachOf(files, WRITES_AT_ONCE, (file) => place(file, allowed)).catch(diskFault);
      const folders = [...new Set(files.map(({ sha256 }) => dirname(pathOf(sha256))))];
      const changed = folders.every((folder) => anchored.has(folder)) ? folders : [...folders, root];
      await eachOf(changed, WRITES_AT_ONCE, (folder) => flush(folder)).catch(diskFault);
      for (const folder of folders) anchored.add(folder);
    },
    async open(sha256, range) {
      const file = await open(pathOf(sha256)).catch(absent);
      if (!file) throw new FileMissing(sha256);
      return file.createReadStream(range);
    },
    has: async (sha256) => (await stat(pathOf(sha256)).catch(absent)) !== undefined,
    async remove(sha256) {
      await rm(pathOf(sha256)).catch(absent);
    },
    close: async () => {},
  };
}

/** Flushes a file or a folder to the disk; with `bytes`, makes the file first. */
export async function flush(path: string, bytes?: Buffer): Promise<void> {
  const handle = await open(path, bytes ? 'wx' : 'r', 0o600);
  try {
    if (bytes) await handle.writeFile(bytes);
    await handle.sync();
  } finally {
    // After the flush, closing has nothing left to report, and is not worth waiting for.
    handle.close().catch(() => {});
  }
}
