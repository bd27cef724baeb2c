import type { Request } from 'express';
import { type Checksums, checksumsOf } from '../../formats/headers/checksums.ts';
import { invalid, Refusal } from '../../repository/refusal.ts';

/** The body as it arrives. A reader that stops early leaves the connection open, so that the refusal can be heard. */
export async function* bodyOf(request: Request): AsyncIterable<Buffer> {
  const encoding = request.get('Content-Encoding') ?? 'identity';
  if (encoding.toLowerCase() !== 'identity')
    throw new Refusal('unsupported', 'unsupported_encoding', `Send the body as it is, not encoded as ${encoding}.`);
  // Otherwise the form's boundaries and headers would be stored as part of the file.
  if (/^\s*multipart\/form-data/i.test(request.get('Content-Type') ?? ''))
    throw new Refusal('unsupported', 'form_upload', 'Send the file itself as the body, not as a field of a form.');
  try {
    yield* request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>;
  } catch {
    throw invalid('The body ended before all of it had arrived.', 'truncated_body');
  } finally {
    request.resume();
  }
}

export function announcedSize(request: Request): number {
  return Number(request.get('Content-Length') ?? 0);
}

export function claimedChecksums(request: Request): Checksums {
  return checksumsOf(request.get('Content-MD5'), request.get('Content-Digest') ?? request.get('Digest'));
}
