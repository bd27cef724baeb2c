import { type RawBuilder, sql } from 'kysely';
import type { Database } from '../../infra/postgres/database.ts';
import { IS_PUBLIC } from '../../repository/access.ts';

export interface OaiRow {
  readonly itemId: number;
  readonly accessionId: number;
  readonly collection: string;
  readonly datestamp: Date;
  readonly serial: number;
  /** As the item stands now, which may be later than its stamp. */
  readonly deleted: boolean;
  readonly bytes: number;
}

export interface OaiRange {
  readonly set?: string;
  /** Records stamped at `from` count only if their serial number is greater than `after`. */
  readonly from: string;
  readonly after: number;
  readonly until?: string;
}

/** Some records list thousands of authors, and a page is built in memory. */
const BYTES_PER_PAGE = 4 * 2 ** 20;

function within({ set, from, after, until }: OaiRange): RawBuilder<boolean> {
  return sql`(datestamp, serial) > (${from}::timestamptz, ${after}::bigint) and datestamp <= ${until ?? 'infinity'}::timestamptz
    ${set === undefined ? sql`` : sql`and collection = ${set}`}`;
}

async function rowsWhere(db: Database, condition: RawBuilder<boolean>, limit: number): Promise<OaiRow[]> {
  const { rows } = await sql<OaiRow>`
    select item_id as "itemId", page.accession_id as "accessionId", page.collection, datestamp, serial,
      coalesce(not ${IS_PUBLIC}, true) as deleted, coalesce(record_bytes, 0) as bytes
    from (select * from oai_records where ${condition} order by datestamp, serial limit ${limit}) as page
    left join lateral (select * from items where items.id = page.item_id offset 0) as items on true
    order by datestamp, serial`.execute(db);
  return rows;
}

export async function oaiRowAt(db: Database, accessionId: number): Promise<OaiRow | undefined> {
  return (await rowsWhere(db, sql`accession_id = ${accessionId}`, 1))[0];
}

/** A record that changes moves to the end of the list, so no page boundary can hide it. */
export async function oaiPage(db: Database, range: OaiRange, size: number): Promise<{ rows: OaiRow[]; more: boolean }> {
  const candidates = await rowsWhere(db, within(range), size + 1);
  let bytes = 0;
  const rows = candidates.slice(0, size).filter((row) => (bytes += row.bytes) - row.bytes < BYTES_PER_PAGE);
  return { rows, more: rows.length < candidates.length };
}

export async function countOaiRows(db: Database, range: OaiRange): Promise<number> {
  const counting = db.selectFrom('oai_records').select(({ fn }) => fn.countAll<number>().as('count'));
  return (await counting.where(within(range)).executeTakeFirstOrThrow()).count;
}
