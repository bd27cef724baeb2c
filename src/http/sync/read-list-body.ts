import { isUtf8 } from 'node:buffer';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { Busboy } from '@fastify/busboy';
import type { Request } from 'express';
import { ListTooLarge } from '../../formats/list-errors.ts';
import { TimeSlice } from '../../infra/event-loop.ts';
import { errorMessage } from '../../infra/start-error.ts';
import { invalid, Refusal } from '../../repository/refusal.ts';
import { Gathering } from './gathering.ts';
import type { ListGate } from './list-gate.ts';
import { type FieldSink, readForm } from './read-form.ts';

export interface ListBody {
  /** The other fields of a form. */
  readonly fields: Readonly<Record<string, string>>;
  /** A form's `list`, if it has one; or else the whole body. It can be taken only once, so that its memory is freed. */
  takeList(): Buffer | undefined;
  readonly isForm: boolean;
}

/** Lists up to this size skip the `ListGate`. */
const SMALL_LIST_BYTES = 2 ** 20;
const OTHER_FIELDS_BYTES = 65_536;
const FORM_START = /^(?!sep=)[\w.%[\]-]{1,64}=/i;

/** Reads a request that carries a list, and reserves its memory in the `ListGate` until `use` has finished with it. */
export async function withListBody<Result>(
  request: Request,
  gate: ListGate,
  maxBytes: number,
  use: (body: ListBody) => Promise<Result>,
): Promise<Result> {
  const tooLarge = (): Error =>
    new ListTooLarge(`A list may have at most ${maxBytes} bytes (OFFPRINT_MAX_LIST_BYTES).`);
  const declared = request.headers['content-encoding']
    ? maxBytes
    : Number(request.headers['content-length'] ?? maxBytes);
  // Percent-encoding makes a list up to three times as long.
  const longestBody = maxBytes * (request.is('urlencoded') ? 3 : 1) + OTHER_FIELDS_BYTES;
  if (declared > longestBody) throw refusedUnread(request, tooLarge());

  let leave: (() => void) | undefined;
  async function* admitted(): AsyncGenerator<Buffer> {
    let received = 0;
    const slice = new TimeSlice();
    for await (const chunk of decompressed(request).iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      received += chunk.length;
      if (received > longestBody) throw tooLarge();
      if (received > SMALL_LIST_BYTES) leave ??= await gate.enter(Math.min(declared, maxBytes));
      yield chunk;
      if (slice.isOver()) await slice.yield();
    }
  }

  try {
    const body = await readBody(request, admitted(), Math.min(declared, maxBytes), tooLarge).catch((error: unknown) => {
      const known = error instanceof Refusal || error instanceof ListTooLarge;
      throw refusedUnread(
        request,
        known ? error : invalid(`The request's body cannot be read: ${errorMessage(error)}.`),
      );
    });
    return await use(body);
  } finally {
    leave?.();
  }
}

async function readBody(
  request: Request,
  chunks: AsyncGenerator<Buffer>,
  maxBytes: number,
  tooLarge: () => Error,
): Promise<ListBody> {
  const parts = new Map<string, Gathering>();
  const room = { list: maxBytes, others: OTHER_FIELDS_BYTES };
  const openField: FieldSink = (name) => {
    if (name === 'list' && parts.has(name)) throw invalid('The form has more than one list. Send one list a request.');
    const pieces = new Gathering(maxBytes);
    parts.set(name, pieces);
    const write = (bytes: Buffer): void => {
      if ((room[name === 'list' ? 'list' : 'others'] -= bytes.length) >= 0) pieces.add(bytes);
      else
        throw name === 'list'
          ? tooLarge()
          : invalid(`The form's field "${name}" is too long. A list goes in the field "list".`);
    };
    if ((room.others -= name.length + 1) < 0) throw invalid('The form has too many fields.');
    return write;
  };

  const [start, whole] = await peek(chunks, 65);
  const isMultipart =
    Boolean(request.is('multipart/form-data')) && /boundary=/i.test(request.headers['content-type'] ?? '');
  // curl labels any body as a form, so the content decides.
  const isForm = isMultipart || FORM_START.test(start.toString('latin1', 0, 65));
  if (isMultipart) await readMultipart(request, whole, openField);
  else if (isForm) await readForm(whole, openField);
  else {
    const write = openField('list');
    for await (const chunk of whole) write(chunk);
  }

  const takeList = (): Buffer | undefined => parts.get('list')?.take();
  const fields = [...parts].flatMap(([name, pieces]) =>
    name === 'list' ? [] : [[name, fieldText(pieces.take())] as const],
  );
  return { fields: Object.fromEntries(fields), takeList, isForm };
}

async function readMultipart(request: Request, chunks: AsyncIterable<Buffer>, openField: FieldSink): Promise<void> {
  const parser = Busboy({
    headers: { 'content-type': request.headers['content-type'] ?? '' },
    isPartAFile: () => true,
  });
  const failing = (work: () => void): void => {
    try {
      work();
    } catch (error) {
      parser.destroy(error as Error);
    }
  };
  parser.on('file', (name, part) =>
    failing(() => {
      part.on('error', (error) => parser.destroy(error));
      const write = openField(name);
      part.on('data', (bytes: Buffer) => failing(() => write(bytes)));
    }),
  );
  await pipeline(chunks, parser);
}

async function peek(chunks: AsyncGenerator<Buffer>, bytes: number): Promise<[Buffer, AsyncIterable<Buffer>]> {
  let start = Buffer.alloc(0);
  while (start.length < bytes) {
    const next = await chunks.next();
    if (next.done) break;
    start = Buffer.concat([start, next.value]);
  }
  async function* whole(): AsyncGenerator<Buffer> {
    yield start;
    yield* chunks;
  }
  return [start, whole()];
}

function decompressed(request: Request): Readable {
  const encoding = request.headers['content-encoding']?.toLowerCase() ?? 'identity';
  if (encoding === 'identity') return request;
  if (encoding !== 'gzip')
    throw new Refusal('unsupported', 'unsupported_encoding', 'A body may be compressed only with gzip.');
  const gunzip = createGunzip();
  request.on('error', (error) => gunzip.destroy(error));
  return request.pipe(gunzip);
}

/** The rest of the body is discarded as it comes, so that a client which is still sending gets to read the reply. */
function refusedUnread(request: Request, error: Error): Error {
  request.unpipe().resume();
  return error;
}

function fieldText(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}
