import { type RawBuilder, sql } from 'kysely';
import { itemsDeliveredTo } from '../../delivery/reports/item-deliveries.ts';
import { mapYielding } from '../../infra/event-loop.ts';
import type { Transaction } from '../../infra/postgres/database.ts';
import { insertRows } from '../../infra/postgres/insert-rows.ts';
import { appendingChanges } from '../../repository/changes/change-log.ts';
import { contentHash } from '../../repository/items/item-columns.ts';
import type { StatusSource } from '../../repository/items/item-status.ts';
import { statusOnArrival } from '../../repository/items/revise.ts';
import { regroup } from '../../repository/works/regroup.ts';
import type { ParsedEntry } from './entry.ts';
import { addressesIn, type Creation, planCreation, requireDepositor } from './plan-creation.ts';
import type { Deposit, EntryPlan } from './plan.ts';

interface Creations {
  readonly plans: ReadonlyMap<ParsedEntry, EntryPlan>;
  readonly mayHaveDuplicates: boolean;
}

interface NewItem extends Pick<Creation, 'record' | 'originIsKnown'> {
  readonly item: StatusSource;
  readonly entry: ParsedEntry;
  readonly files: string | null;
}

const FIRST_VERSION = {
  version: 1,
  statusMessage: '',
  withdrawnBy: null,
  mergedInto: null,
  accessionUrl: null,
  proposal: null,
};

/** Makes an item of each valid entry, with its first version and its link to the depositing account. */
export async function createItems(
  trx: Transaction,
  deposit: Deposit,
  entries: readonly ParsedEntry[],
): Promise<Creations> {
  const plans = new Map<ParsedEntry, EntryPlan>();
  if (entries.length === 0) return { plans, mayHaveDuplicates: false };
  if (entries.some((entry) => !entry.failure && !entry.withdraw)) requireDepositor(deposit);
  const { caller, userid, collection } = deposit;
  const delivered = await itemsDeliveredTo(trx, entries.flatMap(addressesIn));
  const accepted = entries.filter(({ inProgress = false }) => statusOnArrival(collection, inProgress) === 'accepted');
  const { ids, accessionIds, modified } = await trx
    .selectNoFrom([
      nextValues('item_ids', entries.length).as('ids'),
      nextValues('accession_ids', accepted.length).as('accessionIds'),
      sql<string>`(date_trunc('second', statement_timestamp()) at time zone 'UTC')::text`.as('modified'),
    ])
    .executeTakeFirstOrThrow();

  const created: NewItem[] = [];
  const [nextIds, nextAccessionIds] = [ids.values(), accessionIds.values()];
  await insertRows(trx, 'items', entries, (entry) => {
    const creation = planCreation(deposit, entry, delivered);
    if ('code' in creation) return void plans.set(entry, { failure: creation });
    const { record, json, columns, originId, originIsKnown, warnings } = creation;
    const { inProgress = false } = entry;
    const status = statusOnArrival(collection, inProgress);
    const id = Number(nextIds.next().value);
    const accessionId = status === 'accepted' ? Number(nextAccessionIds.next().value) : null;
    const files = entry.files?.length ? JSON.stringify(entry.files) : null;
    const item = { id, status, inProgress, accessionId, modified, ...FIRST_VERSION };
    plans.set(entry, { item, created: true, warnings });
    created.push({ item, entry, record, files, originIsKnown });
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
      record_bytes: Buffer.byteLength(json),
      files,
      record: json,
      ...columns,
    };
  });
  // Node hashes while Postgres looks for shared identifiers.
  const [related, versions] = await Promise.all([
    registerItems(trx, userid, created),
    mapYielding(created, ({ item, entry, record, files }) => ({
      item_id: item.id,
      version: 1,
      actor: caller.name,
      action: 'created' as const,
      status: item.status,
      content_hash: contentHash(userid, record, entry.files ?? []),
      files,
    })),
  ]);
  await insertRows(trx, 'item_versions', versions, (version) => version);
  await insertRows(trx, 'sync_links', created, ({ item, entry }) => ({
    item_id: item.id,
    account: caller.name,
    userid,
    refid: entry.refid ?? null,
    refid_is_number: typeof entry.clientRefid === 'number',
    sent_hash: entry.sentHash,
  }));

  await regroup(trx, related);
  return { plans, mayHaveDuplicates: related.length > 0 };
}

function nextValues(sequence: string, count: number): RawBuilder<number[]> {
  return sql`to_json(array(select nextval(${sql.lit(sequence)}) from generate_series(1, ${count}::int)))`;
}

/** Adds the owner if new, and logs the creations. Returns the items that share an identifier with another item. */
async function registerItems(trx: Transaction, userid: string, created: readonly NewItem[]): Promise<number[]> {
  if (!created[0]) return [];
  const sharing = (name: string): unknown => sql`
    case when given.${sql.ref(name)} is not null then
      (select true from items where items.${sql.ref(name)} = given.${sql.ref(name)} and items.id <> given.id limit 1) end`;
  const ofKnownOrigin = created.filter(({ originIsKnown }) => originIsKnown).map(({ item }) => item.id);
  const { rows } = await sql<{ id: number }>`
    with given as materialized (
      -- Under the owner's lock, these are the owner's newest items.
      select id, origin_id, doi, arxiv, pubmed from items where userid = ${userid} and id >= ${created[0].item.id}
    ), owner as (
      insert into owners (userid) values (${userid}) on conflict (userid) do nothing
    ), logged as (
      ${appendingChanges(sql`select id, ${userid}::text as userid, 'created' as kind from given`)}
    ), set_apart as (
      -- A refid that once named another item gives the same origin id, which must not make the two one work.
      update items set origin_id = md5(origin_id::text || record::text)::uuid
      where id = any(array(select id from given where id <> all(${ofKnownOrigin}::bigint[]) and ${sharing('origin_id')}))
    )
    select id from given where ${sql.join(['doi', 'arxiv', 'pubmed'].map(sharing), sql` or `)}`.execute(trx);
  return [...ofKnownOrigin, ...rows.map(({ id }) => id)];
}
