import type { StagedFile } from '../../infra/files/staging.ts';
import type { Database } from '../../infra/postgres/database.ts';
import { isDiskFull } from '../../infra/postgres/faults.ts';
import { preparedStatement } from '../../infra/postgres/statements.ts';
import type { Context } from '../context.ts';
import { Refusal } from '../refusal.ts';
import { collectFiles } from './collect-files.ts';

/**
 * A hold stops the collector from removing a file between its being stored and the commit that refers to it.
 * A hold that a crashed process left expires after this time, which is longer than any request takes.
 */
export const HOLD_HOURS = 12;

/** Holds need no flush of their own: the commit that relies on one comes later in Postgres's log, and flushes both. */
const UNFLUSHED = "set_config('synchronous_commit', 'off', true)";

const takeHolds = preparedStatement(`
  insert into stored_files as stored (sha256, size, holds, held_until)
  select sha256, size, 1, now() + make_interval(hours => ${HOLD_HOURS})
  from unnest($1::text[], $2::bigint[]) as given (sha256, size), ${UNFLUSHED}
  order by sha256
  on conflict (sha256) do update set
    holds = case when stored.held_until < now() then 1 else stored.holds + 1 end, held_until = excluded.held_until`);

/** It locks rows in the same order as `takeHolds`, to avoid deadlocks. */
const dropHolds = preparedStatement(`
  with released as (
    update stored_files set holds = greatest(holds - given.times, 0) from (
      select stored.sha256, times
      from (select sha256, count(*) as times from unnest($1::text[]) as sha256 group by sha256) as named
      join stored_files as stored using (sha256) order by stored.sha256 for update of stored
    ) as given where stored_files.sha256 = given.sha256
  ) select ${UNFLUSHED} where $2`);

/** Releases one hold for each time that a file is listed. */
export async function releaseHolds(db: Database, held: readonly string[]): Promise<void> {
  // A caller's transaction must stay durable, so only a release by itself may skip the flush.
  if (held.length > 0) await dropHolds(db, [held, !db.isTransaction]);
}

/**
 * Stores files, then calls `commit`, which saves what refers to them. The bytes are durable before `commit` starts,
 * and are removed again if it refuses. `context.db` must not be a transaction: begin one inside `commit`.
 *
 * With `commitReleases`, `commit` must call `releaseHolds` in its transaction. SWORD deposits that commit together use
 * this to share one statement: a release for each costs about 18% more CPU time for a small zip (bench/sword.ts).
 */
export async function keepFiles<Result>(
  context: Context,
  staged: readonly StagedFile[],
  commit: (held: readonly string[]) => Promise<Result>,
  { commitReleases = false } = {},
): Promise<Result> {
  const { db } = context;
  const files = [...new Map(staged.map((file) => [file.sha256, file])).values()];
  if (files.length === 0) return commit([]);
  if (db.isTransaction) throw new Error('Files are kept before a transaction begins.');
  const held = files.map(({ sha256 }) => sha256);
  const holding = takeHolds(db, [held, files.map(({ size }) => size)]);
  const [hold, kept] = await Promise.allSettled([holding, context.files.keep(files, holding)]);
  if (hold.status === 'rejected') throw hold.reason;

  try {
    if (kept.status === 'rejected') throw kept.reason;
    const result = await commit(held);
    if (!commitReleases) await releaseHolds(db, held).catch(leaveToSweep(context));
    return result;
  } catch (error) {
    // After any other failure the commit may still succeed, so the hold stays until it expires.
    if (kept.status === 'rejected' || error instanceof Refusal || isDiskFull(error)) {
      await releaseHolds(db, held)
        .then(() => collectFiles(context, held))
        .catch(leaveToSweep(context));
    }
    throw error;
  }
}

function leaveToSweep({ log }: Context): (error: unknown) => void {
  return (error) => log.warn({ err: error }, 'could not release stored files');
}
