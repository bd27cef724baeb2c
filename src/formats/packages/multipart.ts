export class UnreadableMultipart extends Error {}

export interface MimePart {
  /** By lower-case name. */
  readonly headers: ReadonlyMap<string, string>;
  /** Read it to its end before asking for the next part. */
  readonly body: AsyncIterable<Buffer>;
}

const MOST_HEADER_BYTES = 16_384;
const CR = 0x0d;

/**
 * The parts of a `multipart/related` body, streamed. The reader pulls, so a refusal just stops the reading.
 * Lines may end in a bare LF: the PHP and Ruby clients leave out the CR before a boundary.
 */
export async function* partsOf(body: AsyncIterable<Buffer>, boundary: string): AsyncIterable<MimePart> {
  const chunks = body[Symbol.asyncIterator]();
  const delimiter = Buffer.from(`\n--${boundary}`, 'latin1');
  let held: Buffer = Buffer.from('\n');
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
  async function* untilDelimiter(usesCr = false): AsyncIterable<Buffer> {
    while (!held.includes(delimiter)) {
      yield cut(Math.max(0, held.length - delimiter.length));
      await readMore();
    }
    const end = held.indexOf(delimiter);
    const returns = Number(usesCr && held[end - 1] === CR);
    yield cut(end - returns, returns + delimiter.length);
  }
  const blankLine = (): RegExpExecArray | null => /\n\r?\n/.exec(held.toString('latin1', 0, MOST_HEADER_BYTES));

  try {
    for await (const _preamble of untilDelimiter());
    for (;;) {
      while (held.length < 2) await readMore();
      if (held.toString('latin1', 0, 2) === '--') break;
      let blank;
      while (!(blank = blankLine())) {
        if (held.length > MOST_HEADER_BYTES) throw new UnreadableMultipart('The headers of a part do not end.');
        await readMore();
      }
      yield { headers: headersIn(cut(blank.index, blank[0].length)), body: untilDelimiter(blank[0].includes('\r')) };
    }
    while (!(await chunks.next()).done);
  } finally {
    await chunks.return?.();
  }
}

function headersIn(block: Buffer): Map<string, string> {
  const lines = block
    .toString('latin1')
    .replace(/\r?\n[ \t]+/g, ' ')
    .matchAll(/^([\w-]+):(.*)/gm);
  return new Map([...lines].map(([, name = '', value = '']) => [name.toLowerCase(), value.trim()]));
}
