import { z } from 'zod';
import { asFault, DepositFault, undefinedOn } from '../../sword-client/deposit-fault.ts';
import type { OutgoingFile, OutgoingItem, RemoteItem } from '../platform.ts';
import { fileDescription, isCopyOf, uploadPackage } from './file-parts.ts';
import type { Dspace } from './options.ts';
import { explained, get, getAll, jsonPackage, needsAdministrator, pageOf, replyOf } from './requests.ts';
import { type Bitstream, bitstreamSchema, bundleSchema, filesOf } from './resources.ts';
import { siteOf } from './site.ts';
import { findSubmission, itemUrl, locate } from './whereabouts.ts';

/** The bundle of the files that readers see. */
export const CONTENT_BUNDLE = 'ORIGINAL';

const policySchema = z.object({
  action: z.string(),
  startDate: z.string().nullish(),
  _embedded: z.object({ group: z.object({ name: z.string() }).nullish() }),
});
const accessStatusSchema = z.object({ status: z.string(), embargoDate: z.string().nullish() });

async function contentBundles(remote: RemoteItem, to: Dspace): Promise<string[]> {
  const bundles = await getAll(to.wire, `${itemUrl(remote, to)}/bundles`, pageOf('bundles', bundleSchema));
  return bundles.filter(({ name }) => name === CONTENT_BUNDLE).map(({ uuid }) => uuid);
}

function bitstreamsUrl(bundle: string, to: Dspace): string {
  return `${siteOf(to).api}/core/bundles/${bundle}/bitstreams`;
}

/** This works at any stage, but gives no access conditions. */
export async function archivedFiles(remote: RemoteItem, to: Dspace): Promise<Bitstream[]> {
  const files: Bitstream[] = [];
  for (const bundle of await contentBundles(remote, to))
    files.push(...(await getAll(to.wire, bitstreamsUrl(bundle, to), pageOf('bitstreams', bitstreamSchema))));
  return files;
}

export async function addToArchived(
  remote: RemoteItem,
  file: OutgoingFile,
  { record }: OutgoingItem,
  to: Dspace,
): Promise<void> {
  // The upload itself gives the file the collection's default access, even in a bundle that nobody may read.
  if (file.closedUntil) {
    const why = 'DSpace opens a file that is added to an archived item at once';
    throw new DepositFault('refused', `${why}, so ${file.name} stays here until ${file.closedUntil}.`);
  }
  const refusal = explained({ 403: needsAdministrator('add a file to an archived item') });
  const newBundle = {
    url: `${itemUrl(remote, to)}/bundles`,
    body: jsonPackage('bundle.json', { name: CONTENT_BUNDLE }),
  };
  const bundle =
    (await contentBundles(remote, to))[0] ??
    (await to.wire.change({ method: 'POST', ...newBundle }, replyOf(bundleSchema)).catch(refusal)).uuid;
  const description = fileDescription(file, record);
  const body = uploadPackage(
    file,
    description ? { metadata: { 'dc.description': [{ value: description }] } } : undefined,
  );
  const stored = await to.wire
    .change({ method: 'POST', url: bitstreamsUrl(bundle, to), body }, replyOf(bitstreamSchema))
    .catch(refusal);
  if (!isCopyOf(file)(stored)) throw new DepositFault('refused', `DSpace did not store ${file.name} as it was sent.`);
}

/** For a submission's file. One with no condition gets the collection's default, which is usually open. */
export function opensNoSoonerThan(day: string, bitstream: Bitstream | undefined): boolean {
  const conditions = bitstream?.accessConditions ?? [];
  return conditions.length > 0 && conditions.every(({ startDate }) => isOnOrAfter(day, startDate));
}

function isOnOrAfter(day: string, date: string | null | undefined): boolean {
  return (date ?? '').slice(0, 10) >= day;
}

/** A file that is not there, or whose item is withdrawn, is not open. */
export async function isClosed(remote: RemoteItem, file: OutgoingFile, to: Dspace): Promise<boolean> {
  const day = file.closedUntil ?? '';
  const { item, draft } = await locate(remote, to);
  if (item.withdrawn) return true;
  const submission = item.inArchive ? null : (draft ?? (await findSubmission('workflow/workflowitems', item, to)));
  if (submission)
    return filesOf(submission)
      .filter(isCopyOf(file))
      .every((copy) => opensNoSoonerThan(day, copy));
  for (const copy of (await archivedFiles(remote, to)).filter(isCopyOf(file)))
    if (!(await isArchivedClosed(copy, day, to))) return false;
  return true;
}

/**
 * An administrator can read the file's policies, and is told by `accessStatus` that everything is open. A submitter is
 * told the truth by it, from version 9. Before that, a submitter can only try to download the file.
 */
async function isArchivedClosed({ uuid }: Bitstream, day: string, to: Dspace): Promise<boolean> {
  const { api } = siteOf(to);
  const policiesUrl = `${api}/authz/resourcepolicies/search/resource?uuid=${uuid}&embed=group`;
  const policies = await getAll(to.wire, policiesUrl, pageOf('resourcepolicies', policySchema)).catch(undefinedOn(403));
  if (policies) {
    const forAll = policies.filter(
      ({ action, _embedded }) => action === 'READ' && _embedded.group?.name === 'Anonymous',
    );
    return forAll.every(({ startDate }) => isOnOrAfter(day, startDate));
  }
  const url = `${api}/core/bitstreams/${uuid}`;
  const access = await get(to.wire, `${url}/accessStatus`, accessStatusSchema).catch(undefinedOn(404));
  if (access)
    return access.status === 'restricted' || (access.status === 'embargo' && isOnOrAfter(day, access.embargoDate));
  return to.wire
    .read(`${url}/content`, undefined, () => false)
    .catch((error: unknown) => {
      if (asFault(error).details.status === 403) return true;
      throw error;
    });
}
