import { childrenOf, decodeXml, readXml, UnreadableXml, type XmlNode } from '../formats/xml/read-xml.ts';
import type { Reply } from '../infra/outbound/outbound.ts';

export const SWORD_TERMS = 'http://purl.org/net/sword/terms/';

// DSpace 8 writes a whole URL as an element's name.
const URL_AS_NAME = /<(\/?)http:\/\/purl\.org\/net\/sword\/terms\/(?=\w)/g;

/** The root of a reply if it is XML and has this local name. Servers' namespaces are too varied to insist on. */
export function xmlIn({ body }: Pick<Reply, 'body'>, rootName: string): XmlNode | undefined {
  try {
    const root = readXml(decodeXml(body).replace(URL_AS_NAME, '<$1'));
    return root.name === rootName ? root : undefined;
  } catch (error) {
    if (error instanceof UnreadableXml) return undefined;
    throw error;
  }
}

export function jsonIn({ body }: Pick<Reply, 'body'>): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(body));
  } catch {
    return undefined;
  }
}

/** An absolute http or https address, or nothing: what a server says may end up as a link on our pages. */
export function absoluteHttpUrl(href: string | undefined, base?: string): string | undefined {
  const url = href && URL.canParse(href, base) ? new URL(href, base) : undefined;
  return url && /^https?:$/.test(url.protocol) ? url.href : undefined;
}

/** The first link of this relation, if possible one whose type passes `prefer`. */
export function linkIn(node: XmlNode, rel: string, base: string, prefer = (_type: string) => true): string | undefined {
  const links = childrenOf(node, 'link').filter(({ attributes }) => (attributes['rel'] ?? 'alternate') === rel);
  const link = links.find(({ attributes }) => prefer(attributes['type'] ?? '')) ?? links[0];
  return absoluteHttpUrl(link?.attributes['href'], base);
}
