import { readdirSync, readFileSync } from 'node:fs';
import { sharedPath } from '../support/shared.ts';

const SUFFIX = '.response.http';

export const eprintsNumbers = () =>
  readdirSync(sharedPath('samples/eprints'))
    .filter((name) => name.endsWith(SUFFIX))
    .map((name) => Number(name.slice(0, 2)));

/** One of EPrints' recorded replies: its head as it was on the wire, and its body. Bytes are Latin-1 characters. */
export function eprintsReply(number: number) {
  const folder = sharedPath('samples/eprints');
  const name = readdirSync(folder).find((file) => Number(file.slice(0, 2)) === number && file.endsWith(SUFFIX))!;
  const text = readFileSync(`${folder}/${name}`, 'latin1');
  const end = text.indexOf('\r\n\r\n');
  return { head: text.slice(0, end), body: text.slice(end + 4) };
}

/**
 * The recording's bytes with its server's address changed to `host`, and perhaps more. Every `Content-Length`, however
 * often it comes, is kept true, and a body that was stored decoded is chunked again.
 */
export function onTheWire(number: number, host: string, change = (text: string) => text): Buffer {
  const [head, body] = Object.values(eprintsReply(number)).map((part) =>
    change(part.replaceAll('127.0.0.1:42080', host)),
  );
  const isChunked = /^Transfer-Encoding: chunked/m.test(head);
  const framed = isChunked ? `${body.length.toString(16)}\r\n${body}\r\n0\r\n\r\n` : body;
  return Buffer.from(`${head.replace(/^(Content-Length: )\d+/gm, `$1${body.length}`)}\r\n\r\n${framed}`, 'latin1');
}
