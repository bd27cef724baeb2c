import type { Readable } from 'node:stream';
import type { ByteRange, StagedFile } from './staging.ts';

/** What a disk and a bucket have in common. Every method may throw `FileStoreUnavailable`. */
export interface StorageBackend {
  /**
   * Durable once it resolves. Writes over what is there, which repairs a damaged copy.
   * No file appears before `allowed` has resolved, though its bytes may be written meanwhile.
   */
  keep(files: readonly StagedFile[], allowed?: Promise<unknown>): Promise<void>;
  /** Throws `FileMissing` before any byte is read. */
  open(sha256: string, range?: ByteRange): Promise<Readable>;
  has(sha256: string): Promise<boolean>;

  remove(sha256: string): Promise<void>;
  close(): Promise<void>;
}

/** `ab/abcdef…`, on disk and in a bucket alike, so that one can be copied to the other. */
export function storagePath(sha256: string): string {
  if (!/^[0-9a-f]{64}$/.test(sha256)) throw new Error(`"${sha256}" is not a SHA-256 digest.`);
  return `${sha256.slice(0, 2)}/${sha256}`;
}

/** A few at a time. After a failure it starts no more, and waits for those under way. */
export async function eachOf<Value>(
  values: Iterable<Value>,
  atOnce: number,
  work: (value: Value) => Promise<void>,
): Promise<void> {
  const waiting = [...values].reverse();
  const lane = async (): Promise<void> => {
    for (let value = waiting.pop(); value !== undefined; value = waiting.pop()) {
      await work(value).catch((error: unknown) => {
        waiting.length = 0;
        throw error;
      });
    }
  };
  const outcomes = await Promise.allSettled(Array.from({ length: Math.min(atOnce, waiting.length) }, lane));
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
}
