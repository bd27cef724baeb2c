/* The addresses of items in DSpace's SWORD 2 module, which some versions get wrong. */
import { asFault, DepositFault } from '../../sword-client/deposit-fault.ts';
import { lastSegment } from '../../sword-client/statement.ts';
import type { Endpoint, RemoteItem } from '../platform.ts';

const DOUBLED = '/swordv2/swordv2/';
const NO_ITEM = '00000000-0000-0000-0000-000000000000';

export function swordRoot({ collection }: Endpoint): string {
  return collection.url.replace(/\/(collection|deposit)\/.*/, '');
}

export function editIri(uuid: string, to: Endpoint): string {
  return `${swordRoot(to)}/edit/${encodeURIComponent(uuid)}`;
}

export function uuidOf({ id }: RemoteItem): string {
  return lastSegment(id);
}

export function brokenLinksProblem(to: Endpoint): string {
  return (
    "This DSpace's SWORD 2 module gives out addresses that lead nowhere, so no deposit can be completed. Its operator " +
    `must add "swordv2-server.url = ${swordRoot(to)}" to local.cfg. The platform dspace-rest needs no such change.`
  );
}

/**
 * Unless `swordv2-server.url` is set, many versions double a part of each address, and then serve neither that address
 * nor the right one. The right one works as soon as the setting is made, so a deposit can then go on.
 */
export async function atRightAddress<Result>(
  remote: RemoteItem,
  to: Endpoint,
  act: (remote: RemoteItem) => Promise<Result>,
): Promise<Result> {
  if (!remote.id.includes(DOUBLED)) return act(remote);
  const status = await statusForNoItem(to);
  if (status === 500) throw new DepositFault('target', brokenLinksProblem(to));
  const links = Object.entries(remote.links).map(([name, url]): [string, string] => [name, mended(url)]);
  return act({ ...remote, id: mended(remote.id), links: Object.fromEntries(links) });
}

function mended(url: string): string {
  return url.replace(DOUBLED, '/swordv2/');
}

/** It is 404 if the module works and accepts the account, and 500 if the module does not know its own addresses. */
export function statusForNoItem(to: Endpoint): Promise<number> {
  return to.wire
    .read(`${swordRoot(to)}/statement/${NO_ITEM}.atom`, undefined, ({ status }) => status)
    .catch((error: unknown) => {
      const { status } = asFault(error).details;
      if (status === 404 || status === 500) return status;
      throw error;
    });
}
