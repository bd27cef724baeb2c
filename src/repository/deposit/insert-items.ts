import { sql } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';
import type { ItemFile } from '../../record/item-file.ts';
import { appendingChanges } from '../changes/change-log.ts';
import type { Status } from '../items/item.ts';
import { jsonTexts, type RecordColumns } from '../items/item-columns.ts';
import type { StatusSource } from '../items/item-status.ts';
import { joinWorks } from '../items/works.ts';
import type { Deposit } from './plan.ts';

export interface NewItem {
  readonly json: string;
  readonly columns: RecordColumns & {
    readonly status: Status;
    readonly in_progress: boolean;
    readonly files: readonly ItemFile[] | null;
    readonly content_hash: string;
    readonly origin_id: string;
    /** It came with the entry, and may well be another item's too. */
    readonly origin_is_known: boolean;
    readonly refid: string | undefined;
    readonly refid_is_number: boolean;
    readonly sent_hash: string;
  };
}

/** Writes the items, their first versions, their refids and the change log in one statement. */
export async function insertItems(
  trx: Transaction,
  deposit: Deposit,
  items: readonly NewItem[],
): Promise<Map<NewItem, StatusSource>> {
  if (items.length === 0) return new Map();
  const { caller, userid, collection } = deposit;
  const { rows } = await sql<{ id: number; accessionId: number | null; modified: string }>`
    with numbered as materialized (
      select nextval('item_ids') as id, case when status = 'accepted' then nextval('accession_ids') end as accession_id, *
      from rows from (
        json_to_recordset(${JSON.stringify(items.map((item) => item.columns))}) as (
          visibility text, title text, doi text, arxiv text, pubmed text, status text, in_progress boolean, files jsonb,
          content_hash uuid, origin_id uuid, origin_is_known boolean, refid text, refid_is_number boolean, sent_hash uuid)
      ) with ordinality as given
    ), inserted as (
      insert into items (id, userid, collection, version, status, in_progress, accession_id, origin_id, work_id,
        created_at, modified_at, visibility, title, doi, arxiv, pubmed, record_bytes, files, record)
      select id, ${userid}, ${collection.name}, 1, status, in_progress, accession_id,
        -- A refid that once named another item must not make this one the same work.
        case when not origin_is_known and (select true from items where origin_id = numbered.origin_id limit 1)
          then md5(origin_id::text || content_hash)::uuid else origin_id end,
        nextval('work_ids'), now(), date_trunc('second', statement_timestamp()), visibility, title, doi, arxiv, pubmed,
        octet_length(record), files, record::json
      from numbered join unnest(${jsonTexts(items.map((item) => item.json))}) with ordinality as records (record, ordinality) using (ordinality)
      returning id, record
    ), versions as (
      insert into item_versions (item_id, version, actor, action, status, content_hash, files, record)
      select id, 1, ${caller.name}, 'created', status, content_hash, files, record from inserted join numbered using (id)
    ), links as (
      insert into sync_links (item_id, account, userid, refid, refid_is_number, sent_hash)
      select id, ${caller.name}, ${userid}, refid, refid_is_number, sent_hash from numbered
    ), owner as (
      insert into owners (userid) values (${userid}) on conflict (userid) do nothing
    ), logged as (
      ${appendingChanges(sql`select id, ${userid}::text as userid, 'created' as kind from numbered`)}
    )
    select id, accession_id as "accessionId", (date_trunc('second', statement_timestamp()) at time zone 'UTC')::text as modified
    from numbered order by ordinality`.execute(trx);

  const created = new Map<NewItem, StatusSource>();
  const identified: number[] = [];
  for (const [index, item] of items.entries()) {
    const row = rows[index];
    if (!row) throw new Error('Postgres returned fewer items than it was given.');
    const { status, in_progress: inProgress, origin_is_known, doi, arxiv, pubmed } = item.columns;
    created.set(item, {
      ...row,
      status,
      inProgress,
      version: 1,
      statusMessage: '',
      withdrawnBy: null,
      accessionUrl: null,
      proposal: null,
    });
    if (origin_is_known || doi || arxiv || pubmed) identified.push(row.id);
  }
  await joinWorks(trx, identified);
  return created;
}
