import { z } from 'zod';
import { asFault, DepositFault } from '../../sword-client/deposit-fault.ts';
import type { RemoteItem } from '../platform.ts';
import { apiUrl, currentCopy, JSON_TYPE, jsonBody, readerOf, recordUrl, write } from './api.ts';
import { deleteDraft } from './drafts.ts';
import type { Site } from './options.ts';

const DELETION = { reason: 'retracted', comment: 'The depositor has withdrawn this record from the repository.' };
const STAFF_ONLY = "Only the target's staff can remove this published record.";

export async function withdraw(remote: RemoteItem, to: Site): Promise<void> {
  const record = await currentCopy(to, remote.id);
  if (record.versions.index > 1) throw new DepositFault('refused', `${STAFF_ONLY} It has several versions.`);
  if (record.is_published) return requestDeletion(to, record.id);
  const { review } = record.parent;
  // A draft cannot be deleted while its review is open.
  if (review && record.status === 'in_review')
    await write(
      to,
      'POST',
      apiUrl(to, `/requests/${encodeURIComponent(review.id)}/actions/cancel`),
      jsonBody('cancel', {}),
    );
  await deleteDraft(to, record.id);
}

/** A site may grant this at once for a while after publication, pass it to its staff, or not offer it. */
async function requestDeletion(to: Site, id: string): Promise<void> {
  const url = recordUrl(to, id, '/request-deletion');
  const request = {
    method: 'POST',
    url,
    body: jsonBody('deletion', DELETION),
    headers: { Accept: JSON_TYPE },
  } as const;
  const { status } = await to.wire
    .change(request, readerOf(z.object({ status: z.string() })))
    .catch((error: unknown) => {
      // The 404 of a site that is too old for this request must not be taken to mean that the record has gone.
      const { kind, message } = asFault(error);
      throw kind === 'refused' ? new DepositFault('refused', `${STAFF_ONLY} ${message}`) : error;
    });
  if (status !== 'accepted') throw new DepositFault('refused', `${STAFF_ONLY} They have been asked to.`);
}
