import { type RawBuilder, sql } from 'kysely';
import type { Database, Transaction } from '../../infra/postgres/database.ts';
import type { BibRecord } from '../../record/record.ts';
import type { Item } from './item.ts';
import { lockOwners } from './owner-lock.ts';

/** The columns of `items` that make a `StatusSource`. */
export const STATUS_COLUMNS = sql`
  items.id, items.version, items.status, items.status_message as "statusMessage", items.withdrawn_by as "withdrawnBy",
  items.in_progress as "inProgress", items.accession_id as "accessionId", items.accession_url as "accessionUrl",
  items.proposal, (items.modified_at at time zone 'UTC')::text as modified`;

/** The columns of `items` that make an `ItemHead`. */
export const HEAD_COLUMNS = sql`${STATUS_COLUMNS},
  items.userid, items.collection, items.origin_id as "originId", items.work_id as "workId", items.visibility, items.title`;

/** The columns of `items` that make an `Item`. */
export const ITEM_COLUMNS = sql`${HEAD_COLUMNS},
  items.created_at as "createdAt", items.modified_at as "modifiedAt", items.record, coalesce(items.files, '[]') as files`;

/** The record of one version of the row of `items` in scope; null if it has no such version. */
export function recordOfVersion(version: RawBuilder<unknown>): RawBuilder<BibRecord | null> {
  return sql`(select coalesce(versions.record, items.record) from item_versions as versions
    where versions.item_id = items.id and versions.version = ${version})`;
}

/** In order of id, with no check of who is asking. */
export async function loadItems(db: Database, ids: readonly number[]): Promise<Item[]> {
  if (ids.length === 0) return [];
  return (await sql<Item>`select ${ITEM_COLUMNS} from items where id = any(${ids}) order by id`.execute(db)).rows;
}

/** Loads items in order to change them. */
export async function lockItems(trx: Transaction, ids: readonly number[]): Promise<Item[]> {
  const owners = await trx
    .selectFrom('items')
    .select('userid')
    .distinct()
    .where(sql<boolean>`id = any(${ids})`)
    .execute();
  await lockOwners(
    trx,
    owners.map(({ userid }) => userid),
  );
  return loadItems(trx, ids);
}
