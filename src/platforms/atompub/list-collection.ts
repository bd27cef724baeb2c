import { lineOf } from '../../formats/crosswalk/metadata-builder.ts';
import { childrenOf } from '../../formats/xml/read-xml.ts';
import { DepositFault, undefinedOn } from '../../sword-client/deposit-fault.ts';
import { ATOM_ENTRY, type AtomFeed, type AtomReceipt, readFeed, readReceipt } from '../../sword-client/receipt.ts';
import { absoluteHttpUrl } from '../../sword-client/reply-xml.ts';
import type { Wire } from '../../sword-client/wire.ts';
import { markersAmong } from '../markers.ts';
import type { ListingEntry, RemoteItem, RemoteListing } from '../platform.ts';

/** A remote item's id is its Edit-IRI, because a receipt, a listing and a person can all supply that. */
export function remoteItemOf({ id, links }: Pick<AtomReceipt, 'id' | 'links'>, location?: string): RemoteItem {
  const edit = links.edit ?? location;
  return { id: edit ?? id, links: { ...links, ...(edit && { edit }) } };
}

export function fetchReceipt(url: string, wire: Wire): Promise<AtomReceipt> {
  return wire.read(url, ATOM_ENTRY, readReceipt);
}

/** The entries of a collection's feed, or undefined where it has none. Only Offprint's is known to come latest first. */
export async function fetchCollectionFeed(url: string, since: Date, wire: Wire): Promise<AtomFeed | undefined> {
  const first = await wire
    .read(url, undefined, (reply) => readFeed(reply) ?? null)
    .catch(undefinedOn(400, 403, 404, 405, 406, 501));
  if (!first) return undefined;
  const entries = [...first.entries];
  const visited = new Set([url]);
  const isOld = ({ updated }: AtomReceipt): boolean => Number(updated) - first.skewMs < since.getTime();
  for (let page = first; page.next && page.entries.length > 0; entries.push(...page.entries)) {
    if (first.generator === 'Offprint' && page.entries.some(isOld)) break;
    if (visited.has(page.next)) throw new DepositFault('retry', "The collection's listing goes round in a circle.");
    visited.add(page.next);
    page = await wire.read(page.next, undefined, readFeed);
  }
  return { ...first, entries };
}

/** Looks for markers in the feed itself, and failing that in each item's receipt. */
export async function listFromFeed(
  url: string,
  since: Date,
  wire: Wire,
  isTrusted: boolean,
): Promise<RemoteListing | undefined> {
  const feed = await fetchCollectionFeed(url, since, wire);
  const candidates = feed?.entries.map((listed): ListingEntry => {
    const remote = remoteItemOf(listed, absoluteHttpUrl(listed.id));
    return {
      remote,
      title: listed.title,
      async describe() {
        const { edit } = remote.links;
        const receipt =
          edit && markersOf(listed).length === 0 ? await fetchReceipt(edit, wire).catch(undefinedOn(404, 410)) : listed;
        const changedAt = listed.updated && new Date(listed.updated.getTime() - feed.skewMs);
        return receipt && { markers: markersOf(receipt), authors: receipt.authors, changedAt };
      },
    };
  });
  return candidates && { candidates, isComplete: isTrusted || feed?.generator === 'Offprint' };
}

/** The entry's own id is not searched, because many servers put a UUID of their own there. */
function markersOf({ entry }: AtomReceipt): string[] {
  return markersAmong(childrenOf(entry, 'identifier').map(lineOf));
}
