/**
 * The text of a list, for a reader to scan. Decoding a large UTF-8 file at once would stall the process and take four times its
 * size, so its `text` is its bytes, one to a character. The syntax of every format is ASCII, and reads the same.
 */
export interface ListText {
  readonly text: string;
  /** Decodes a piece of `text` into the characters that it stands for. */
  readonly decode: (stretch: string) => string;
}

export function listTextOf(text: string): ListText {
  return { text: text.startsWith('\ufeff') ? text.slice(1) : text, decode: (stretch) => stretch };
}

export function utf8ListText(bytes: Buffer): ListText {
  return {
    text: bytes.toString('latin1', bytes.toString('hex', 0, 3) === 'efbbbf' ? 3 : 0),
    // An ASCII stretch has as many bytes in UTF-8 as it has characters, and needs no copy.
    decode: (stretch) =>
      Buffer.byteLength(stretch) === stretch.length ? stretch : Buffer.from(stretch, 'latin1').toString(),
  };
}
