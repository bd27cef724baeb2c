import { type RawBuilder, sql } from 'kysely';
import { z } from 'zod';
import type { ItemFile } from '../../record/item-file.ts';
import { openConflicts } from '../../record/merge.ts';
import type { BibRecord } from '../../record/record.ts';
import type { Caller } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { fileLinks, fileLinkSchema } from '../items/file-links.ts';
import { type ItemHead, originUrn } from '../items/item.ts';
import { deliveriesOf, itemDeliverySchema } from '../items/item-deliveries.ts';
import { itemStatus, itemStatusSchema } from '../items/item-status.ts';
import { HEAD_COLUMNS } from '../items/load-items.ts';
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

export interface Batch {
  readonly entries: readonly ListedEntry[];
  /** A limit cut it short, so there may be more. */
  readonly full: boolean;
}

interface Row extends ItemHead {
  readonly recordJson: string;
  readonly recordBytes: number;
  readonly files: ItemFile[] | null;
  readonly refid: string | null;
  readonly refidIsNumber: boolean | null;
  readonly conflicts: BibRecord | null;
}

const BYTES_PER_BATCH = 16 * 2 ** 20;

/** The first entries that meet a condition on `items`, in order of id. */
export async function readBatch(
  context: Context,
  caller: Caller,
  condition: RawBuilder<unknown>,
  limit: number,
): Promise<Batch> {
  const { db } = context;
  const { rows } = await sql<Row>`
    select ${HEAD_COLUMNS}, items.record::text as "recordJson", items.record_bytes as "recordBytes", items.files,
      link.refid, link.refid_is_number as "refidIsNumber", link.conflicts
    from (
      select *, sum(record_bytes) over (order by id rows between unbounded preceding and 1 preceding) as bytes_before
      from items where ${condition} order by id limit ${limit}
    ) as items
    left join lateral (select * from sync_links where item_id = items.id and account = ${caller.name} offset 0) as link on true
    where coalesce(bytes_before, 0) < ${BYTES_PER_BATCH} order by items.id`.execute(db);
  if (rows.length === 0) return { entries: [], full: false };

  const ids = rows.map(({ id }) => id);
  const [deliveries, duplicates] = await Promise.all([deliveriesOf(db, ids), duplicatesOf(db, caller, ids)]);
  const entries = rows.map((row): ListedEntry => {
    const refid = row.refidIsNumber ? Number(row.refid) : (row.refid ?? '');
    if (row.withdrawnBy !== null)
      return { id: row.id, json: JSON.stringify({ repo_submissionid: row.id, refid, repo_deleted: true }) };
    const conflicts = row.conflicts
      ? openConflicts({ ...(JSON.parse(row.recordJson) as BibRecord), ...row.proposal?.fields }, row.conflicts)
      : undefined;
    const status = JSON.stringify({
      refid,
      ...itemStatus(context.urls, row, conflicts, duplicates.get(row.id)),
      repo_collection: row.collection,
      repo_origin_id: originUrn(row),
      repo_files: row.files ? fileLinks(context.urls, row.id, row.files) : undefined,
      repo_deliveries: deliveries.get(row.id) ?? [],
    });
    return { id: row.id, json: row.recordJson === '{}' ? status : `${status.slice(0, -1)},${row.recordJson.slice(1)}` };
  });
  return {
    entries,
    full: rows.length === limit || rows.reduce((bytes, row) => bytes + row.recordBytes, 0) >= BYTES_PER_BATCH,
  };
}
