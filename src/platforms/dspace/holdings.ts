import { holdings as restHoldings } from '../dspace-rest/searches.ts';
import type { Endpoint, HeldRecord, HoldingsAccess } from '../platform.ts';
import { editIri } from './addresses.ts';
import { restEndpoint, restEndpointIfAny } from './rest-api.ts';
import { isVersion1 } from './version-1.ts';

export const holdings: HoldingsAccess<unknown> = {
  // From version 7 everything is usually under /server, and the search is fresher than OAI-PMH.
  oaiUrls: ({ collection: { url } }) => (url.includes('/server/') ? [] : [new URL('/oai/request', url).href]),
  async search(record, to) {
    const found = await restHoldings.search(record, await restEndpoint(to));
    return found.map((held) => underSwordId(held, to));
  },
  async *inReview(to) {
    const rest = await restEndpointIfAny(to);
    for await (const held of rest ? restHoldings.inReview(rest) : []) yield underSwordId(held, to);
  },
};

function underSwordId(held: HeldRecord, to: Endpoint): HeldRecord {
  const { id } = held.remote;
  return { ...held, remote: { id: isVersion1(to) ? (held.status.url ?? id) : editIri(id, to), links: {} } };
}
