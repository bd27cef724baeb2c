import { createHash } from 'node:crypto';
import type { StreamedBody } from '../infra/outbound/exchange.ts';

/** A request body with the headers that describe it. Each `open()` gives the same bytes. */
export interface Package extends StreamedBody {
  readonly name: string;
  readonly mediaType: string;
  readonly headers: Readonly<Record<string, string | undefined>>;
}

/** Bytes whose digests are known, in lower-case hex. */
export interface MeasuredContent extends StreamedBody {
  readonly name: string;
  readonly mediaType: string;
  readonly md5: string;
  readonly sha256: string;
}

const KEPT_IN_MEMORY = 1024 * 1024;

/** Reads the bytes once, since a request states their size and digest before it sends them. */
export async function measured(name: string, mediaType: string, open: StreamedBody['open']): Promise<MeasuredContent> {
  const [md5, sha256] = [createHash('md5'), createHash('sha256')];
  const kept: Buffer[] = [];
  let size = 0;
  for await (const chunk of open()) {
    md5.update(chunk);
    sha256.update(chunk);
    size += chunk.length;
    if (size <= KEPT_IN_MEMORY) kept.push(chunk);
  }
  const digests = { md5: md5.digest('hex'), sha256: sha256.digest('hex') };
  return { name, mediaType, size, ...digests, open: size <= KEPT_IN_MEMORY ? () => kept : open };
}

export function textContent(name: string, mediaType: string, text: string): MeasuredContent {
  const bytes = Buffer.from(text);
  const digest = (algorithm: string): string => createHash(algorithm).update(bytes).digest('hex');
  return { name, mediaType, size: bytes.length, md5: digest('md5'), sha256: digest('sha256'), open: () => [bytes] };
}

export function packageOf(content: Omit<Package, 'headers'>, headers: Package['headers'] = {}): Package {
  return { name: content.name, mediaType: content.mediaType, size: content.size, open: () => content.open(), headers };
}

/** A file for SWORD 1 or 2. Most servers take `Content-MD5` in hex only. */
export function attachment(content: MeasuredContent, headers: Package['headers'] = {}): Package {
  return packageOf(content, {
    'Content-Disposition': disposition(content.name),
    'Content-MD5': content.md5,
    ...headers,
  });
}

/** Quotes only where it must, since some servers keep the quotes as part of the name. */
export function disposition(filename: string): string {
  if (/^[\w.+-]+$/.test(filename)) return `attachment; filename=${filename}`;
  const plain = `attachment; filename="${asciiName(filename)}"`;
  if (asciiName(filename) === filename) return plain;
  const encoded = encodeURIComponent(filename).replace(/['()*]/g, (char) => `%${char.charCodeAt(0).toString(16)}`);
  return `${plain}; filename*=UTF-8''${encoded}`;
}

/** The name under which a server that knows only `filename=` stores a file. */
export function asciiName(filename: string): string {
  return filename
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^ -~]|["\\;/%]/gu, '_');
}
