import { sql } from 'kysely';
import { mapYielding } from '../../infra/event-loop.ts';
import type { Transaction } from '../../infra/postgres/database.ts';
import { copyInto, insertFew, type Row } from '../../infra/postgres/insert-rows.ts';
import type { BibRecord } from '../../record/record.ts';
import { appendingChanges } from '../../repository/changes/change-log.ts';
import { contentHash, idArray } from '../../repository/items/item-columns.ts';
import type { Entry } from './entry.ts';
import type { Deposit } from './plan.ts';

interface NewItem {
  readonly id: number;
  readonly entry: Entry;
  readonly record: BibRecord;
  readonly status: string;
  readonly files: string | null;
  readonly originIsKnown: boolean;
}

/** The row of `items` comes apart, since it holds the record as text, and need not be kept. */
export type NewRow = readonly [Row, NewItem];

/** Stores new items with their first versions and refids, and returns those that may belong to a known work. */
export async function writeFew(trx: Transaction, deposit: Deposit, made: Iterable<NewRow>): Promise<number[]> {
  const all = [...made];
  const items = all.map(([, item]) => item);
  await insertFew(trx, {
    items: all.map(([row]) => row),
    item_versions: items.map((item) => firstVersion(deposit, item)),
    sync_links: items.map((item) => firstLink(deposit, item)),
  });
  return announceItems(trx, deposit.userid, items);
}

/** The same by COPY, which takes each row as it is made. */
export async function writeMany(trx: Transaction, deposit: Deposit, made: Iterable<NewRow>): Promise<number[]> {
  const items: NewItem[] = [];
  function* rows(): Generator<Row> {
    for (const [row, item] of made) {
      items.push(item);
      yield row;
    }
  }
  await copyInto(trx, 'items', rows());

  async function announceAndLink(): Promise<number[]> {
    const related = await announceItems(trx, deposit.userid, items);
    await copyInto(trx, 'sync_links', await mapYielding(items, (item) => firstLink(deposit, item)));
    return related;
  }
  // Node hashes while Postgres works through the rest.
  const [related, versions] = await Promise.all([
    announceAndLink(),
    mapYielding(items, (item) => firstVersion(deposit, item)),
  ]);
  await copyInto(trx, 'item_versions', versions);
  return related;
}

function firstVersion({ caller, userid }: Deposit, { id, entry, record, status, files }: NewItem): Row {
  const hash = contentHash(userid, record, entry.files ?? []);
  return { item_id: id, version: 1, actor: caller.name, action: 'created', status, content_hash: hash, files };
}

function firstLink({ caller, userid }: Deposit, { id, entry }: NewItem): Row {
  return {
    item_id: id,
    account: caller.name,
    userid,
    refid: entry.refid ?? null,
    refid_is_number: typeof entry.clientRefid === 'number',
    sent_hash: entry.sentHash,
  };
}

/** Adds the owner and the change log. Returns the items that may belong to a known work. */
async function announceItems(trx: Transaction, userid: string, items: readonly NewItem[]): Promise<number[]> {
  if (items.length === 0) return [];
  const sharing = (name: string): unknown => sql`
    case when given.${sql.ref(name)} is not null then
      (select true from items where items.${sql.ref(name)} = given.${sql.ref(name)} and items.id <> given.id limit 1) end`;
  const ofKnownOrigin = items.filter(({ originIsKnown }) => originIsKnown).map(({ id }) => id);
  const { rows } = await sql<{ id: number }>`
    with given as materialized (
      -- Under the owner's lock, these are the owner's newest items.
      select id, origin_id, doi, arxiv, pubmed from items where userid = ${userid} and id >= ${items[0]?.id}
    ), owner as (
      insert into owners (userid) values (${userid}) on conflict (userid) do nothing
    ), logged as (
      ${appendingChanges(sql`select id, ${userid}::text as userid, 'created' as kind from given`)}
    ), set_apart as (
      -- A refid that once named another item must not make this one the same work.
      update items set origin_id = md5(origin_id::text || record::text)::uuid
      where id = any(array(select id from given where id <> all(${idArray(ofKnownOrigin)}) and ${sharing('origin_id')}))
    )
    select id from given where ${sql.join(['doi', 'arxiv', 'pubmed'].map(sharing), sql` or `)}`.execute(trx);
  return [...ofKnownOrigin, ...rows.map(({ id }) => id)];
}
