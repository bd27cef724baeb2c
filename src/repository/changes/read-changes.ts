import { sql } from 'kysely';
import { type Database, inTransaction, type Transaction } from '../../infra/postgres/database.ts';
import { repeat, type Running } from '../../infra/repeat.ts';
import type { Context } from '../context.ts';
import type { ChangeKind } from './change-log.ts';

export interface Change {
  readonly id: number;
  readonly txid: string;
  readonly at: Date;
  readonly userid: string;
  readonly kind: ChangeKind;
  readonly itemIds: readonly number[];
}

/** Runs in the transaction that advances the reader, so what it writes happens exactly once. */
export type ChangeHandler = (trx: Transaction, changes: readonly Change[]) => Promise<void>;

interface BatchResult {
  /** False if there was nothing to read, or another process is reading it. */
  readonly advanced: boolean;
  readonly rows: number;
  readonly hasMore: boolean;
}

const READERS_LOCK = sql.lit(0x4f50_0009);
/** A reader has handled all that the snapshot `done` shows, and is working through `until`, in order of txid and id. */
const PLACE = [
  'done',
  'after_txid',
  'after_id',
  sql<string>`coalesce(until, pg_current_snapshot())`.as('until'),
] as const;
const NO_BATCH: BatchResult = { advanced: false, rows: 0, hasMore: false };
const POLL_MS = 250;
/** A batch costs much the same whatever its size, so after a busy one the reader waits for more to collect. */
const BUSY = { rows: 20, pauseMs: 1000 };
const ROWS_PER_BATCH = 500;
const ITEMS_PER_BATCH = 1000;

/**
 * Feeds every change to `handle`, in one process at a time. Changes are not in commit order: read the items afresh.
 * While `first` says that it has work in hand, it is called again and the changes wait.
 */
export function followChanges(
  { db, log }: Context,
  reader: string,
  handle: ChangeHandler,
  first?: () => Promise<boolean>,
): Running {
  return repeat(log, `reading changes for ${reader}`, POLL_MS, async () => {
    if (await first?.()) return 0;
    const { rows, hasMore } = await readBatch(db, reader, handle);
    return hasMore ? 0 : rows < BUSY.rows ? POLL_MS : BUSY.pauseMs;
  });
}

/** Handles one batch. Returns whether there was one. */
export async function readChanges(db: Database, reader: string, handle: ChangeHandler): Promise<boolean> {
  return (await readBatch(db, reader, handle)).advanced;
}

async function readBatch(db: Database, reader: string, handle: ChangeHandler): Promise<BatchResult> {
  if (!(await hasUnreadChanges(db, reader))) return NO_BATCH;
  return inTransaction(db, async (trx) => {
    if (!(await tryLock(trx, reader))) return NO_BATCH;
    const place = await trx.selectFrom('change_readers').select(PLACE).where('name', '=', reader).executeTakeFirst();
    if (!place) {
      await trx.insertInto('change_readers').values({ name: reader }).execute();
      return { advanced: true, rows: 0, hasMore: true };
    }

    const { rows } = await sql<Change & { available: number }>`
      select id, txid, at, userid, kind, to_json(item_ids) as "itemIds", available from (
        select *, count(*) over () as available,
          sum(cardinality(item_ids)) over (order by txid, id) - cardinality(item_ids) as items_before
        from (
          select * from changes
          where txid >= pg_snapshot_xmin(${place.done}) and (txid, id) > (${place.after_txid}, ${place.after_id})
            and pg_visible_in_snapshot(txid, ${place.until}) and not pg_visible_in_snapshot(txid, ${place.done})
          order by txid, id limit ${ROWS_PER_BATCH}
        ) as candidates
      ) as counted
      where items_before < ${ITEMS_PER_BATCH} order by txid, id`.execute(trx);

    const last = rows.at(-1);
    if (last) await handle(trx, rows);
    const next =
      last && (rows.length < last.available || rows.length === ROWS_PER_BATCH)
        ? { until: place.until, after_txid: last.txid, after_id: last.id }
        : { done: place.until, until: null, after_txid: '0', after_id: 0 };
    await trx.updateTable('change_readers').set(next).where('name', '=', reader).execute();
    return { advanced: true, rows: rows.length, hasMore: next.until !== null };
  });
}

/**
 * The snapshot must come after the lock, or it could be older than what another process has just done. A row lock
 * would give this transaction an id first, and the snapshot would then pass over the changes that the handler logs.
 */
async function tryLock(trx: Transaction, reader: string): Promise<boolean> {
  const { rows } = await sql`select where pg_try_advisory_xact_lock(${READERS_LOCK}, hashtext(${reader}))`.execute(trx);
  return rows.length > 0;
}

/** A cheap check, so that an idle reader takes no lock and writes nothing. */
export async function hasUnreadChanges(db: Database, reader: string): Promise<boolean> {
  const { rows } = await sql`
    select from (select coalesce((select done from change_readers where name = ${reader}), '1:1:') as done) as place,
    lateral (
      select from changes where txid >= pg_snapshot_xmin(done) and not pg_visible_in_snapshot(txid, done)
      order by txid limit 1
    ) as unread`.execute(db);
  return rows.length > 0;
}

/** The distinct items named by changes of any kind but those given. */
export function changedItemIds(changes: readonly Change[], except: readonly ChangeKind[] = []): number[] {
  return [...new Set(changes.flatMap((change) => (except.includes(change.kind) ? [] : change.itemIds)))];
}
