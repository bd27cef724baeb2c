import { fieldText } from '../../record/record.ts';
import { DepositFault, undefinedOn } from '../../sword-client/deposit-fault.ts';
import { readFeed } from '../../sword-client/receipt.ts';
import { markersAmong } from '../markers.ts';
import type { Endpoint, RemoteListing } from '../platform.ts';
import { type EprintEntry, eprintEntry, fetchFields } from './eprint-entry.ts';

/** The account's items that changed since then. */
export async function listEprints(since: Date, to: Endpoint): Promise<RemoteListing> {
  const started = new Date(Date.now() - 2000);
  const seen = new Map<string, EprintEntry>();
  // An item that changes while we read the pages moves to the front, so the front is read again.
  if ((await walk(since, to, seen)) > 1) await walk(started, to, seen);
  const candidates = [...seen.values()].map(({ remote, title, authors, updated, creatorIds }) => ({
    remote,
    title,
    async describe() {
      const shown = markersAmong(creatorIds);
      const fields = shown.length > 0 ? undefined : await fetchFields(remote, to).catch(undefinedOn(404));
      return { markers: fields ? markersAmong([fieldText(fields, 'source')]) : shown, authors, changedAt: updated };
    },
  }));
  return { candidates, isComplete: true };
}

/**
 * Reads the listing, which has the latest change first, and counts the pages. Items that changed in the same second
 * come in no fixed order, so each page starts again at the last second of the page before.
 */
async function walk(since: Date, { wire, collection }: Endpoint, seen: Map<string, EprintEntry>): Promise<number> {
  let lastPage = '';
  for (let offset = 0, pages = 1; ; pages++) {
    // With an Accept header, an ordinary user gets 403.
    const feed = await wire.read(
      offset === 0 ? collection.url : `${collection.url}?indexOffset=${offset}`,
      undefined,
      readFeed,
    );
    const times = feed.entries.map(({ updated }) => (updated?.getTime() ?? Number.NaN) - feed.skewMs);
    const page = feed.entries.map(({ id }) => id).join();
    if (page === '') return pages;
    for (const [at, receipt] of feed.entries.entries()) {
      const [entry, time = Number.NaN] = [eprintEntry(receipt), times[at]];
      if (!entry || Number.isNaN(time))
        throw new DepositFault('retry', 'The listing holds an entry that cannot be read.');
      if (time < since.getTime()) return pages;
      seen.set(entry.remote.id, { ...entry, updated: new Date(time) });
    }
    // A page can repeat once if twenty items arrive meanwhile. A server that ignores the offset repeats it for ever.
    if (page === lastPage && offset > 20 * seen.size + 100)
      throw new DepositFault('retry', 'The listing does not page.');
    lastPage = page;
    offset += times.indexOf(times.at(-1) ?? 0) || times.length;
  }
}
