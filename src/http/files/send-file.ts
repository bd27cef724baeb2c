import { pipeline } from 'node:stream/promises';
import type { Request, Response } from 'express';
import type { ByteRange } from '../../infra/files/staging.ts';
import { ANY_BYTES, baseName, type ItemFile, PDF } from '../../record/item-file.ts';
import type { Context } from '../../repository/context.ts';

/** Types that a browser shows without running anything. All others are downloaded. */
const SHOWN = [PDF, 'image/png', 'image/jpeg', 'image/gif', 'image/webp', 'text/plain'];

/** With ranges and conditional requests. The caller has checked who is asking. */
export async function sendFile(
  { files }: Context,
  request: Request,
  response: Response,
  file: ItemFile,
): Promise<void> {
  const etag = `"${file.sha256}"`;
  // Access can be closed at any time, so no cache may answer without asking.
  response.set({ ETag: etag, 'Accept-Ranges': 'bytes', 'Cache-Control': 'private, no-cache' });
  if (request.fresh) return void response.status(304).end();
  const range = (request.get('If-Range') ?? etag) === etag ? wantedRange(request, file.size) : undefined;
  if (range === 'unsatisfiable') return void response.status(416).set('Content-Range', `bytes */${file.size}`).end();

  const bytes = await files.open(file.sha256, range);
  response.attachment(baseName(file.name));
  if (SHOWN.includes(file.mediaType))
    response.set('Content-Disposition', response.get('Content-Disposition')?.replace('attachment', 'inline'));
  // A sandbox would also stop the browser's own PDF viewer.
  if (file.mediaType !== PDF) response.set('Content-Security-Policy', "sandbox; default-src 'none'");
  // Scripts and styles could be loaded by a page of ours, whatever their disposition.
  response.setHeader(
    'Content-Type',
    /script|css/.test(file.mediaType.replace('postscript', '')) ? ANY_BYTES : file.mediaType,
  );
  response.set({
    'Content-Length': String(range ? range.end - range.start + 1 : file.size),
    'Repr-Digest': `sha-256=:${Buffer.from(file.sha256, 'hex').toString('base64')}:`,
  });
  if (range) response.status(206).set('Content-Range', `bytes ${range.start}-${range.end}/${file.size}`);
  if (request.method !== 'HEAD') return pipeline(bytes, response);
  bytes.destroy();
  response.end();
}

/** Several ranges at once get the whole file, as HTTP allows. */
function wantedRange(request: Request, size: number): ByteRange | 'unsatisfiable' | undefined {
  // The last so many bytes of a shorter file are all of it, though Express finds that unsatisfiable.
  if (Number(/^bytes=-(\d+)$/.exec(request.get('Range') ?? '')?.[1]) > size) return undefined;
  const ranges = request.get('Range')?.startsWith('bytes=') ? request.range(size, { combine: true }) : undefined;
  if (ranges === -1) return 'unsatisfiable';
  return typeof ranges === 'object' && ranges.length === 1 ? ranges[0] : undefined;
}
