import { sql } from 'kysely';
import { mapYielding } from '../../infra/event-loop.ts';
import type { Database } from '../../infra/postgres/database.ts';
import type { Running } from '../../infra/repeat.ts';
import { IS_PUBLIC, IS_SHOWN_TO_ACCOUNTS } from '../access.ts';
import { changedItemIds, followChanges } from '../changes/read-changes.ts';
import type { Context } from '../context.ts';
import { batchesToLoad } from '../items/item-batches.ts';
import type { Item } from '../items/item.ts';
import { searchVector, yearOf } from './lexemes.ts';

export const SEARCH_READER = 'search';
const ITEMS_PER_WRITE = 250;

export function keepSearchIndex(context: Context): Running {
  return followChanges(context, SEARCH_READER, (trx, changes) =>
    indexItems(trx, changedItemIds(changes, ['delivery', 'sync', 'work', 'notice'])),
  );
}

/** Makes the index agree with these items as they now are. */
export async function indexItems(db: Database, itemIds: readonly number[]): Promise<void> {
  for (const ids of await batchesToLoad(db, itemIds, ITEMS_PER_WRITE)) {
    const { rows } = await sql<Pick<Item, 'id' | 'collection' | 'userid' | 'record'> & { isPublic: boolean }>`
      select id, collection, userid, ${IS_PUBLIC} as "isPublic", record from items
      where id = any(${ids}) and ${IS_SHOWN_TO_ACCOUNTS}`.execute(db);
    const vectors = await mapYielding(rows, searchVector);
    await sql`delete from search_entries where item_id = any(${ids})`.execute(db);
    await sql`
      insert into search_entries (item_id, is_public, year, words)
      select * from unnest(${rows.map(({ id }) => id)}::bigint[], ${rows.map(({ isPublic }) => isPublic)}::boolean[],
        ${rows.map(({ record }) => yearOf(record) ?? null)}::smallint[], ${vectors}::tsvector[])`.execute(db);
  }
}
