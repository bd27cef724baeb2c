import { createHash, randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { diskFault } from './store-faults.ts';

export type Bytes = AsyncIterable<Buffer> | Iterable<Buffer>;

/** Both ends are included, as in HTTP. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/** Digests are lower-case hex. */
interface Digested {
  readonly sha256: string;
  readonly md5: string;
  readonly size: number;
}

export interface SizeLimit {
  readonly bytes: number;
  exceeded(): Error;
}

/** Bytes that have arrived whole, but are not in the store. */
export interface StagedFile extends Digested {
  /** The bytes themselves, or the path of the temporary file that holds them. */
  readonly held: Buffer | string;
}

/** Holds what one request brings until it has been checked. */
export interface Staging {
  add(body: Bytes, limit?: SizeLimit): Promise<StagedFile>;
  /** Removes whatever the store has not taken. */
  discard(): Promise<void>;
}

/** Most deposits are small, and then touch the disk only once they are kept. */
const MEMORY_PER_STAGING = 2 ** 20;
const WRITE_BYTES = 256 * 1024;

export function createStaging(folder: string): Staging {
  const paths: string[] = [];
  let memoryLeft = MEMORY_PER_STAGING;

  async function add(body: Bytes, limit?: SizeLimit): Promise<StagedFile> {
    const [sha256, md5] = [createHash('sha256'), createHash('md5')];
    const path = join(folder, randomUUID());
    let file: FileHandle | undefined;
    let waiting: Buffer[] = [];
    let [size, written] = [0, 0];
    const write = async (): Promise<void> => {
      if (!file) paths.push(path);
      file ??= await open(path, 'wx', 0o600);
      await file.writeFile(Buffer.concat(waiting));
      [waiting, written] = [[], size];
    };
    try {
      for await (const chunk of body) {
        size += chunk.length;
        if (limit && size > limit.bytes) throw limit.exceeded();
        sha256.update(chunk);
        md5.update(chunk);
        waiting.push(chunk);
        if (size - written > (file ? WRITE_BYTES : memoryLeft)) await write().catch(diskFault);
      }
      if (file) await write().catch(diskFault);
      else memoryLeft = Math.max(0, memoryLeft - size);
    } finally {
      await file?.close();
    }
    return { sha256: sha256.digest('hex'), md5: md5.digest('hex'), size, held: file ? path : Buffer.concat(waiting) };
  }

  return {
    add,
    async discard() {
      for (const path of paths.splice(0)) await rm(path, { force: true });
    },
  };
}

/** This works only until the file is kept or discarded. */
export function readStaged({ held }: StagedFile, range?: ByteRange): Readable {
  if (typeof held === 'string') return createReadStream(held, range);
  return Readable.from([range ? held.subarray(range.start, range.end + 1) : held], { objectMode: false });
}

/** Reads a staged file, without the cost of a stream if its bytes are in memory. */
export function bytesOfStaged(file: StagedFile): Bytes {
  return typeof file.held === 'string' ? readStaged(file) : [file.held];
}

export async function startOfStaged(file: StagedFile, bytes: number): Promise<Buffer> {
  if (typeof file.held !== 'string') return file.held.subarray(0, bytes);
  return Buffer.concat((await readStaged(file, { start: 0, end: bytes - 1 }).toArray()) as Buffer[]);
}
