export class UnreadableMultipart extends Error {}

export interface Part {
  /** By lower-case name. */
  readonly headers: ReadonlyMap<string, string>;
  /** Read it to its end before asking for the next part. */
  readonly body: AsyncIterable<Buffer>;
}

const MOST_HEADER_BYTES = 16_384;

/** The parts of a `multipart/related` body, streamed. The reader pulls, so a refusal just stops the reading. */
export async function* partsOf(body: AsyncIterable<Buffer>, boundary: string): AsyncIterable<Part> {
  const chunks = body[Symbol.asyncIterator]();
  const delimiter = Buffer.from(`\r\n--${boundary}`, 'latin1');
  let held: Buffer = Buffer.from('\r\n');
  const readMore = async (): Promise<void> => {
    const next = await chunks.next();
    if (next.done) throw new UnreadableMultipart('The multipart body ends before its closing boundary.');
    held = Buffer.concat([held, next.value]);
  };
  const cut = (length: number, skipped = 0): Buffer => {
    const bytes = held.subarray(0, length);
    held = held.subarray(length + skipped);
    return bytes;
  };
  async function* untilDelimiter(): AsyncIterable<Buffer> {
    while (!held.includes(delimiter)) {
      yield cut(Math.max(0, held.length - delimiter.length));
      await readMore();
    }
    yield cut(held.indexOf(delimiter), delimiter.length);
  }

  try {
    for await (const _preamble of untilDelimiter());
    for (;;) {
      while (held.length < 2) await readMore();
      if (held.toString('latin1', 0, 2) === '--') break;
      while (!held.includes('\r\n\r\n')) {
        if (held.length > MOST_HEADER_BYTES) throw new UnreadableMultipart('The headers of a part do not end.');
        await readMore();
      }
      yield { headers: headersIn(cut(held.indexOf('\r\n\r\n'), 4)), body: untilDelimiter() };
    }
    while (!(await chunks.next()).done);
  } finally {
    await chunks.return?.();
  }
}

function headersIn(block: Buffer): Map<string, string> {
  const lines = block
    .toString('latin1')
    .replace(/\r\n[ \t]+/g, ' ')
    .matchAll(/^([\w-]+):(.*)/gm);
  return new Map([...lines].map(([, name = '', value = '']) => [name.toLowerCase(), value.trim()]));
}
