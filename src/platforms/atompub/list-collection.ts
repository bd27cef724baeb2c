import { markersAmong } from '../../delivery/target-client/look-up.ts';
import { lineOf } from '../../formats/crosswalk/findings.ts';
import { childrenOf } from '../../formats/xml/read-xml.ts';
import { DepositFault, undefinedOn } from '../../sword-client/deposit-fault.ts';
import { ATOM_ENTRY, type AtomFeed, type AtomReceipt, readFeed, readReceipt } from '../../sword-client/receipt.ts';
import { webUrl } from '../../sword-client/reply-xml.ts';
import type { Wire } from '../../sword-client/wire.ts';
import type { Candidate, Listing, RemoteItem } from '../platform.ts';

/** An item goes by its Edit-IRI, the one name that a receipt, a listing and a person can all give. */
export function remoteOf({ id, links }: Pick<AtomReceipt, 'id' | 'links'>, location?: string): RemoteItem {
  const edit = links.edit ?? location;
  return { id: edit ?? id, links: { ...links, ...(edit && { edit }) } };
}

export function fetchReceipt(url: string, wire: Wire): Promise<AtomReceipt> {
  return wire.read(url, ATOM_ENTRY, readReceipt);
}

/** The entries of a collection's feed, or undefined where it has none. Only Offprint's is known to come latest first. */
export async function readCollection(url: string, since: Date, wire: Wire): Promise<AtomFeed | undefined> {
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
export async function listCollection(
  url: string,
  since: Date,
  wire: Wire,
  isTrusted: boolean,
): Promise<Listing | undefined> {
  const feed = await readCollection(url, since, wire);
  const candidates = feed?.entries.map((listed): Candidate => {
    const remote = remoteOf(listed, webUrl(listed.id));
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

/** Not the entry's own id: many servers make that a UUID of theirs. */
function markersOf({ entry }: AtomReceipt): string[] {
  return markersAmong(childrenOf(entry, 'identifier').map(lineOf));
}
