import { DepositFault } from '../../sword-client/deposit-fault.ts';
import { patchDraft } from '../dspace-rest/drafts.ts';
import { jsonPackage } from '../dspace-rest/requests.ts';
import { locate } from '../dspace-rest/whereabouts.ts';
import type { Endpoint, RemoteItem } from '../platform.ts';
import { uuidOf } from './addresses.ts';
import { restEndpointIfAny } from './rest-api.ts';

export const NO_API_FOR_LICENCE = "The option accept_license needs DSpace's REST API, which this site does not have.";

/** SWORD has no step for the deposit licence, so it is granted on the draft, as the submission form would do. */
export async function grantLicence(remote: RemoteItem, to: Endpoint): Promise<void> {
  const rest = await restEndpointIfAny(to);
  if (!rest) throw new DepositFault('target', NO_API_FOR_LICENCE);
  const { draft } = await locate({ id: uuidOf(remote), links: {} }, rest);
  const isUngranted = (section: unknown): boolean => (section as { granted?: unknown } | null)?.granted === false;
  const [section] = Object.entries(draft?.sections ?? {}).find(([, value]) => isUngranted(value)) ?? [];
  if (!draft || !section) return;
  const grant = [{ op: 'add', path: `/sections/${section}/granted`, value: 'true' }];
  await patchDraft(draft, jsonPackage('licence.json', grant), rest);
}
