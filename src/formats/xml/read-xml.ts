import iconv from 'iconv-lite';
import { SaxesParser } from 'saxes';

export interface XmlNode {
  /** The local name, without any prefix. */
  readonly name: string;
  readonly namespace: string;
  /** By local name. */
  readonly attributes: Readonly<Record<string, string>>;
  readonly content: readonly (XmlNode | string)[];
}

export class UnreadableXml extends Error {}
export class XmlTooDeep extends UnreadableXml {}

/** Reads a whole document. Entities other than XML's own five are refused, so nothing is expanded or fetched. */
export function readXml(source: string | Buffer, maxDepth = 64): XmlNode {
  const parser = new SaxesParser({ xmlns: true });
  parser.on('doctype', (doctype) => {
    if (doctype.includes('<!ENTITY')) throw new UnreadableXml('The XML declares entities, which are not allowed.');
  });
  return treeOf(parser, (typeof source === 'string' ? source : decodeXml(source)).trimStart(), maxDepth);
}

export interface ExcerptOptions {
  /** The line of the document on which the excerpt starts. */
  readonly line: number;
  readonly maxDepth: number;
  /** The text that a named entity stands for. It is never parsed as markup. */
  readonly entity: (name: string) => string | undefined;
}

/** Reads one element that was cut out of a document, and so may use prefixes and entities that it does not declare. */
export function readXmlExcerpt(text: string, { line, maxDepth, entity }: ExcerptOptions): XmlNode {
  const parser = new SaxesParser({ xmlns: true, resolvePrefix: (prefix: string) => prefix });
  parser.line = line;
  parser.ENTITIES = new Proxy({}, { get: (_table, name) => entity(String(name)) });
  return treeOf(parser, text, maxDepth);
}

function treeOf(parser: SaxesParser<{ xmlns: true }>, text: string, maxDepth: number): XmlNode {
  const top: (XmlNode | string)[] = [];
  const open = [top];
  parser.on('opentag', (tag) => {
    if (open.length > maxDepth) throw new XmlTooDeep(`The XML is nested more than ${maxDepth} deep.`);
    const attributes = Object.values(tag.attributes).filter(({ prefix }) => prefix !== 'xmlns');
    const content: (XmlNode | string)[] = [];
    open.at(-1)?.push({
      name: tag.local,
      namespace: tag.uri,
      attributes: Object.fromEntries(attributes.map(({ local, value }) => [local, value])),
      content,
    });
    open.push(content);
  });
  parser.on('closetag', () => open.pop());
  parser.on('text', (characters) => open.at(-1)?.push(characters));
  parser.on('cdata', (characters) => open.at(-1)?.push(characters));
  parser.on('error', (error) => {
    throw new UnreadableXml(`The XML is not well-formed at ${error.message}`);
  });
  parser.write(text).close();
  const root = top.find((node) => typeof node !== 'string');
  if (!root) throw new UnreadableXml('The XML has no root element.');
  return root;
}

export function decodeXml(bytes: Buffer): string {
  const decode = xmlDecoder(bytes);
  return decode(bytes) + decode();
}

/**
 * Decodes a document piece by piece; call it with nothing at the end. It follows the byte-order mark in `start`, else
 * the declaration, else UTF-8.
 */
export function xmlDecoder(start: Buffer): (bytes?: Buffer) => string {
  const head = start.toString('latin1', 0, 200);
  if (/^(\xff\xfe|\xfe\xff|<\0|\0<)/.test(head)) return decoderFor('utf-16');
  const declared = /^\s*<\?xml[^>]*encoding=["']([\w.-]+)/.exec(head)?.[1] ?? 'utf-8';
  if (!/^utf-?(8|16)$/i.test(declared)) {
    if (iconv.encodingExists(declared)) return decoderFor(declared);
    throw new UnreadableXml(`The XML declares the unknown encoding ${String(declared)}.`);
  }
  const decoder = new TextDecoder('utf-8', { fatal: true });
  return (bytes) => {
    try {
      return decoder.decode(bytes, { stream: bytes !== undefined });
    } catch {
      throw new UnreadableXml('The XML is not UTF-8, and does not declare another encoding.');
    }
  };
}

function decoderFor(encoding: string): (bytes?: Buffer) => string {
  const decoder = iconv.getDecoder(encoding);
  return (bytes) => (bytes ? decoder.write(bytes) : (decoder.end() ?? ''));
}

/** Child elements; all of them, or those with a local name (and namespace). */
export function childrenOf(node: XmlNode | undefined, name?: string, namespace?: string): XmlNode[] {
  return (node?.content ?? [])
    .filter((child) => typeof child !== 'string')
    .filter((child) => matches(child, name, namespace));
}

export function childOf(node: XmlNode | undefined, name: string, namespace?: string): XmlNode | undefined {
  return childrenOf(node, name, namespace)[0];
}

export function descendantsOf(node: XmlNode | undefined, name: string, namespace?: string): XmlNode[] {
  return childrenOf(node).flatMap((child) => [
    ...(matches(child, name, namespace) ? [child] : []),
    ...descendantsOf(child, name, namespace),
  ]);
}

/** All the text inside, trimmed. */
export function textOf(node: XmlNode | undefined): string {
  return node ? rawText(node).trim() : '';
}

function rawText(node: XmlNode | string): string {
  return typeof node === 'string' ? node : node.content.map(rawText).join('');
}

function matches(node: XmlNode, name: string | undefined, namespace: string | undefined): boolean {
  return (name === undefined || node.name === name) && (namespace === undefined || node.namespace === namespace);
}
