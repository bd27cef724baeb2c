import { sql } from 'kysely';
import type { Database, Transaction } from '../../infra/postgres/database.ts';
import type { Item } from './item.ts';
import { lockOwners } from './owner-lock.ts';

/** The columns of `items` that make an `ItemHead`. */
export const HEAD_COLUMNS = sql`
  items.id, items.userid, items.collection, items.version, items.status, items.status_message as "statusMessage",
  items.withdrawn_by as "withdrawnBy", items.in_progress as "inProgress", items.accession_id as "accessionId",
  items.accession_url as "accessionUrl", items.origin_id as "originId", items.work_id as "workId", items.visibility,
  items.title, items.proposal, (items.modified_at at time zone 'UTC')::text as modified`;

/** The columns of `items` that make an `Item`. */
export const ITEM_COLUMNS = sql`${HEAD_COLUMNS},
  items.created_at as "createdAt", items.modified_at as "modifiedAt", items.record, coalesce(items.files, '[]') as files`;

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
