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
  const top: (XmlNode | string)[] = [];
  const open = [top];
  const parser = new SaxesParser({ xmlns: true });
  parser.on('doctype', (doctype) => {
    if (doctype.includes('<!ENTITY')) throw new UnreadableXml('The XML declares entities, which are not allowed.');
  });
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
  parser.on('text', (text) => open.at(-1)?.push(text));
  parser.on('cdata', (text) => open.at(-1)?.push(text));
  parser.on('error', (error) => {
    throw new UnreadableXml(`The XML is not well-formed at ${error.message}`);
  });
  parser.write((typeof source === 'string' ? source : decodeXml(source)).trimStart()).close();
  const root = top.find((node) => typeof node !== 'string');
  if (!root) throw new UnreadableXml('The XML has no root element.');
  return root;
}

/** Follows the byte-order mark, else the declaration, else UTF-8. */
export function decodeXml(bytes: Buffer): string {
  const head = bytes.toString('latin1', 0, 200);
  if (/^(\xff\xfe|\xfe\xff|<\0|\0<)/.test(head)) return iconv.decode(bytes, 'utf-16');
  const declared = /^\s*<\?xml[^>]*encoding=["']([\w.-]+)/.exec(head)?.[1] ?? 'utf-8';
  if (!/^utf-?(8|16)$/i.test(declared)) {
    if (iconv.encodingExists(declared)) return iconv.decode(bytes, declared);
    throw new UnreadableXml(`The XML declares the unknown encoding ${String(declared)}.`);
  }
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    throw new UnreadableXml('The XML is not UTF-8, and does not declare another encoding.');
  }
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
