import { sql } from 'kysely';
import { z } from 'zod';
import type { ItemFile } from '../../record/item-file.ts';
import { openConflicts } from '../../record/merge.ts';
import type { BibRecord } from '../../record/record.ts';
import type { Caller } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { fileLinks, fileLinkSchema } from '../items/file-links.ts';
import { originUrn } from '../items/item.ts';
import { idArray } from '../items/item-columns.ts';
import { deliveriesOf, itemDeliverySchema } from '../items/item-deliveries.ts';
import { itemStatus, itemStatusSchema, type StatusSource } from '../items/item-status.ts';
import { STATUS_COLUMNS } from '../items/load-items.ts';
import { duplicatesOf } from '../items/works.ts';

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

/** One entry of `fetch-list` as JSON text. The record is spliced in as stored, never parsed. */
export interface ListedEntry {
  readonly id: number;
  readonly json: string;
}

interface Row extends StatusSource {
  readonly collection: string;
  readonly originId: string;
  readonly recordJson: string;
  readonly files: ItemFile[] | null;
  readonly refid: string | number | null;
  readonly conflicts: BibRecord | null;
}

/** In order of id. Withdrawn items come as tombstones, or not at all. */
export async function readEntries(
  { db, urls }: Context,
  caller: Caller,
  ids: readonly number[],
  withTombstones: boolean,
): Promise<ListedEntry[]> {
  const [{ rows }, deliveries, duplicates] = await Promise.all([
    sql<Row>`
      select items.*, link.conflicts, case when link.refid_is_number then link.refid::json else to_json(link.refid) end as refid
      from unnest(${idArray(ids)}) as wanted (id)
      cross join lateral (
        select ${STATUS_COLUMNS}, collection, origin_id as "originId", record::text as "recordJson", files
        from items where items.id = wanted.id and (withdrawn_by is null or ${withTombstones}) offset 0
      ) as items
      left join lateral (select * from sync_links where item_id = items.id and account = ${caller.name} offset 0) as link on true
    `.execute(db),
    deliveriesOf(db, ids),
    duplicatesOf(db, caller, ids),
  ]);

  function jsonOf(row: Row): string {
    const refid = row.refid ?? '';
    if (row.withdrawnBy !== null) return JSON.stringify({ repo_submissionid: row.id, refid, repo_deleted: true });
    const conflicts = row.conflicts
      ? openConflicts({ ...(JSON.parse(row.recordJson) as BibRecord), ...row.proposal?.fields }, row.conflicts)
      : undefined;
    const status = JSON.stringify(
      Object.assign(itemStatus(urls, row, conflicts, duplicates.get(row.id)), {
        repo_collection: row.collection,
        repo_origin_id: originUrn(row),
        repo_files: row.files ? fileLinks(urls, row.id, row.files) : undefined,
        repo_deliveries: deliveries.get(row.id) ?? [],
        refid,
      }),
    );
    return row.recordJson === '{}' ? status : `${status.slice(0, -1)},${row.recordJson.slice(1)}`;
  }
  return rows.sort((a, b) => a.id - b.id).map((row) => ({ id: row.id, json: jsonOf(row) }));
}
