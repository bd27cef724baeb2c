import { z } from 'zod';
import type { Conflict } from '../../record/merge.ts';
import type { Urls } from '../urls.ts';
import type { Duplicates } from '../works/duplicates-of.ts';
import { type ItemHead, STATUSES } from './item.ts';

const idOrNone = z.union([z.number(), z.literal('')]);

export const itemStatusSchema = z.object({
  repo_submissionid: idOrNone,
  repo_accessionid: idOrNone.describe('Empty until the item is accepted; then for good.'),
  repo_accessionurl: z.string(),
  repo_submissionurl: z.string().describe('The edit page.'),
  repo_status: z.enum(STATUSES),
  repo_statusmsg: z.string(),
  repo_modified: z.string().describe('UTC, as in `2026-07-25 15:48:49`.'),
  repo_version: z.number(),
  repo_deleted: z.literal(true).optional(),
  repo_conflicts: z
    .array(
      z.object({
        field: z.string(),
        client: z.unknown(),
        repository: z.unknown(),
        target: z.string().optional().describe('The target whose curators gave the `repository` value.'),
      }),
    )
    .optional(),
  repo_merged_into: z.number().optional().describe('With `repo_deleted`: the item that took its place.'),
  repo_duplicate_of: z.array(z.number()).optional().describe('The other items of its work.'),
  repo_possible_duplicate_of: z.array(z.number()).optional().describe('Items that may be the same paper.'),
});
export type ItemStatus = z.output<typeof itemStatusSchema>;

export const NO_ITEM: ItemStatus = {
  repo_submissionid: '',
  repo_accessionid: '',
  repo_accessionurl: '',
  repo_submissionurl: '',
  repo_status: 'rejected',
  repo_statusmsg: '',
  repo_modified: '',
  repo_version: 0,
};

export type StatusSource = Pick<
  ItemHead,
  | 'id'
  | 'version'
  | 'status'
  | 'statusMessage'
  | 'withdrawnBy'
  | 'mergedInto'
  | 'inProgress'
  | 'accessionId'
  | 'accessionUrl'
  | 'proposal'
  | 'modified'
>;

/** The status fields of the EM-Loader draft, with ours. */
export function itemStatus(
  urls: Urls,
  item: StatusSource,
  conflicts: Conflict[] = [],
  duplicates?: Duplicates,
): ItemStatus {
  const isWithdrawn = item.withdrawnBy !== null;
  const status: ItemStatus = {
    repo_submissionid: item.id,
    repo_accessionid: item.accessionId ?? '',
    repo_accessionurl: accessionUrl(urls, item),
    repo_submissionurl: urls.editPage(item.id),
    repo_status: isWithdrawn ? 'rejected' : item.status,
    repo_statusmsg: statusMessage(item, conflicts),
    repo_modified: item.modified,
    repo_version: item.version,
  };
  if (isWithdrawn) return { ...status, ...deletionStatus(item) };
  if (conflicts.length > 0) status.repo_conflicts = conflicts;
  return Object.assign(status, duplicates);
}

export function deletionStatus({ mergedInto }: StatusSource): Pick<ItemStatus, 'repo_deleted' | 'repo_merged_into'> {
  return { repo_deleted: true, ...(mergedInto !== null && { repo_merged_into: mergedInto }) };
}

export function accessionUrl(urls: Urls, item: Pick<ItemHead, 'accessionId' | 'accessionUrl'>): string {
  return item.accessionId === null ? '' : (item.accessionUrl ?? urls.landingPage(item.accessionId));
}

function statusMessage(item: StatusSource, conflicts: readonly Conflict[]): string {
  if (item.withdrawnBy !== null) return item.statusMessage ? `Withdrawn: ${item.statusMessage}` : 'Withdrawn.';
  const fields = conflicts.map(({ field }) => field).join(', ');
  const notes = [
    item.statusMessage,
    item.inProgress && 'The deposit is in progress.',
    item.proposal && (item.proposal.withdraw ? 'The withdrawal awaits review.' : 'Changes await review.'),
    fields && `Conflict in ${fields}: changed both in your list and in the repository, whose value was kept.`,
  ];
  return notes.filter(Boolean).join(' ');
}
