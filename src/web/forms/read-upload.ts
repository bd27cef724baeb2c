import type { Readable } from 'node:stream';
import { Busboy } from '@fastify/busboy';
import type { Request } from 'express';
import { errorMessage } from '../../infra/start-error.ts';
import { invalid } from '../../repository/refusal.ts';

export interface UploadedFile {
  readonly name: string;
  readonly mediaType: string;
  readonly body: Readable;
}

const LIMITS = { fields: 100, fieldSize: 65_536, files: 1000 };

/** Streams each file of a multipart form to `take` in turn, along with the fields that came before it. */
export function readUploadedFiles(
  request: Request,
  take: (file: UploadedFile, fields: URLSearchParams) => Promise<void>,
): Promise<URLSearchParams> {
  const contentType = request.headers['content-type'] ?? '';
  if (!/^multipart\/form-data;.*boundary=/i.test(contentType)) throw invalid('Send the form as multipart/form-data.');
  const parser = Busboy({ headers: { 'content-type': contentType }, limits: LIMITS });
  const fields = new URLSearchParams();
  const bodies: Readable[] = [];
  let turn = Promise.resolve();
  return new Promise((resolve, reject) => {
    const fail = (error: unknown): void => {
      request.unpipe(parser).resume();
      for (const body of bodies) body.destroy(new Error('The upload was cut short.'));
      reject(error as Error);
    };
    const unreadable = (error: unknown): void => fail(invalid(`The upload cannot be read: ${errorMessage(error)}.`));
    parser.on('field', (name, value) => fields.append(name, value));
    parser.on('file', (_field, body, name, _encoding, mediaType) => {
      bodies.push(body.on('error', () => {}));
      // An input that was left empty still sends a part.
      if (!name) return void body.resume();
      // Browsers write a quotation mark in a file's name as %22.
      turn = turn.then(() => take({ name: name.replaceAll('%22', '"'), mediaType, body }, fields));
      turn.catch(fail);
    });
    parser.on('filesLimit', () => unreadable(`it has more than ${LIMITS.files} files`));
    parser.on('error', unreadable).on('finish', () => void turn.then(() => resolve(fields), fail));
    request.on('error', unreadable).pipe(parser);
  });
}
