import { type RawBuilder, sql } from 'kysely';
import type { Database } from '../../infra/postgres/database.ts';
import { embargoEnd } from '../../record/access.ts';
import { contentFiles } from '../../record/item-file.ts';
import type { BibRecord } from '../../record/record.ts';
import type { Caller } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import type { Item } from '../items/item.ts';
import { IS_PUBLIC } from '../items/item-access.ts';
import { ITEM_COLUMNS } from '../items/load-items.ts';
import { MOST_COUNTED } from '../listing/most-counted.ts';
import { IS_FINDABLE } from '../search/search-index.ts';
import { type Search, searchItems } from '../search/search-items.ts';
import { readerRecord } from './reader-record.ts';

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
  const condition = sql`${caller ? IS_FINDABLE : IS_PUBLIC} and id = any(${ids}) order by array_position(${ids}::bigint[], id)`;
  return { total, records: await recordsWhere(context.db, condition) };
}

export function latestRecords({ db }: Context, limit: number): Promise<FoundRecord[]> {
  return recordsWhere(db, sql`${IS_PUBLIC} and accession_id is not null order by accession_id desc limit ${limit}`);
}

async function recordsWhere(db: Database, condition: RawBuilder<unknown>): Promise<FoundRecord[]> {
  const { rows } = await sql<
    Item & { accessionId: number }
  >`select ${ITEM_COLUMNS} from items where ${condition}`.execute(db);
  return rows.map(({ accessionId, record, files }) => ({
    accessionId,
    record: readerRecord(record),
    hasOpenFiles: contentFiles(files).length > 0 && !embargoEnd(record, new Date()),
  }));
}
