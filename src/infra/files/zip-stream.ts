import type { Readable } from 'node:stream';
import { type ReadStreamOptions, ZipFile } from 'yazl';

export interface StreamedEntry extends Partial<ReadStreamOptions> {
  /** A path that ends in a slash is an empty folder, which must have no `size`. */
  readonly path: string;
  readonly open: () => Promise<Readable>;
}

/** Streams a zip, with one entry open at a time. A failed read fails the stream, and closing the stream ends the read. */
export function zipStream(entries: readonly StreamedEntry[]): Readable {
  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  const fail = (error: Error): unknown => output.destroy(error);
  let reading: Readable | undefined;
  output.once('close', () => reading?.destroy());
  zip.on('error', fail);
  for (const { path, open, ...options } of entries) {
    if (path.endsWith('/')) {
      zip.addEmptyDirectory(path, options);
      continue;
    }
    zip.addReadStreamLazy(path, options, (take) => {
      open().then(
        (bytes) => (output.destroyed ? bytes.destroy() : take(null, (reading = bytes.on('error', fail)))),
        fail,
      );
    });
  }
  zip.end();
  return output;
}
