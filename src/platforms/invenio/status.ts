import { z } from 'zod';
import { paragraphsIn } from '../../formats/invenio/document.ts';
import { undefinedOn } from '../../sword-client/deposit-fault.ts';
import type { RemoteItem, RemoteStatus } from '../platform.ts';
import { SUBMITTED } from '../remote-status.ts';
import { apiUrl, currentCopy, hitsOf, type InvenioRecord, JSON_TYPE, readerOf } from './api.ts';
import type { Site } from './options.ts';

const COMMENT = 'C';
const event = z.object({ type: z.string(), payload: z.object({ content: z.string().optional() }).nullish() });

export function isUnsubmitted({ status }: InvenioRecord): boolean {
  return status === 'draft' || status === 'draft_with_review';
}

export function statusOf(record: InvenioRecord, comment = ''): RemoteStatus {
  if (record.is_published) return { state: 'published', url: record.links.self_html, message: '' };
  if (record.status === 'in_review') return { ...SUBMITTED, message: comment };
  if (record.status === 'declined')
    return { state: 'rejected', message: comment || 'The community declined the record.' };
  const what =
    record.status === 'expired'
      ? "The community's review has expired."
      : 'The record is a draft that is not in review.';
  return { state: 'needs_attention', message: `${what} ${comment}`.trim() };
}

export async function poll(remote: RemoteItem, _last: RemoteStatus, to: Site): Promise<RemoteStatus> {
  const record = await currentCopy(to, remote.id);
  const { review } = record.parent;
  return statusOf(record, review && !record.is_published ? await latestComment(to, review.id) : '');
}

async function latestComment(to: Site, requestId: string): Promise<string> {
  const url = apiUrl(to, `/requests/${encodeURIComponent(requestId)}/timeline?size=100`);
  const events = await to.wire.read(url, JSON_TYPE, readerOf(hitsOf(event))).catch(undefinedOn(403, 404));
  return paragraphsIn(events?.findLast(({ type }) => type === COMMENT)?.payload?.content ?? '').join(' ');
}
