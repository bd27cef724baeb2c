import { isUtf8 } from 'node:buffer';
import chardet from 'chardet';
import iconv from 'iconv-lite';
import { UnreadableList } from '../list-errors.ts';
import { type ListText, listTextOf, utf8ListText } from './list-text.ts';
import type { Steps } from './steps.ts';

export interface DecodedText extends ListText {
  readonly encoding: string;
  /** Nothing in the file named its encoding, and it is not Unicode. */
  readonly guessed?: boolean;
}

const CHUNK_BYTES = 256 * 1024;
const BYTE_ORDER_MARKS = {
  'utf-32le': 'fffe0000',
  'utf-32be': '0000feff',
  'utf-16le': 'fffe',
  'utf-16be': 'feff',
};
const NOT_TEXT = {
  '504b0304': 'a ZIP archive or an Excel workbook. Send the list itself, or save the sheet as CSV',
  d0cf11e0: 'an old Excel or Word file. Save it as CSV or as text',
  '25504446': 'a PDF, not a list of publications',
  '1f8b': 'compressed with gzip. Unpack it first',
};

/** Bytes as Latin-1: either a well-formed UTF-8 sequence, or one stray byte. */
const SEQUENCE_OR_STRAY = /([\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3})|[\x80-\xff]/g;
/** What other code pages look like when read as Windows-1252: unassigned bytes, signs inside words, runs of accents. */
const NOT_WESTERN = /\ufffd|\p{L}[ŽŠŸŒ‡ˆ‰†ƒ³¹¿±¶¼¾]\p{Ll}|[¡-ÿ]{5}|[¡-¿]{3}|(?:[‚ƒ][^\s]){3}/u;

export function* decodeText(bytes: Buffer, chosen?: string): Steps<DecodedText> {
  const start = bytes.toString('hex', 0, 4);
  const kind = Object.entries(NOT_TEXT).find(([magic]) => start.startsWith(magic))?.[1];
  if (kind) throw new UnreadableList(`The file is ${kind}.`);
  const marked = Object.entries(BYTE_ORDER_MARKS).find(([, mark]) => start.startsWith(mark))?.[0];
  const encoding = marked ?? chosen ?? unmarkedUtf16(bytes) ?? (isUtf8(bytes) ? 'utf-8' : declaredEncoding(bytes));
  if (!encoding) return { ...listTextOf(yield* decodeWestern(bytes)), encoding: 'windows-1252', guessed: true };
  if (!/^utf-?8$/i.test(encoding)) return { ...listTextOf(yield* decode(bytes, encoding)), encoding };
  if (!chosen || isUtf8(bytes)) return { ...utf8ListText(bytes), encoding };
  throw new UnreadableList('The file is not valid UTF-8. Leave out the option "encoding", or name the right one.');
}

function* decode(bytes: Buffer, encoding: string): Steps<string> {
  const decoder = iconv.getDecoder(encoding);
  const parts: string[] = [];
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
    parts.push(decoder.write(bytes.subarray(at, at + CHUNK_BYTES)));
    yield;
  }
  return [...parts, decoder.end() ?? ''].join('');
}

/** Every list format begins mostly with ASCII, whose other byte is zero in UTF-16. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const start = bytes.subarray(0, 400);
  const zeros = (parity: number): number => start.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  if (zeros(1) > start.length / 4) return 'utf-16le';
  return zeros(0) > start.length / 4 ? 'utf-16be' : undefined;
}

/** JabRef writes "% Encoding: Cp1250" at the top, and XML has its declaration. */
function declaredEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString('latin1', 0, 500);
  const name = (/^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)/.exec(start) ??
    /^%? ?Encoding: *([\w-]+)/im.exec(start))?.[1];
  return name && !/^utf|base64|hex/i.test(name) && iconv.encodingExists(name) ? name : undefined;
}

/** Windows-1252. A file pasted together from several sources also holds UTF-8, which is kept as such. */
function* decodeWestern(bytes: Buffer): Steps<string> {
  const western = iconv.decode(Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)), 'windows-1252');
  const parts: string[] = [];
  for (let at = 0, end = 0; at < bytes.length; at = end) {
    end = at + CHUNK_BYTES;
    while (end < at + CHUNK_BYTES + 3 && ((bytes[end] ?? 0) & 0xc0) === 0x80) end++;
    const chunk = bytes.toString('latin1', at, end);
    const strays = chunk.replace(SEQUENCE_OR_STRAY, (found, sequence) =>
      sequence ? ' ' : western.charAt(found.charCodeAt(0)),
    );
    const odd = NOT_WESTERN.exec(strays);
    if (odd) throw unknownEncoding(bytes.subarray(at, end), strays.slice(Math.max(0, odd.index - 10), odd.index + 15));
    parts.push(
      chunk.replace(SEQUENCE_OR_STRAY, (found, sequence) =>
        sequence ? Buffer.from(found, 'latin1').toString() : western.charAt(found.charCodeAt(0)),
      ),
    );
    yield;
  }
  return parts.join('');
}

function unknownEncoding(bytes: Buffer, excerpt: string): UnreadableList {
  const likely = chardet
    .analyse(bytes.subarray(0, 32 * 1024))
    .find(({ name }) => !/^(UTF|ISO-8859-1$|windows-1252)/.test(name));
  return new UnreadableList(
    `The file is not UTF-8, and as Windows-1252 it would read ${JSON.stringify(excerpt)}. Save it as UTF-8, or name ` +
      `its encoding with the option "encoding", such as encoding=${likely?.name ?? 'windows-1250'} or encoding=macintosh.`,
  );
}
