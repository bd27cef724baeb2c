/** Decodes as it goes. Line breaks, and anything else outside the alphabet, are passed over. */
export async function* decodeBase64(chunks: AsyncIterable<Buffer | string>): AsyncIterable<Buffer> {
  let held = '';
  for await (const chunk of chunks) {
    held += (typeof chunk === 'string' ? chunk : chunk.toString('latin1')).replace(/[^A-Za-z0-9+/=]+/g, '');
    const whole = held.length - (held.length % 4);
    // Some encoders pad each block that they write, and Node would stop at the first padding.
    for (const block of held.slice(0, whole).split(/=+/)) if (block) yield Buffer.from(block, 'base64');
    held = held.slice(whole);
  }
  if (held) yield Buffer.from(held, 'base64');
}
