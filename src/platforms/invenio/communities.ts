import { z } from 'zod';
import { undefinedOn } from '../../sword-client/deposit-fault.ts';
import type { Package } from '../../sword-client/package.ts';
import type { RemoteCollection, Service } from '../../sword-client/service-document.ts';
import type { Wire } from '../../sword-client/wire.ts';
import { hitsOf, JSON_TYPE, jsonBody, readerOf } from './api.ts';
import { isZenodo, type Site } from './options.ts';

const ZENODO_QUOTA_BYTES = 50e9;
const community = z.object({ id: z.string(), slug: z.string(), metadata: z.object({ title: z.string() }) });

/** The collections are the account's communities, any other that the target names, and "No community". */
export async function discover(target: { url: string; collection?: string | null }, wire: Wire): Promise<Service> {
  const api = `${target.url.replace(/\/+$/, '').replace(/\/api(?:\/records)?$/, '')}/api`;
  const collection = (path: string, title: string): RemoteCollection => ({
    url: `${api}/${path}`,
    title,
    accepts: ['*/*'],
    packagings: [],
    mediation: false,
    policy: '',
    ...(isZenodo(api) && { maxUploadBytes: ZENODO_QUOTA_BYTES }),
  });
  // Only a signed-in account gets this list, so it also tests the token.
  const own = await wire.read(`${api}/user/communities?size=100`, JSON_TYPE, readerOf(hitsOf(community)));
  const collections = own.map(({ slug, metadata }) => ({
    ...collection(`communities/${slug}`, metadata.title),
    isDefault: own.length === 1,
  }));
  const named = target.collection?.replace(`${api}/communities/`, '') ?? '';
  if (/^[\w-]+$/.test(named) && named !== 'records' && !own.some(({ slug }) => slug === named)) {
    const other = await wire
      .read(`${api}/communities/${named}`, JSON_TYPE, readerOf(community))
      .catch(undefinedOn(404));
    if (other) collections.push({ ...collection(`communities/${named}`, other.metadata.title), isDefault: false });
  }
  return {
    version: 'REST',
    title: new URL(api).host,
    collections: [...collections, collection('records', 'No community')],
  };
}

export function hasCommunity({ collection }: Site): boolean {
  return /\/communities\/[^/]+$/.test(collection.url);
}

/** The bodies that choose the community and submit a draft to it. */
export async function reviewBodies(to: Site): Promise<[choice: Package, submission: Package]> {
  const { id } = await to.wire.read(to.collection.url, JSON_TYPE, readerOf(community));
  return [
    jsonBody('review', { type: 'community-submission', receiver: { community: id } }),
    // Otherwise, Invenio publishes at once what a curator's own account submits.
    jsonBody('submission', { require_review: !to.options.publish }),
  ];
}
