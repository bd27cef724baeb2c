import { sql } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';
import { copyInto, insertFew, type Row } from '../../infra/postgres/insert-rows.ts';
import { preparedStatement } from '../../infra/postgres/statements.ts';
import { mapInTurns } from '../../infra/take-turns.ts';
import type { BibRecord } from '../../record/record.ts';
import { appendingChanges } from '../changes/change-log.ts';
import { itemsDeliveredTo } from '../items/item-deliveries.ts';
import { contentHash, idArray } from '../items/item-columns.ts';
import { statusOnArrival } from '../items/revise.ts';
import { joinWorks } from '../items/works.ts';
import type { Entry } from './entry.ts';
import { type Deposit, FEW_ENTRIES, type Plan } from './plan.ts';
import { addressesIn, type Creation, planCreation, requireDepositor } from './plan-creation.ts';

interface Creations {
  readonly plans: ReadonlyMap<Entry, Plan>;
  readonly mayHaveDuplicates: boolean;
}

interface Numbers {
  readonly ids: number[];
  readonly accessionIds: number[];
  readonly now: string;
}

/** An item whose row is written. */
interface NewItem {
  readonly id: number;
  readonly entry: Entry;
  readonly record: BibRecord;
  readonly status: string;
  readonly files: string | null;
  readonly originIsKnown: boolean;
}

const takeNumbers = preparedStatement<Numbers>(`
  select to_json(array(select nextval('item_ids') from generate_series(1, $1::int))) as ids,
    to_json(array(select nextval('accession_ids') from generate_series(1, $2::int))) as "accessionIds",
    (date_trunc('second', statement_timestamp()) at time zone 'UTC')::text as now`);

/** Makes an item of each entry that is fit to be one. */
export async function createItems(trx: Transaction, deposit: Deposit, entries: readonly Entry[]): Promise<Creations> {
  const plans = new Map<Entry, Plan>();
  if (entries.length === 0) return { plans, mayHaveDuplicates: false };
  if (entries.some((entry) => !entry.failure && !entry.withdraw)) requireDepositor(deposit);
  const { userid, collection } = deposit;
  const delivered = await itemsDeliveredTo(trx, entries.flatMap(addressesIn));
  const acceptedAtOnce = entries.filter(
    (entry) => statusOnArrival(collection, entry.inProgress ?? false) === 'accepted',
  );
  const [numbers] = await takeNumbers(trx, [entries.length, acceptedAtOnce.length]);
  const [ids, accessionIds] = [(numbers?.ids ?? []).values(), (numbers?.accessionIds ?? []).values()];
  const modified = numbers?.now ?? '';
  const created: NewItem[] = [];

  function rowOf(entry: Entry, creation: Creation): Row {
    const { inProgress = false } = entry;
    const { record, json, columns, originId, originIsKnown, warnings } = creation;
    const files = entry.files?.length ? JSON.stringify(entry.files) : null;
    const status = statusOnArrival(collection, inProgress);
    const id = Number(ids.next().value);
    const accessionId = status === 'accepted' ? Number(accessionIds.next().value) : null;
    const item = {
      id,
      version: 1,
      status,
      statusMessage: '',
      withdrawnBy: null,
      inProgress,
      accessionId,
      accessionUrl: null,
      proposal: null,
      modified,
    };
    plans.set(entry, { item, created: true, warnings });
    created.push({ id, entry, record, status, files, originIsKnown });
    return {
      id,
      userid,
      collection: collection.name,
      version: 1,
      status,
      in_progress: inProgress,
      accession_id: accessionId,
      origin_id: originId,
      work_id: id,
      created_at: `${modified}Z`,
      modified_at: `${modified}Z`,
      visibility: columns.visibility,
      title: columns.title,
      doi: columns.doi,
      arxiv: columns.arxiv,
      pubmed: columns.pubmed,
      record_bytes: Buffer.byteLength(json),
      files,
      record: json,
    };
  }

  function* rows(): Generator<Row> {
    for (const entry of entries) {
      const creation = planCreation(deposit, entry, delivered);
      if ('code' in creation) plans.set(entry, { failure: creation });
      else yield rowOf(entry, creation);
    }
  }

  const related = await (entries.length <= FEW_ENTRIES ? writeFew : writeMany)(trx, deposit, rows(), created);
  await joinWorks(trx, related);
  return { plans, mayHaveDuplicates: related.length > 0 };
}

/** `items` fills as `rows` is read. Both ways return what `announceItems` does. */
async function writeFew(
  trx: Transaction,
  deposit: Deposit,
  rows: Iterable<Row>,
  items: readonly NewItem[],
): Promise<number[]> {
  await insertFew(trx, {
    items: [...rows],
    item_versions: items.map((item) => firstVersion(deposit, item)),
    sync_links: items.map((item) => firstLink(deposit, item)),
  });
  return announceItems(trx, deposit.userid, items);
}

async function writeMany(
  trx: Transaction,
  deposit: Deposit,
  rows: Iterable<Row>,
  items: readonly NewItem[],
): Promise<number[]> {
  await copyInto(trx, 'items', rows);
  async function announceAndLink(): Promise<number[]> {
    const related = await announceItems(trx, deposit.userid, items);
    await copyInto(trx, 'sync_links', await mapInTurns(items, (item) => firstLink(deposit, item)));
    return related;
  }
  // Node hashes while Postgres works through the rest.
  const [related, versions] = await Promise.all([
    announceAndLink(),
    mapInTurns(items, (item) => firstVersion(deposit, item)),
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
