import { type RawBuilder, sql } from 'kysely';
import type { Database } from '../infra/postgres/database.ts';
import type { BibRecord } from '../record/record.ts';
import { IS_PUBLIC, isShownTo, readerView } from '../repository/access.ts';
import type { Caller } from '../repository/accounts/caller.ts';
import type { Context } from '../repository/context.ts';
import type { Item } from '../repository/items/item.ts';
import { ITEM_COLUMNS } from '../repository/items/load-items.ts';
import { MOST_COUNTED } from '../repository/paging.ts';
import { representsWork } from '../repository/search/one-per-work.ts';
import { type Search, searchItems } from '../repository/search/search-items.ts';

/** A line of a public list. */
export interface FoundRecord {
  readonly accessionId: number;
  readonly record: BibRecord;
  readonly hasOpenFiles: boolean;
}

/** `total` stops once it has passed MOST_COUNTED. */
export async function findRecords(
  context: Context,
  caller: Caller | undefined,
  search: Search,
): Promise<{ total: number; records: FoundRecord[] }> {
  const { total, ids } = await searchItems(context, caller, { ...search, mostRanked: MOST_COUNTED });
  const condition = sql`${isShownTo(caller)} and id = any(${ids}) order by array_position(${ids}::bigint[], id)`;
  return { total, records: await recordsWhere(context.db, condition) };
}

export function latestRecords({ db }: Context, limit: number): Promise<FoundRecord[]> {
  const once = representsWork('items.id', IS_PUBLIC);
  return recordsWhere(
    db,
    sql`${IS_PUBLIC} and accession_id is not null and ${once} order by accession_id desc limit ${limit}`,
  );
}

async function recordsWhere(db: Database, condition: RawBuilder<unknown>): Promise<FoundRecord[]> {
  const { rows } = await sql<
    Item & { accessionId: number }
  >`select ${ITEM_COLUMNS} from items where ${condition}`.execute(db);
  return rows.map((item) => {
    const { record, files } = readerView(item);
    return { accessionId: item.accessionId, record, hasOpenFiles: files.length > 0 };
  });
}
