import { z } from 'zod';
import { deliveriesOf, itemDeliverySchema } from '../delivery/reports/item-deliveries.ts';
import { readerView } from '../repository/access.ts';
import { type Caller, manages } from '../repository/accounts/caller.ts';
import type { Context } from '../repository/context.ts';
import { targetConflictsOf } from '../repository/items/conflicts.ts';
import { fileLinks, fileLinkSchema } from '../repository/items/file-links.ts';
import { itemStatus, itemStatusSchema } from '../repository/items/item-status.ts';
import { type Item, originUrn } from '../repository/items/item.ts';
import { duplicatesOf } from '../repository/works/duplicates-of.ts';
import { withTargetConflicts } from './target-conflicts.ts';

export const itemDescriptionSchema = itemStatusSchema
  .extend({
    repo_userid: z.string().optional().describe('Only for those who manage the item.'),
    repo_collection: z.string(),
    repo_origin_id: z.string(),
    repo_files: z.array(fileLinkSchema),
    repo_deliveries: z.array(itemDeliverySchema),
    repo_proposal: z.unknown().optional().describe('A change or withdrawal that awaits review.'),
  })
  .loose()
  .describe('The fields of the record, with its status.');
export type ItemDescription = z.output<typeof itemDescriptionSchema>;

/** Items as the API shows them: whole to those who manage them, and their public part to others. */
export async function describeItems(
  { db, urls }: Context,
  caller: Caller,
  items: readonly Item[],
): Promise<ItemDescription[]> {
  const ids = items.map(({ id }) => id);
  const [deliveries, duplicates, conflicts] = await Promise.all([
    deliveriesOf(db, ids),
    duplicatesOf(db, caller, ids),
    targetConflictsOf(db, ids),
  ]);
  return items.map((item) => {
    const managed = manages(caller, item.userid);
    const { record, files } = managed ? item : readerView(item);
    const status = itemStatus(
      urls,
      managed ? item : { ...item, statusMessage: '', proposal: null },
      [],
      duplicates.get(item.id),
    );
    return {
      ...withTargetConflicts(status, managed ? conflicts.get(item.id) : undefined),
      ...(managed && { repo_userid: item.userid, repo_proposal: item.proposal ?? undefined }),
      repo_collection: item.collection,
      repo_origin_id: originUrn(item),
      repo_files: fileLinks(urls, item.id, item.record, files),
      repo_deliveries: managed ? (deliveries.get(item.id) ?? []) : [],
      ...record,
    };
  });
}
