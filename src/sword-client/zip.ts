import { Readable } from 'node:stream';
import { zipStream } from '../infra/files/zip-stream.ts';
import type { StreamedBody } from '../infra/outbound/exchange.ts';
import { measured, type MeasuredContent } from './package.ts';

type ZipMember = StreamedBody & { readonly name: string };

const BLOCK_BYTES = 64 * 1024;
const FIXED_TIME = { mtime: new Date(2000, 0, 1), forceDosTimestamp: true };

/** The same entries always give the same bytes, so a zip is measured and sent without ever being stored. */
export function zipOf(name: string, entries: readonly ZipMember[]): Promise<MeasuredContent> {
  const streamed = entries.map((entry) => ({
    path: entry.name,
    ...FIXED_TIME,
    // Always deflated: Java's ZipInputStream cannot read a stored entry whose checksum follows its data.
    ...(!entry.name.endsWith('/') && { size: entry.size, compressionLevel: 1 }),
    open: async () => Readable.from(inBlocks(entry), { objectMode: false }),
  }));
  return measured(name, 'application/zip', () => zipStream(streamed));
}

/** Deflate's output must not depend on how the file store happens to cut up its input. */
async function* inBlocks(entry: ZipMember): AsyncGenerator<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of entry.open()) {
    held = held.length === 0 ? chunk : Buffer.concat([held, chunk]);
    for (; held.length >= BLOCK_BYTES; held = held.subarray(BLOCK_BYTES)) yield held.subarray(0, BLOCK_BYTES);
  }
  if (held.length > 0) yield held;
}

/** Renames files so that each name is plain in a path and in a URI, and unlike the others and the `reserved` ones. */
export function withEntryNames<File extends { readonly name: string }>(
  files: readonly File[],
  reserved: readonly string[] = [],
): File[] {
  const taken = new Set(reserved);
  return files.map((file) => {
    const plain = file.name.normalize().replace(/[^\p{L}\p{N}\p{M}._-]|^\./gu, '_') || 'file';
    let name = plain;
    for (let copy = 2; taken.has(name.toLowerCase()); copy++) name = withSuffix(plain, String(copy));
    taken.add(name.toLowerCase());
    return { ...file, name };
  });
}

/** `paper.pdf` becomes `paper-2.pdf`. */
export function withSuffix(name: string, suffix: string): string {
  return name.replace(/(\.tar)?(\.[^.]*)?$/, `-${suffix}$&`);
}
