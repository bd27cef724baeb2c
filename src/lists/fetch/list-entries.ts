import { sql } from 'kysely';
import { z } from 'zod';
import { deliveriesOf, itemDeliverySchema } from '../../delivery/reports/item-deliveries.ts';
import { selectBytes } from '../../infra/postgres/select-bytes.ts';
import type { ItemFile } from '../../record/item-file.ts';
import { openConflicts } from '../../record/merge.ts';
import type { BibRecord } from '../../record/record.ts';
import type { Caller } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { fileLinks, fileLinkSchema } from '../../repository/items/file-links.ts';
import { idsToProbe } from '../../repository/items/item-columns.ts';
import { itemStatus, itemStatusSchema, type StatusSource } from '../../repository/items/item-status.ts';
import { originUrn } from '../../repository/items/item.ts';
import { duplicatesOf } from '../../repository/items/works.ts';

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

const COMMA = 0x2c;

interface Head extends StatusSource {
  readonly collection: string;
  readonly originId: string;
  readonly files: ItemFile[] | null;
  readonly refid: string | number | null;
  readonly conflicts: BibRecord | null;
}

/** An entry's status as JSON, and its record as stored; a tombstone has none. */
interface Parts {
  readonly status: string;
  readonly record?: Buffer | null;
}

/** Entries of `fetch-list` as UTF-8 JSON, with commas between. Withdrawn items come as tombstones, or not at all. */
export async function readEntries(
  { db, urls }: Context,
  caller: Caller,
  ids: readonly number[],
  withTombstones: boolean,
): Promise<Buffer> {
  const [rows, deliveries, duplicates] = await Promise.all([
    selectBytes(
      db,
      sql`
      select record, concat_ws(' ', id, version, status, in_progress, origin_id, modified_at at time zone 'UTC', accession_id),
        collection, status_message, withdrawn_by, accession_url, proposal, files::text, link.conflicts,
        case when link.refid_is_number then link.refid end, link.refid
      from items
      left join lateral (select * from sync_links where item_id = items.id and account = ${caller.name} offset 0) as link on true
      where id = any(${idsToProbe(ids)}) and (withdrawn_by is null or ${withTombstones}) order by id`,
    ),
    deliveriesOf(db, ids),
    duplicatesOf(db, caller, ids),
  ]);

  function partsOf([record, ...columns]: readonly (Buffer | null)[]): Parts {
    const head = headOf(columns.map((column) => column && column.toString()));
    const refid = head.refid ?? '';
    if (head.withdrawnBy !== null)
      return { status: JSON.stringify({ repo_submissionid: head.id, refid, repo_deleted: true }) };
    const conflicts = head.conflicts
      ? openConflicts({ ...(JSON.parse(String(record)) as BibRecord), ...head.proposal?.fields }, head.conflicts)
      : undefined;
    const status = Object.assign(itemStatus(urls, head, conflicts, duplicates.get(head.id)), {
      repo_collection: head.collection,
      repo_origin_id: originUrn(head),
      repo_files: head.files ? fileLinks(urls, head.id, head.files) : undefined,
      repo_deliveries: deliveries.get(head.id) ?? [],
      refid,
    });
    return { status: JSON.stringify(status), record };
  }
  return spliced(rows.map(partsOf));
}

/** In the order of the query. Having Postgres make JSON of these would double its work. */
function headOf(columns: readonly (string | null)[]): Head {
  const [words, collection, message, withdrawnBy, accessionUrl, proposal, files, conflicts, refNumber, refid] = columns;
  const [id, version, status, inProgress, originId = '', day, time, accessionId] = (words ?? '').split(' ');
  const parsed = <Value>(json: string | null | undefined): Value | null => (json ? (JSON.parse(json) as Value) : null);
  return {
    id: Number(id),
    version: Number(version),
    status: status as Head['status'],
    statusMessage: message ?? '',
    withdrawnBy: withdrawnBy ?? null,
    inProgress: inProgress === 't',
    accessionId: accessionId ? Number(accessionId) : null,
    accessionUrl: accessionUrl ?? null,
    proposal: parsed(proposal),
    modified: `${day} ${time}`,
    collection: collection ?? '',
    originId,
    files: parsed(files),
    refid: parsed<number>(refNumber) ?? refid ?? null,
    conflicts: parsed(conflicts),
  };
}

/** Makes one object of each status and record. Decoding the records would take longer than all the rest. */
function spliced(entries: readonly Parts[]): Buffer {
  const size = entries.reduce(
    (sum, { status, record }) => sum + Buffer.byteLength(status) + (record?.length ?? 0) + 2,
    0,
  );
  const bytes = Buffer.allocUnsafe(size);
  let at = 0;
  for (const { status, record } of entries) {
    at += bytes.write(at === 0 ? status : `,\n${status}`, at);
    if (!record || record.length <= '{}'.length) continue;
    bytes.set(record, at - 1);
    bytes[at - 1] = COMMA;
    at += record.length - 1;
  }
  return bytes.subarray(0, at);
}
