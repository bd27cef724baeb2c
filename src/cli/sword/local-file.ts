import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { errorCode } from '../../infra/start-error.ts';
import { mediaTypeFor } from '../../record/item-file.ts';
import { measured, type MeasuredContent } from '../../sword-client/package.ts';

/** The file is streamed once for its digests and again for each server, so it may be of any size. */
export async function localFile(path: string, mediaType?: string): Promise<MeasuredContent> {
  const found = await stat(path).catch((error: unknown) => {
    throw errorCode(error) === 'ENOENT' ? new Error(`${path} does not exist.`) : error;
  });
  if (!found.isFile()) throw new Error(`${path} is not a file. Put a folder in a zip first.`);
  if (found.size === 0) throw new Error(`${path} is empty.`);
  const name = basename(path).normalize();
  return measured(name, mediaType ?? mediaTypeFor(name), () => createReadStream(path));
}
