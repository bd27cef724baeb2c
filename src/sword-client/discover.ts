import { decodeHTMLAttribute } from 'entities';
import type { Reply } from '../infra/outbound/outbound.ts';
import { absoluteHttpUrl } from './reply-xml.ts';
import { readServiceDocument, type Service, withNested } from './service-document.ts';
import { readJsonService } from './sword3.ts';
import type { Wire } from './wire.ts';

const DISCOVERY_RELS = ['http://purl.org/net/sword/discovery/service-document', 'sword'];

/** A service of any SWORD version, from its service document or from a web page that links to that. */
export async function discoverService(address: string, wire: Wire): Promise<Service & { readonly url: string }> {
  const found = await wire.read(address, undefined, (reply) => readAnyService(reply) ?? serviceLinksIn(reply)[0]);
  const [url, document] =
    typeof found === 'string' ? [found, await wire.read(found, undefined, readAnyService)] : [address, found];
  return { ...(await withNested(document, wire)), url };
}

export function readAnyService(reply: Reply): ReturnType<typeof readServiceDocument> {
  const json = readJsonService(reply);
  return json ? { ...json, nested: [] } : readServiceDocument(reply);
}

/** The service documents that a web page links to, the latest version of SWORD first. */
export function serviceLinksIn({ body, url }: Reply): string[] {
  const attribute = (tag: string, name: string): string => {
    const [, , value = ''] = new RegExp(`\\s${name}\\s*=\\s*(["'])(.*?)\\1`, 'i').exec(tag) ?? [];
    return decodeHTMLAttribute(value);
  };
  const links = body.toString('utf8', 0, 256 * 1024).match(/<link\s[^<>]{0,2000}>/gi) ?? [];
  return DISCOVERY_RELS.flatMap((rel) => links.filter((tag) => attribute(tag, 'rel').toLowerCase() === rel)).flatMap(
    (link) => absoluteHttpUrl(attribute(link, 'href'), url) ?? [],
  );
}

/** A server that names no SWORD version is assumed to use the most common one. */
export function majorVersion({ version }: Pick<Service, 'version'>): 1 | 2 | 3 {
  if (version.startsWith('1')) return 1;
  return version.startsWith('3') ? 3 : 2;
}
