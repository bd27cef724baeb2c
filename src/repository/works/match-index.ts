import { sql } from 'kysely';
import type { Database, Transaction } from '../../infra/postgres/database.ts';
import { ITEMS_PER_KEY } from '../../matching/keys.ts';
import type { ItemPair, MatchedItem } from './matched-item.ts';

/** Of a key that too many items share, the oldest few are compared, in case all of them are one paper. */
const ITEMS_PER_COMMON_KEY = 8;

/** The items that have each key, as far as they are known. */
export class KeyHolders {
  readonly #ids = new Map<number, number[]>();

  add(id: number, keys: readonly number[]): void {
    for (const key of keys) {
      const ids = this.#ids.get(key) ?? [];
      if (ids.length <= ITEMS_PER_KEY && !ids.includes(id)) ids.push(id);
      this.#ids.set(key, ids);
    }
  }

  /** Adds the indexed items that have any of these keys. */
  async addIndexed(db: Database, keys: readonly number[]): Promise<void> {
    const { rows } = await sql<{ key: number; id: number }>`
      select key, item_id as id from unnest(${[...new Set(keys)]}::bigint[]) as wanted (key), lateral (
        select item_id from match_keys where key = wanted.key order by item_id limit ${ITEMS_PER_KEY + 1}
      ) as holders`.execute(db);
    for (const { key, id } of rows) this.add(id, [key]);
  }

  candidatesFor(keys: readonly number[]): number[] {
    const lists = keys.map((key) => this.#ids.get(key) ?? []);
    return [
      ...new Set(lists.flatMap((ids) => (ids.length > ITEMS_PER_KEY ? ids.slice(0, ITEMS_PER_COMMON_KEY) : ids))),
    ];
  }
}

/** Records these versions as matched. Only the reader of the change log calls it, so the index has one writer. */
export async function indexMatchedItems(trx: Transaction, items: readonly MatchedItem[]): Promise<void> {
  if (items.length === 0) return;
  const entries = items.map(({ id, version, keys }) => ({ item_id: id, version, keys }));
  await sql`
    with given as (
      select * from json_to_recordset(${JSON.stringify(entries)}) as given (item_id bigint, version integer, keys json)
    ), wanted as (
      select key::bigint, item_id from given, json_array_elements_text(keys) as key
    ), stored as (
      select key::bigint, item_id
      from given, json_array_elements_text((select keys from match_entries where item_id = given.item_id)) as key
    ), removed as (
      delete from match_keys where ctid = any(array(
        select (select ctid from match_keys where key = stale.key and item_id = stale.item_id)
        from (table stored except table wanted) as stale))
    ), added as (
      insert into match_keys (key, item_id) (table wanted except table stored)
    )
    insert into match_entries table given
    on conflict (item_id) do update set version = excluded.version, keys = excluded.keys`.execute(trx);
}

/** Pairs of one of these items and another with its origin id, DOI, arXiv id or PubMed id, indexed or not. */
export async function pairsSharingIds(db: Database, ids: readonly number[]): Promise<ItemPair[]> {
  const probes = ['origin_id', 'doi', 'arxiv', 'pubmed'].map(
    (name) => sql`(
      select id from items where ${sql.ref(name)} = ${sql.ref(`given.${name}`)} and id <> given.id
      limit ${ITEMS_PER_COMMON_KEY})`,
  );
  const { rows } = await sql<{ id: number; other: number }>`
    select given.id, others.id as other from items as given, lateral (${sql.join(probes, sql` union `)}) as others
    where given.id = any(${ids})`.execute(db);
  return rows.map(({ id, other }) => [id, other]);
}

/** Those of the newest items that the reader of the change log has yet to index. */
export async function unindexedItemIds(db: Database, amongNewest: number): Promise<number[]> {
  const { rows } = await sql<{ id: number }>`
    select id from (select id from items order by id desc limit ${amongNewest}) as newest
    where (select true from match_entries where item_id = id) is null`.execute(db);
  return rows.map(({ id }) => id);
}
