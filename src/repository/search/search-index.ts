import { sql } from 'kysely';
import type { Database } from '../../infra/postgres/database.ts';
import { anyOf } from '../../infra/postgres/expressions.ts';
import { insertRows } from '../../infra/postgres/insert-rows.ts';
import type { Running } from '../../infra/repeat.ts';
import { IS_PUBLIC, IS_SHOWN_TO_ACCOUNTS } from '../access.ts';
import { changedItemIds, followChanges } from '../changes/read-changes.ts';
import type { Context } from '../context.ts';
import { batchesToLoad } from '../items/item-batches.ts';
import { searchVector, yearOf } from './lexemes.ts';

export const SEARCH_READER = 'search';
const ITEMS_PER_WRITE = 250;

/** An item that joins a work is indexed again, since an entry from an earlier release does not mark a preprint. */
export function keepSearchIndex(context: Context): Running {
  return followChanges(context, SEARCH_READER, (trx, changes) =>
    indexItems(trx, changedItemIds(changes, ['delivery', 'sync', 'notice'])),
  );
}

/** Makes the index agree with these items as they now are. */
export async function indexItems(db: Database, itemIds: readonly number[]): Promise<void> {
  for (const ids of await batchesToLoad(db, itemIds, ITEMS_PER_WRITE)) {
    const items = await db
      .selectFrom('items')
      .select(['id', 'collection', 'userid', 'record', sql<boolean>`${IS_PUBLIC}`.as('isPublic')])
      .where('id', '=', anyOf(ids))
      .where(sql<boolean>`${IS_SHOWN_TO_ACCOUNTS}`)
      .execute();
    await db.deleteFrom('search_entries').where('item_id', '=', anyOf(ids)).execute();
    await insertRows(db, 'search_entries', items, (item) => ({
      item_id: item.id,
      is_public: item.isPublic,
      year: yearOf(item.record) ?? null,
      words: searchVector(item),
    }));
  }
}
