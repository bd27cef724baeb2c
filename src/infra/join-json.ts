/** Stands for `{ ...fields, ...JSON.parse(json) }`. `fields` must not be empty, nor share a key with `json`. */
export interface PartlyEncoded {
  readonly fields: object;
  readonly json?: Buffer;
}

const COMMA = 0x2c;

/**
 * The objects as UTF-8 JSON, with commas between. Bytes are copied, not parsed: parsing the records and encoding
 * them again made `fetch-list` take three times the processor time.
 */
export function joinJson(objects: readonly PartlyEncoded[]): Buffer {
  const texts = objects.map(({ fields }, index) => (index === 0 ? '' : ',\n') + JSON.stringify(fields));
  const size = texts.reduce(
    (sum, text, index) => sum + Buffer.byteLength(text) + (objects[index]?.json?.length ?? 0),
    0,
  );
  const bytes = Buffer.allocUnsafe(size);
  let at = 0;
  for (const [index, text] of texts.entries()) {
    at += bytes.write(text, at);
    const json = objects[index]?.json;
    if (!json || json.length <= '{}'.length) continue;
    // One comma takes the place of the closing brace of `fields` and the opening brace of `json`.
    bytes.set(json, at - 1);
    bytes[at - 1] = COMMA;
    at += json.length - 1;
  }
  return bytes.subarray(0, at);
}
