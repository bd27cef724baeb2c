import { EP3_NAMESPACE } from '../formats/ep3-xml/ep3-data.ts';
import { majorVersion } from '../sword-client/discover.ts';
import { SWORD_PACKAGINGS } from '../sword-client/packagings.ts';
import type { RemoteCollection, Service } from '../sword-client/service-document.ts';
import type { PlatformName } from './platforms.ts';

export const DATAVERSE_PATH = '/dvn/api/data-deposit/';

/** Patterns that identify a platform in its default service document. Fedora and WEKO have none. */
const SIGNS: readonly (readonly [PlatformName, (collection: RemoteCollection) => boolean])[] = [
  ['eprints', ({ url, packagings }) => packagings.includes(EP3_NAMESPACE) && url.endsWith('/id/contents')],
  ['hal', ({ packagings }) => packagings.includes(SWORD_PACKAGINGS.hal)],
  ['arxiv', ({ categories }) => categories !== undefined],
  ['dataverse', ({ url }) => url.includes(DATAVERSE_PATH)],
  ['ojs', ({ url }) => url.includes('/gateway/plugin/swordServer/')],
  ['intralibrary', ({ url }) => url.includes('/IntraLibrary-Deposit/')],
  ['dspace', ({ url }) => /\/(swordv2\/collection|sword\/deposit)\/[\d.]+\/\d+$/.test(url)],
];

/** The platform that a service seems to be, or else the plain one for its version of SWORD. */
export function recognisePlatform(service: Service): PlatformName {
  const [platform] = SIGNS.find(([, shows]) => service.collections.some(shows)) ?? [];
  return platform ?? `sword${majorVersion(service)}`;
}
