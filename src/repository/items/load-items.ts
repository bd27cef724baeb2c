import { type RawBuilder, type SelectQueryBuilder, sql } from 'kysely';
import type { Database, Tables, Transaction } from '../../infra/postgres/database.ts';
import { anyOf } from '../../infra/postgres/expressions.ts';
import type { ItemFile } from '../../record/item-file.ts';
import type { BibRecord } from '../../record/record.ts';
import type { Item } from './item.ts';
import { lockOwners } from './owner-lock.ts';

/** The columns of `items` that make a `StatusSource`. */
export const STATUS_SELECTION = [
  'items.id',
  'items.version',
  'items.status',
  'items.status_message as statusMessage',
  'items.withdrawn_by as withdrawnBy',
  'items.merged_into as mergedInto',
  'items.in_progress as inProgress',
  'items.accession_id as accessionId',
  'items.accession_url as accessionUrl',
  'items.proposal',
  sql<string>`(items.modified_at at time zone 'UTC')::text`.as('modified'),
] as const;

const ITEM_SELECTION = [
  ...STATUS_SELECTION,
  'items.userid',
  'items.collection',
  'items.origin_id as originId',
  'items.work_id as workId',
  'items.visibility',
  'items.title',
  'items.created_at as createdAt',
  'items.modified_at as modifiedAt',
  'items.record',
  sql<ItemFile[]>`coalesce(items.files, '[]')`.as('files'),
] as const;

/** The same columns for raw SQL. `HEAD_COLUMNS` make an `ItemHead`. */
export const STATUS_COLUMNS = rawColumns(STATUS_SELECTION);
export const HEAD_COLUMNS = rawColumns(
  ITEM_SELECTION.slice(0, ITEM_SELECTION.indexOf('items.created_at as createdAt')),
);
export const ITEM_COLUMNS = rawColumns(ITEM_SELECTION);

function rawColumns(selection: readonly unknown[]): RawBuilder<unknown> {
  return sql.join(
    selection.map((each) => (typeof each === 'string' ? sql.raw(each.replace(/ as (\w+)/, ' as "$1"')) : each)),
  );
}

/** A query for whole items, to add conditions and columns to. It does not check who is asking. */
export function selectItems(db: Database): SelectQueryBuilder<Tables, 'items', Item> {
  return db.selectFrom('items').select(ITEM_SELECTION);
}

/** The record of one version of the row of `items` in scope; null if it has no such version. */
export function recordOfVersion(version: RawBuilder<unknown>): RawBuilder<BibRecord | null> {
  return sql`(select coalesce(versions.record, items.record) from item_versions as versions
    where versions.item_id = items.id and versions.version = ${version})`;
}

/** In order of id, with no check of who is asking. */
export async function loadItems(db: Database, ids: readonly number[]): Promise<Item[]> {
  if (ids.length === 0) return [];
  return selectItems(db).where('id', '=', anyOf(ids)).orderBy('id').execute();
}

/** Loads items in order to change them. */
export async function lockItems(trx: Transaction, ids: readonly number[]): Promise<Item[]> {
  const owners = await trx.selectFrom('items').select('userid').distinct().where('id', '=', anyOf(ids)).execute();
  const userids = owners.map(({ userid }) => userid);
  await lockOwners(trx, userids);
  const items = await loadItems(trx, ids);
  // Their list may have moved to another userid while we waited.
  return items.every(({ userid }) => userids.includes(userid)) ? items : lockItems(trx, ids);
}
