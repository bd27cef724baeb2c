import { readEprint } from '../../formats/ep3-xml/read-ep3.ts';
import { childOf, textOf } from '../../formats/xml/read-xml.ts';
import { DepositFault, undefinedOn } from '../../sword-client/deposit-fault.ts';
import { markersAmong } from '../markers.ts';
import type { Endpoint, HeldRecord, HoldingsAccess } from '../platform.ts';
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

/** An editor's review queue. EPrints lists it only as a web page, since its staff search takes no Basic sign-in. */
async function* inReview(to: Endpoint): AsyncGenerator<HeldRecord> {
  if (!siteOf(to).isEditor) return;
  for (const id of await idsInReview(to)) {
    const remote = { id, links: {} };
    const eprint = await fetchEprint(remote, to).catch(undefinedOn(404));
    if (!eprint) continue;
    yield {
      remote,
      status: IN_REVIEW,
      record: readEprint(eprint).record,
      markers: markersAmong([textOf(childOf(eprint, 'source'))]),
      hasFullText: childOf(childOf(eprint, 'documents'), 'document') !== undefined,
    };
  }
}

const ROWS_A_PAGE = 200;

async function idsInReview(to: Endpoint): Promise<Set<string>> {
  const ids = new Set<string>();
  for (let offset = 0; ;) {
    const query = `&_listing_order=eprintid&_listing_offset=${offset}&_listingpage_size=${ROWS_A_PAGE}`;
    const html = await to.wire.read(siteUrl(REVIEW_PAGE + query, to), undefined, ({ body }) => body.toString());
    if (!isReviewPage(html)) throw new DepositFault('retry', 'EPrints did not show its review queue.');
    const shown = new Set([...html.matchAll(/href="[^"]*[?&;]eprintid=(\d+)"/g)].map(([, id = '']) => id));
    if ([...shown].every((id) => ids.has(id))) return ids;
    for (const id of shown) ids.add(id);
    offset += shown.size;
  }
}
