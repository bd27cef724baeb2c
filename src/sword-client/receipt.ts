import { lineOf } from '../formats/crosswalk/metadata-builder.ts';
import { childOf, childrenOf, type XmlNode } from '../formats/xml/read-xml.ts';
import type { Reply } from '../infra/outbound/outbound.ts';
import { absoluteHttpUrl, linkIn, SWORD_TERMS, xmlIn } from './reply-xml.ts';

export type ReceiptLinks = Partial<Record<'edit' | 'media' | 'mediaFeed' | 'add' | 'statement' | 'page', string>>;

/** An Atom entry about a deposit: a receipt, or one entry of a collection's feed. */
export interface AtomReceipt {
  readonly id: string;
  readonly title: string;
  readonly authors: readonly string[];
  readonly updated: Date | undefined;
  readonly treatment: string;
  readonly links: ReceiptLinks;
  readonly entry: XmlNode;
}

export const ATOM_ENTRY = 'application/atom+xml;type=entry';

export function readReceipt(reply: Reply): AtomReceipt | undefined {
  const entry = xmlIn(reply, 'entry');
  const receipt = entry && receiptOf(entry, reply.url);
  return receipt && (receipt.id || receipt.links.edit) ? receipt : undefined;
}

export function receiptOf(entry: XmlNode, base: string): AtomReceipt {
  const isAtom = (type: string): boolean => type.startsWith('application/atom+xml');
  const media = linkIn(entry, 'edit-media', base, (type) => !isAtom(type));
  const links = Object.entries({
    edit: linkIn(entry, 'edit', base),
    media,
    mediaFeed: linkIn(entry, 'edit-media', base, isAtom),
    add: linkIn(entry, `${SWORD_TERMS}add`, base),
    statement: linkIn(entry, `${SWORD_TERMS}statement`, base, isAtom),
    page: linkIn(entry, 'alternate', base, (type) => type.includes('html')),
  });
  return {
    id: lineOf(childOf(entry, 'id')),
    title: lineOf(childOf(entry, 'title', entry.namespace) ?? childOf(entry, 'title')),
    authors: childrenOf(entry, 'author').map((author) => lineOf(childOf(author, 'name'))),
    updated: timeIn(childOf(entry, 'updated')),
    treatment: lineOf(childOf(entry, 'treatment')),
    links: Object.fromEntries(links.filter(([, url]) => url)),
    entry,
  };
}

export function locationOf(reply: Reply): string | undefined {
  return absoluteHttpUrl(reply.headers.location, reply.url);
}

export function timeIn(node: XmlNode | undefined): Date | undefined {
  const time = Date.parse(lineOf(node));
  return Number.isNaN(time) ? undefined : new Date(time);
}

export interface AtomFeed {
  readonly entries: readonly AtomReceipt[];
  readonly next: string | undefined;
  readonly generator: string;
  /** How far the server's clock is ahead of ours. */
  readonly skewMs: number;
}

export function readFeed(reply: Reply): AtomFeed | undefined {
  const feed = xmlIn(reply, 'feed');
  return (
    feed && {
      entries: childrenOf(feed, 'entry').map((entry) => receiptOf(entry, reply.url)),
      next: linkIn(feed, 'next', reply.url),
      generator: lineOf(childOf(feed, 'generator')),
      skewMs: Date.parse(reply.headers.date ?? '') - Date.now() || 0,
    }
  );
}
