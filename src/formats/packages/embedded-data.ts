import { UnreadableXml } from '../xml/read-xml.ts';
import { decodeBase64 } from './base64.ts';

const DATA_TAG = /<(?:\w+:)?data\s[^<>]{0,400}?encoding\s*=\s*["']base64["'][^<>]{0,400}?(?<!\/)>/;
const LONGEST_TAG = 1000;
/** XML syntax that can occur inside base64 text, and must not be decoded with it. */
const MARKUP = /&#\w+;|<!\[CDATA\[/g;
const LONGEST_MARKUP = 10;

/**
 * EPrints XML without its embedded files, which may be far larger than memory. The bytes of each go to `take`, and
 * the text that it returns stands in their place.
 */
export async function* withoutEmbeddedData(
  xml: AsyncIterable<Buffer>,
  take: (bytes: AsyncIterable<Buffer>) => Promise<string>,
): AsyncIterable<Buffer> {
  const chunks = xml[Symbol.asyncIterator]();
  // Latin-1 keeps every byte as it is, whatever the document's encoding.
  let held = '';
  const readMore = async (): Promise<boolean> => {
    const next = await chunks.next();
    if (!next.done) held += next.value.toString('latin1');
    return !next.done;
  };
  const cut = (end: number): string => {
    const text = held.slice(0, Math.max(end, 0));
    held = held.slice(text.length);
    return text;
  };

  async function* dataText(): AsyncIterable<string> {
    while (!held.includes('</')) {
      held = held.replace(MARKUP, '');
      yield cut(held.length - LONGEST_MARKUP);
      if (!(await readMore())) throw new UnreadableXml('The XML ends in the middle of an embedded file.');
    }
    yield cut(held.indexOf('</')).replace(MARKUP, '');
  }

  try {
    while (await readMore()) {
      for (let tag = DATA_TAG.exec(held); tag; tag = DATA_TAG.exec(held)) {
        yield Buffer.from(cut(tag.index + tag[0].length), 'latin1');
        yield Buffer.from(await take(decodeBase64(dataText())));
      }
      yield Buffer.from(cut(held.length - LONGEST_TAG), 'latin1');
    }
    yield Buffer.from(held, 'latin1');
  } finally {
    await chunks.return?.();
  }
}
