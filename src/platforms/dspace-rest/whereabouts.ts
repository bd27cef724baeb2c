import { DepositFault } from '../../sword-client/deposit-fault.ts';
import type { RemoteItem, RemoteStatus } from '../platform.ts';
import { SUBMITTED } from '../remote-status.ts';
import type { Dspace } from './options.ts';
import { get, getOrNull } from './requests.ts';
import { type DspaceItem, itemSchema, metadataOf, remoteOf, type Submission, submissionSchema } from './resources.ts';
import { siteOf } from './site.ts';

const UUID = /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/i;
const HANDLE = /\d[\d.]*\/[\w.-]+(?=\/?$)/;
const REJECTION = /Rejected by .*?, reason: (.*) on \d{4}-\d\d-\d\dT/s;

export function itemUrl({ id }: RemoteItem, to: Dspace): string {
  return `${siteOf(to).api}/core/items/${encodeURIComponent(id)}`;
}

export function readItem(remote: RemoteItem, to: Dspace): Promise<DspaceItem> {
  return get(to.wire, itemUrl(remote, to), itemSchema);
}

/** The item, and its draft if it is in the account's workspace. */
export async function locate(remote: RemoteItem, to: Dspace): Promise<{ item: DspaceItem; draft?: Submission }> {
  // The item comes first, because the search answers 500 about one that has been deleted.
  const item = await readItem(remote, to);
  if (item.inArchive || item.withdrawn) return { item };
  return { item, draft: (await findSubmission('submission/workspaceitems', item, to)) ?? undefined };
}

export function findSubmission(
  kind: 'submission/workspaceitems' | 'workflow/workflowitems',
  { uuid }: DspaceItem,
  to: Dspace,
): Promise<Submission | null> {
  return getOrNull(to.wire, `${siteOf(to).api}/${kind}/search/item?uuid=${uuid}`, submissionSchema);
}

/** DSpace writes a line of provenance at each move, and shows it to the submitter while the item is a draft. */
export function provenanceOf(item: DspaceItem): readonly string[] {
  return metadataOf(item)['dc.description.provenance'] ?? [];
}

export function statusOfItem(item: DspaceItem, to: Dspace): RemoteStatus {
  if (item.withdrawn) return { state: 'withdrawn', message: 'The item has been withdrawn in DSpace.' };
  if (!item.inArchive) return SUBMITTED;
  const path = item.handle ? `handle/${item.handle}` : `items/${item.uuid}`;
  return { state: 'published', url: `${siteOf(to).pages}/${path}`, message: '' };
}

/** A reviewer's rejection is not final in DSpace: it puts the item back in its submitter's workspace. */
export async function poll(remote: RemoteItem, _last: RemoteStatus, to: Dspace): Promise<RemoteStatus> {
  const { item, draft } = await locate(remote, to);
  if (!draft) return statusOfItem(item, to);
  const reason = REJECTION.exec(provenanceOf(item).at(-1) ?? '')?.[1]?.trim();
  const verdict = reason
    ? `A reviewer rejected the item: "${reason}"`
    : 'DSpace has returned the item to its depositor.';
  return { state: 'needs_attention', message: `${verdict} Editing the entry or adding a file submits it again.` };
}

/** Takes a UUID or a handle, alone or in an address. */
export async function identify(text: string, to: Dspace): Promise<RemoteItem> {
  const [uuid, handle] = [UUID.exec(text)?.[0], HANDLE.exec(text)?.[0]];
  if (uuid) return { id: uuid.toLowerCase(), links: {} };
  if (!handle) throw new DepositFault('refused', "Give the item's UUID, its handle, or the address of its page.");
  return remoteOf(await get(to.wire, `${siteOf(to).api}/pid/find?id=${encodeURIComponent(handle)}`, itemSchema));
}
