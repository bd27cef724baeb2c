import { createHash } from 'node:crypto';
import type { Readable } from 'node:stream';
import type { FileStore } from '../infra/files/file-store.ts';
import type { Bytes } from '../infra/files/staging.ts';
import { FileMissing } from '../infra/files/store-faults.ts';

export const STORE_NAMES = ['first', 'second'] as const;
export type StoreName = (typeof STORE_NAMES)[number];

export const DAMAGE_KINDS = ['missing', 'altered', 'unreadable'] as const;
export type DamageKind = (typeof DAMAGE_KINDS)[number];

export interface Stores {
  readonly first: FileStore;
  readonly second: FileStore | undefined;
}

/** Reads bytes to their end, and gives their SHA-256. */
export type DigestBytes = (bytes: Bytes) => Promise<string>;

const NO_FILE = '0'.repeat(64);

class ReadFailure extends Error {}

export async function sha256Of(bytes: Bytes): Promise<string> {
  const digest = createHash('sha256');
  for await (const chunk of bytes) digest.update(chunk);
  return digest.digest('hex');
}

/**
 * Passes one stored copy through `read`, and says what is wrong with it, if anything.
 * Throws if the store is unavailable, because that says nothing about its files.
 */
export async function readCopy(
  store: FileStore,
  sha256: string,
  read: DigestBytes,
  signal?: AbortSignal,
): Promise<DamageKind | undefined> {
  // Twice, so that a connection which breaks is not taken for a bad disk.
  for (let attempt = 1; attempt <= 2; attempt++) {
    try {
      return (await read(chunksOf(() => store.open(sha256), signal))) === sha256 ? undefined : 'altered';
    } catch (error) {
      signal?.throwIfAborted();
      if (!(error instanceof ReadFailure)) throw error;
      if (error.cause instanceof FileMissing) return 'missing';
      await store.has(NO_FILE);
    }
  }
  return 'unreadable';
}

/** Nothing is written unless the bytes are right. */
export function copyBetween(
  from: FileStore,
  to: FileStore,
  sha256: string,
  signal?: AbortSignal,
): Promise<DamageKind | undefined> {
  const keepIfIntact: DigestBytes = (bytes) =>
    to.staging(async (staging) => {
      const staged = await staging.add(bytes);
      if (staged.sha256 === sha256) await to.keep([staged]);
      return staged.sha256;
    });
  return readCopy(from, sha256, keepIfIntact, signal);
}

/** Marks the faults of reading, to tell them from those of whatever takes the bytes. */
async function* chunksOf(open: () => Promise<Readable>, signal?: AbortSignal): AsyncGenerator<Buffer> {
  try {
    for await (const chunk of await open()) {
      signal?.throwIfAborted();
      yield chunk as Buffer;
    }
  } catch (cause) {
    throw new ReadFailure('A stored file cannot be read.', { cause });
  }
}
