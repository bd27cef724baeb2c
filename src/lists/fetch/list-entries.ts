import { sql } from 'kysely';
import { z } from 'zod';
import { deliveriesOf, itemDeliverySchema } from '../../delivery/reports/item-deliveries.ts';
import { joinJson, type PartlyEncoded } from '../../infra/join-json.ts';
import { selectWithBytes } from '../../infra/postgres/select-bytes.ts';
import { openConflicts } from '../../record/merge.ts';
import type { BibRecord } from '../../record/record.ts';
import type { Caller } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { targetConflictsOf } from '../../repository/items/conflicts.ts';
import { fileLinks, fileLinkSchema } from '../../repository/items/file-links.ts';
import { idsToProbe } from '../../repository/items/item-columns.ts';
import { deletionStatus, itemStatus, itemStatusSchema } from '../../repository/items/item-status.ts';
import { originUrn } from '../../repository/items/item.ts';
import { STATUS_SELECTION } from '../../repository/items/load-items.ts';
import { duplicatesOf } from '../../repository/works/duplicates-of.ts';
import { withTargetConflicts } from '../target-conflicts.ts';

export const listEntrySchema = itemStatusSchema
  .extend({
    refid: z.union([z.string(), z.number()]).describe("The caller's own; empty if it has none."),
    repo_collection: z.string(),
    repo_origin_id: z.string(),
    repo_files: z.array(fileLinkSchema).optional().describe('Only when there are any.'),
    repo_deliveries: z.array(itemDeliverySchema),
  })
  .loose()
  .describe('The fields of the record, with its status.');

/** Entries of `fetch-list` as JSON, with commas between. A withdrawn item is a `repo_deleted` stub, or left out. */
export async function listEntries(
  { db, urls }: Context,
  caller: Caller,
  ids: readonly number[],
  withTombstones: boolean,
): Promise<Buffer> {
  const query = db
    .selectFrom('items')
    // `offset 0` keeps the join an index look-up, even when the statistics date from before a large deposit.
    .leftJoinLateral(
      (eb) =>
        eb
          .selectFrom('sync_links')
          .select(['conflicts', 'refid', 'refid_is_number'])
          .whereRef('item_id', '=', 'items.id')
          .where('account', '=', caller.name)
          .offset(sql.lit(0))
          .as('link'),
      (join) => join.onTrue(),
    )
    .select([...STATUS_SELECTION, 'collection', 'record', 'files', 'conflicts', 'refid', 'refid_is_number'])
    .select(sql<string>`origin_id::text`.as('originId'))
    .where('id', '=', sql<number>`any(${idsToProbe(ids)})`)
    .$if(!withTombstones, (query) => query.where('withdrawn_by', 'is', null))
    .orderBy('id');
  const [items, deliveries, duplicates, targetConflicts] = await Promise.all([
    selectWithBytes(db, query, 'record'),
    deliveriesOf(db, ids),
    duplicatesOf(db, caller, ids),
    targetConflictsOf(db, ids),
  ]);
  const entries = items.map((item): PartlyEncoded => {
    const refid = item.refid !== null && item.refid_is_number ? Number(item.refid) : (item.refid ?? '');
    if (item.withdrawnBy !== null) return { fields: { repo_submissionid: item.id, refid, ...deletionStatus(item) } };
    const record = (): BibRecord => JSON.parse(String(item.record)) as BibRecord;
    const conflicts = item.conflicts
      ? openConflicts({ ...record(), ...item.proposal?.fields }, item.conflicts)
      : undefined;
    const status = itemStatus(urls, item, conflicts, duplicates.get(item.id));
    const fields = Object.assign(withTargetConflicts(status, targetConflicts.get(item.id)), {
      repo_collection: item.collection,
      repo_origin_id: originUrn(item),
      repo_files: item.files ? fileLinks(urls, item.id, record(), item.files) : undefined,
      repo_deliveries: deliveries.get(item.id) ?? [],
      refid,
    });
    return { fields, json: item.record };
  });
  return joinJson(entries);
}
