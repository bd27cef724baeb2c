import { sql } from 'kysely';
import { type Database, inTransaction, type Transaction } from '../../infra/postgres/database.ts';
import { repeat, type Running } from '../../infra/repeat.ts';
import { IS_PUBLIC, openContent, VERSION_WAS_PUBLIC } from '../../repository/access.ts';
import { changedItemIds, hasUnreadChanges, readChanges } from '../../repository/changes/read-changes.ts';
import type { Context } from '../../repository/context.ts';

const READER = 'oai';
const STAMPING_LOCK = sql.lit(0x4f50_0601);
const POLL_MS = 2000;
/** Changes that do not fit in are stamped later, and so are harvested next time. */
const LONGEST_CATCH_UP_MS = 2000;

/** The row with the latest stamp. A new stamp is never earlier, even if the clock is set back. */
const LATEST = sql`(select datestamp, serial from oai_records order by datestamp desc, serial desc limit 1)`;
const NEXT_STAMP = sql`(
  select greatest(date_trunc('second', clock_timestamp()), max(datestamp)) as datestamp, coalesce(max(serial), 0) as serial
  from ${LATEST} as latest)`;

/**
 * A datestamp says when a change became harvestable, not when it was made: an item's own time is taken before its
 * transaction commits, and a harvester that asked in between would never come back for it. Whatever is stamped
 * after this function returns gets a datestamp no earlier than the time at which it was called.
 */
export async function stampChanges(db: Database): Promise<boolean> {
  if (!(await hasUnreadChanges(db, READER)) && (await endedEmbargoes(db)).length === 0) return false;
  return inTransaction(db, async (trx) => {
    await sql`select pg_advisory_xact_lock(${STAMPING_LOCK}, 0)`.execute(trx);
    await stamp(trx, await endedEmbargoes(trx));
    const deadline = performance.now() + LONGEST_CATCH_UP_MS;
    const readBatch = (): Promise<boolean> =>
      readChanges(trx, READER, (_, changes) =>
        stamp(trx, changedItemIds(changes, ['delivery', 'sync', 'work', 'notice'])),
      );
    while (await readBatch()) if (performance.now() > deadline) return true;
    return false;
  });
}

/** Keeps the backlog short for the next harvester, and lets the change log be pruned. */
export function keepDatestamps({ db, log }: Context): Running {
  return repeat(log, 'stamping OAI-PMH records', POLL_MS, async () => ((await stampChanges(db)) ? 0 : POLL_MS));
}

/** After a restore, harvesters may hold edits and deletions that we no longer have. Their next harvest then brings all. */
export async function stampAllAnew(trx: Transaction): Promise<void> {
  await sql`update oai_records set datestamp = (select datestamp from ${NEXT_STAMP} as next)`.execute(trx);
}

async function endedEmbargoes(db: Database): Promise<number[]> {
  const rows = await db
    .selectFrom('oai_records')
    .select('item_id')
    .where('files_open_at', '<=', new Date())
    .limit(10_000)
    .execute();
  return rows.map((row) => row.item_id);
}

async function stamp(trx: Transaction, itemIds: readonly number[]): Promise<void> {
  if (itemIds.length === 0) return;
  const rows = await trx
    .selectFrom('items')
    .select(['id', 'record', 'files'])
    .where(sql<boolean>`id = any(${itemIds})`)
    .where(sql<boolean>`(record ->> 'embargo_until' <> '' or jsonb_path_exists(files::jsonb, '$[*].embargoUntil'))`)
    .execute();
  const openings = new Map(
    rows.map(({ id, record, files }) => [id, openContent({ record, files: files ?? [] }).changesAt]),
  );
  // An item that was public only between two readings of the log still leaves a tombstone; one that never was leaves none.
  await sql`
    with next as materialized ${NEXT_STAMP}
    insert into oai_records (item_id, accession_id, collection, deleted, datestamp, serial, files_open_at)
    select items.id, items.accession_id, items.collection, not ${IS_PUBLIC}, next.datestamp,
      next.serial + row_number() over (order by items.id), case when ${IS_PUBLIC} then changed.opens end
    from unnest(${itemIds}::bigint[], ${itemIds.map((id) => openings.get(id) ?? null)}::timestamptz[]) as changed (id, opens)
    cross join lateral (select * from items where items.id = changed.id offset 0) as items
    cross join next
    where items.accession_id is not null and (${IS_PUBLIC}
      or (select true from oai_records where item_id = items.id)
      or (select true from item_versions where item_id = items.id and item_versions.record is not null
        and ${VERSION_WAS_PUBLIC} limit 1))
    on conflict (item_id) do update set collection = excluded.collection, deleted = excluded.deleted,
      datestamp = excluded.datestamp, serial = excluded.serial, files_open_at = excluded.files_open_at
    where not (oai_records.deleted and excluded.deleted)`.execute(trx);
}
