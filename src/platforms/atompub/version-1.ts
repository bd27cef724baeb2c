import type { Reply } from '../../infra/outbound/outbound.ts';
import { xOnBehalfOfHeader } from '../../sword-client/mediation.ts';
import { attachment, type MeasuredContent, type Package } from '../../sword-client/package.ts';
import { version1PackagingHeader } from '../../sword-client/packagings.ts';
import { locationOf, readReceipt } from '../../sword-client/receipt.ts';
import { statesIn } from '../../sword-client/statement.ts';
import { knownState } from '../../sword-client/states.ts';
import type { Endpoint, OutgoingItem, Platform, Receipt, RemoteStatus } from '../platform.ts';
import { statusOf, SUBMITTED } from '../remote-status.ts';
import { remoteItemOf } from './list-collection.ts';

export function packageForVersion1(
  zip: MeasuredContent,
  packaging: string,
  { marker }: OutgoingItem,
  { service }: Endpoint,
): Package {
  return attachment(zip, { [version1PackagingHeader(service)]: packaging, Slug: encodeURIComponent(marker) });
}

/** 201 means stored and 202 pending. Stored counts as published only when there is a page to show for it. */
function readVersion1Receipt(reply: Reply): Receipt | undefined {
  const receipt = [201, 202].includes(reply.status) ? readReceipt(reply) : undefined;
  if (!receipt) return undefined;
  const { page } = receipt.links;
  const byCode: RemoteStatus =
    reply.status === 201 && page
      ? { state: 'published', url: page, message: '' }
      : { ...SUBMITTED, message: receipt.treatment };
  return {
    remote: remoteItemOf(receipt, locationOf(reply)),
    status: statusOf(knownState(statesIn(receipt.entry)), byCode, page),
  };
}

export type Version1Parts = Pick<Platform, 'check'> & {
  packageOf(outgoing: OutgoingItem, to: Endpoint): Promise<Package>;
  /** Names the item, where its Edit-IRI is not the name that people know it by. */
  idOf?(reply: Reply, outgoing: OutgoingItem): string | undefined;
};

/** A SWORD 1 platform: one package, one receipt, and no way to change the item afterwards. */
export function version1Platform(parts: Version1Parts): Platform {
  return {
    check: (outgoing, to) => parts.check(outgoing, to),
    ownerHeaders: xOnBehalfOfHeader,
    fields: ({ record }) => record,
    pack: async (outgoing, to) => [await parts.packageOf(outgoing, to)],
    create: async (outgoing, to) =>
      to.wire.create(to.collection.url, await parts.packageOf(outgoing, to), (reply) => {
        const receipt = readVersion1Receipt(reply);
        if (!receipt) return undefined;
        return { ...receipt, remote: { ...receipt.remote, id: parts.idOf?.(reply, outgoing) || receipt.remote.id } };
      }),
    identify: async (id) => ({ id, links: {} }),
  };
}
