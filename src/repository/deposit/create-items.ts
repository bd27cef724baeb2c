import { sql } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';
import { copyInto, type CopyValue, preparedStatement } from '../../infra/postgres/statements.ts';
import { appendingChanges } from '../changes/change-log.ts';
import { itemsDeliveredTo } from '../items/item-deliveries.ts';
import { filesColumn } from '../items/item-columns.ts';
import { statusOnArrival } from '../items/revise.ts';
import { joinWorks } from '../items/works.ts';
import type { Entry } from './entry.ts';
import type { Deposit, Plan } from './plan.ts';
import { addressesIn, type Creation, planCreation, requireDepositor } from './plan-creation.ts';
import { sentHashOf } from './read-entry.ts';

interface Numbers {
  readonly ids: number[];
  readonly accessionIds: number[];
  readonly now: string;
}

/** What is still to be written of a new item once its row is in. */
interface FirstVersion {
  readonly id: number;
  readonly entry: Entry;
  readonly sentHash: string;
  readonly contentHash: string;
  readonly originIsKnown: boolean;
}

const takeNumbers = preparedStatement<Numbers>(`
  select to_json(array(select nextval('item_ids') from generate_series(1, $1::int))) as ids,
    to_json(array(select nextval('accession_ids') from generate_series(1, $2::int))) as "accessionIds",
    (date_trunc('second', statement_timestamp()) at time zone 'UTC')::text as now`);

/** Makes an item of each entry that is fit to be one, and returns what became of each. */
export async function createItems(
  trx: Transaction,
  deposit: Deposit,
  entries: readonly Entry[],
): Promise<Map<Entry, Plan>> {
  const plans = new Map<Entry, Plan>();
  if (entries.length === 0) return plans;
  if (entries.some((entry) => !entry.failure && !entry.withdraw)) requireDepositor(deposit);
  const { userid, collection } = deposit;
  const delivered = await itemsDeliveredTo(trx, entries.flatMap(addressesIn));
  const acceptedAtOnce = entries.filter(
    (entry) => statusOnArrival(collection, entry.inProgress ?? false) === 'accepted',
  );
  const [numbers] = await takeNumbers(trx, [entries.length, acceptedAtOnce.length]);
  const [ids, accessionIds] = [(numbers?.ids ?? []).values(), (numbers?.accessionIds ?? []).values()];
  const modified = numbers?.now ?? '';
  const versions: FirstVersion[] = [];

  function rowOf(entry: Entry, creation: Creation): Record<string, CopyValue> {
    const { inProgress = false, files = [] } = entry;
    const { json, columns, originId, contentHash, originIsKnown, warnings } = creation;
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
    versions.push({ id, entry, sentHash: sentHashOf(entry), contentHash, originIsKnown });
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
      files: filesColumn(files) && JSON.stringify(files),
      record: json,
    };
  }

  function* rows(): Generator<Record<string, CopyValue>> {
    for (const entry of entries) {
      const creation = planCreation(deposit, entry, delivered);
      if ('code' in creation) plans.set(entry, { failure: creation });
      else yield rowOf(entry, creation);
    }
  }

  await copyInto(trx, 'items', rows());
  if (versions.length > 0) await joinWorks(trx, await completeItems(trx, deposit, versions));
  return plans;
}

/** Adds the first versions, the refids and the change log. Returns the items that may belong to a known work. */
async function completeItems(
  trx: Transaction,
  { caller, userid }: Deposit,
  versions: readonly FirstVersion[],
): Promise<number[]> {
  const column = (valueOf: (version: FirstVersion) => string | number | boolean): string =>
    `{${versions.map(valueOf).join()}}`;
  const sharing = (name: string): unknown => sql`
    case when given.${sql.ref(name)} is not null then
      (select true from items where items.${sql.ref(name)} = given.${sql.ref(name)} and items.id <> given.id limit 1) end`;
  const { rows } = await sql<{ id: number }>`
    with given as materialized (
      select sent.*, items.* from unnest(
        ${column(({ id }) => id)}::bigint[], ${versions.map(({ entry }) => entry.refid)}::text[],
        ${column(({ entry }) => typeof entry.clientRefid === 'number')}::boolean[], ${column(({ sentHash }) => sentHash)}::uuid[],
        ${column(({ contentHash }) => contentHash)}::uuid[], ${column(({ originIsKnown }) => originIsKnown)}::boolean[]
      ) as sent (id, refid, refid_is_number, sent_hash, content_hash, origin_is_known),
      lateral (select status, files, origin_id, doi, arxiv, pubmed from items where items.id = sent.id offset 0) as items
    ), versions as (
      insert into item_versions (item_id, version, actor, action, status, content_hash, files)
      select id, 1, ${caller.name}, 'created', status, content_hash, files from given
    ), links as (
      insert into sync_links (item_id, account, userid, refid, refid_is_number, sent_hash)
      select id, ${caller.name}, ${userid}, refid, refid_is_number, sent_hash from given
    ), owner as (
      insert into owners (userid) values (${userid}) on conflict (userid) do nothing
    ), logged as (
      ${appendingChanges(sql`select id, ${userid}::text as userid, 'created' as kind from given`)}
    ), set_apart as (
      -- A refid that once named another item must not make this one the same work.
      update items set origin_id = md5(items.origin_id::text || (select content_hash from given where given.id = items.id))::uuid
      where id = any(array(select id from given where not origin_is_known and ${sharing('origin_id')}))
    )
    select id from given where origin_is_known or ${sql.join(['doi', 'arxiv', 'pubmed'].map(sharing), sql` or `)}`.execute(
    trx,
  );
  return rows.map(({ id }) => id);
}
