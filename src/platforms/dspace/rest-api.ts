/* SWORD cannot read a DSpace item in full, or search. From version 7, the REST API beside it can, with the same account. */
import type { Outbound } from '../../infra/outbound/outbound.ts';
import { asFault, DepositFault, undefinedOn } from '../../sword-client/deposit-fault.ts';
import type { Dspace } from '../dspace-rest/options.ts';
import { apiOf, get } from '../dspace-rest/requests.ts';
import type { DspaceItem } from '../dspace-rest/resources.ts';
import { signedIn } from '../dspace-rest/session.ts';
import { rootSchema } from '../dspace-rest/site.ts';
import { readItem } from '../dspace-rest/whereabouts.ts';
import type { Account, Endpoint, RemoteItem } from '../platform.ts';
import { uuidOf } from './addresses.ts';

function apiBeside(swordUrl: string): string {
  return swordUrl.replace(/\/sword(v2)?\/(servicedocument|collection|deposit)\b.*/, '/api');
}

/** Requests to the REST API go in a session, and never for an owner, whom that API would need to know by UUID. */
export function signedInToApi(outbound: Outbound, account: Account): Outbound {
  const api = apiBeside(account.url);
  if (api === account.url) return outbound;
  const session = signedIn(outbound, { ...account, url: api });
  return {
    ...outbound,
    send: (request) =>
      `${request.url}/`.startsWith(`${api}/`)
        ? session.send({
            ...request,
            headers: { ...request.headers, 'On-Behalf-Of': undefined, 'X-On-Behalf-Of': undefined },
          })
        : outbound.send(request),
  };
}

/** The endpoint with the API's addresses, but with no submission rules. Throws a 404 where there is no API. */
export async function restEndpoint(to: Endpoint): Promise<Dspace> {
  const api = apiBeside(to.collection.url);
  const { dspaceUI } = await get(to.wire, api, rootSchema).catch((error: unknown) => {
    // No credentials went with this request, so a 401 or 403 says nothing about them.
    if (![400, 401, 403].includes(asFault(error).details.status ?? 0)) throw error;
    throw new DepositFault('refused', `There is no REST API at ${api}.`, { status: 404 });
  });
  const service = { ...to.service, api, pages: apiOf(dspaceUI) };
  return { ...to, service, options: { accept_license: false } };
}

export function restEndpointIfAny(to: Endpoint): Promise<Dspace | undefined> {
  return restEndpoint(to).catch(undefinedOn(404));
}

/** Undefined where there is no API. */
export async function readWholeItem(
  remote: RemoteItem,
  to: Endpoint,
): Promise<{ item: DspaceItem; rest: Dspace } | undefined> {
  const rest = await restEndpointIfAny(to);
  return rest && { item: await readItem({ id: uuidOf(remote), links: {} }, rest), rest };
}
