import { readEprint } from '../../formats/ep3-xml/read-ep3.ts';
import { childOf, textOf } from '../../formats/xml/read-xml.ts';
import { DepositFault, undefinedOn } from '../../sword-client/deposit-fault.ts';
import { markersAmong } from '../markers.ts';
import type { Endpoint, HeldRecord, HoldingsAccess, RemoteItem } from '../platform.ts';
import { fetchEprint, IN_REVIEW } from './eprint-entry.ts';
import { isReviewPage, REVIEW_PAGE, siteOf, siteUrl } from './eprints-site.ts';

export const eprintsHoldings: HoldingsAccess<unknown> = {
  oaiUrls: (to) => [siteUrl('cgi/oai2', to)],
  remoteOf(oaiId) {
    const id = /^oai:.+:(\d+)$/.exec(oaiId)?.[1];
    return id ? { id, links: {} } : undefined;
  },
  inReview,
};

/** Each record takes a request, and the queue is read every minute, so a long queue is read again in turns. */
const MOST_READ_AGAIN = 50;
/** For each account, the records last seen in review, by id. The one that was read longest ago comes first. */
const queues = new Map<string, Map<string, HeldRecord>>();

/** An editor's review queue. EPrints lists it only as a web page, since its staff search takes no Basic sign-in. */
async function* inReview(to: Endpoint): AsyncGenerator<HeldRecord> {
  if (!siteOf(to).isEditor) return;
  const ids = await idsInReview(to);
  const account = `${to.username} ${to.collection.url}`;
  const kept = [...(queues.get(account) ?? [])].filter(([id]) => ids.has(id));
  const queue = new Map(kept.slice(MOST_READ_AGAIN));
  queues.set(account, queue);
  for (const id of ids) {
    const held = queue.get(id) ?? (await fetchInReview({ id, links: {} }, to));
    if (!held) continue;
    queue.set(id, held);
    yield held;
  }
}

async function fetchInReview(remote: RemoteItem, to: Endpoint): Promise<HeldRecord | undefined> {
  const eprint = await fetchEprint(remote, to).catch(undefinedOn(404));
  return (
    eprint && {
      remote,
      status: IN_REVIEW,
      record: readEprint(eprint).record,
      markers: markersAmong([textOf(childOf(eprint, 'source'))]),
      hasFullText: childOf(childOf(eprint, 'documents'), 'document') !== undefined,
    }
  );
}

const ROWS_A_PAGE = 200;

async function idsInReview(to: Endpoint): Promise<Set<string>> {
  const ids = new Set<string>();
  for (let offset = 0; ;) {
    // The two underscores are EPrints' own. It ignores `_listing_offset`, although its links have it.
    const query = `&_listing_order=eprintid&_listing__offset=${offset}&_listing_page_size=${ROWS_A_PAGE}`;
    const html = await to.wire.read(siteUrl(REVIEW_PAGE + query, to), undefined, ({ body }) => body.toString());
    if (!isReviewPage(html)) throw new DepositFault('retry', 'EPrints did not show its review queue.');
    const shown = new Set([...html.matchAll(/href="[^"]*[?&;]eprintid=(\d+)"/g)].map(([, id = '']) => id));
    if ([...shown].every((id) => ids.has(id))) return ids;
    for (const id of shown) ids.add(id);
    offset += shown.size;
  }
}
