const [AMPERSAND, EQUALS, PERCENT, PLUS, SPACE] = [0x26, 0x3d, 0x25, 0x2b, 0x20];
const LONGEST_NAME = 100;

/** Where the bytes of each field go. */
export type FieldSink = (name: string) => (bytes: Buffer) => void;

/** Decodes a form as it arrives, and to bytes: the list inside may be huge, and in any encoding. */
export async function readForm(chunks: AsyncIterable<Buffer>, openField: FieldSink): Promise<void> {
  let name = '';
  let write: ((bytes: Buffer) => void) | undefined;

  function consume(chunk: Buffer): void {
    for (let start = 0; start < chunk.length;) {
      const ampersand = chunk.indexOf(AMPERSAND, start);
      let piece = chunk.subarray(start, ampersand < 0 ? chunk.length : ampersand);
      start += piece.length + 1;
      if (!write) {
        const equals = piece.indexOf(EQUALS);
        name = (name + decoded(piece.subarray(0, equals < 0 ? LONGEST_NAME : equals)).toString()).slice(
          0,
          LONGEST_NAME,
        );
        if (equals >= 0) [write, piece] = [openField(name), piece.subarray(equals + 1)];
      }
      write?.(decoded(piece));
      if (ampersand >= 0) [name, write] = ['', undefined];
    }
  }

  // An escape may be cut in two by the end of a chunk.
  let carried: Buffer = Buffer.alloc(0);
  for await (const arrived of chunks) {
    const chunk = carried.length > 0 ? Buffer.concat([carried, arrived]) : arrived;
    const percent = chunk.indexOf(PERCENT, Math.max(0, chunk.length - 2));
    carried = chunk.subarray(percent < 0 ? chunk.length : percent);
    consume(chunk.subarray(0, chunk.length - carried.length));
  }
  consume(carried);
}

function decoded(bytes: Buffer): Buffer {
  const result = Buffer.allocUnsafe(bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    const escaped = byte === PERCENT ? hexDigit(bytes[at + 1]) * 16 + hexDigit(bytes[at + 2]) : Number.NaN;
    if (Number.isNaN(escaped)) result[length++] = byte === PLUS ? SPACE : byte;
    else [result[length++], at] = [escaped, at + 2];
  }
  return result.subarray(0, length);
}

function hexDigit(byte = 0): number {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30;
  const lower = byte | 0x20;
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x57 : Number.NaN;
}
