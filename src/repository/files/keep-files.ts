import type { StagedFile } from '../../infra/files/staging.ts';
import { isDiskFull } from '../../infra/postgres/faults.ts';
import { preparedStatement } from '../../infra/postgres/statements.ts';
import type { Context } from '../context.ts';
import { Refusal } from '../refusal.ts';
import { collectFiles } from './collect-files.ts';

/** Longer than any one request needs to store its files and commit. */
export const HOLD_HOURS = 12;

/** A hold need not wait for the disk: the commit that relies on it comes later in the log, and flushes both. */
const UNFLUSHED = "set_config('synchronous_commit', 'off', true)";

const takeHolds = preparedStatement(`
  insert into stored_files as stored (sha256, size, holds, held_until)
  select sha256, size, 1, now() + make_interval(hours => ${HOLD_HOURS})
  from unnest($1::text[], $2::bigint[]) as given (sha256, size), ${UNFLUSHED}
  order by sha256
  on conflict (sha256) do update set
    holds = case when stored.held_until < now() then 1 else stored.holds + 1 end, held_until = excluded.held_until`);

/** Gives up one hold for each time that a file is named in `$1`. Rows are locked in the order that `takeHolds` keeps. */
export const RELEASING_HOLDS = `
  update stored_files set holds = greatest(holds - given.times, 0) from (
    select stored.sha256, times
    from (select sha256, count(*) as times from unnest($1::text[]) as sha256 group by sha256) as named
    join stored_files as stored using (sha256) order by stored.sha256 for update of stored
  ) as given where stored_files.sha256 = given.sha256`;

const releaseHolds = preparedStatement(`with released as (${RELEASING_HOLDS}) select ${UNFLUSHED}`);

/**
 * The way into the file store. The bytes are durable before `commit` is called, and cannot be collected until it has
 * ended. If it refuses, they are removed again. `context.db` must not be a transaction: begin one inside `commit`.
 */
export function keepFiles<Result>(
  context: Context,
  staged: readonly StagedFile[],
  commit: () => Promise<Result>,
): Promise<Result> {
  return holdFiles(context, staged, async (held) => {
    const result = await commit();
    if (held.length > 0) await releaseHolds(context.db, [held]).catch(leaveToSweep(context));
    return result;
  });
}

/** As `keepFiles`, for a `commit` that saves a round trip by `RELEASING_HOLDS` in its own transaction. */
export async function holdFiles<Result>(
  context: Context,
  staged: readonly StagedFile[],
  commit: (held: readonly string[]) => Promise<Result>,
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
    return await commit(held);
  } catch (error) {
    // After any other failure the commit may yet land, so the hold stays until it lapses.
    if (kept.status === 'rejected' || error instanceof Refusal || isDiskFull(error)) {
      await releaseHolds(db, [held])
        .then(() => collectFiles(context, held))
        .catch(leaveToSweep(context));
    }
    throw error;
  }
}

function leaveToSweep({ log }: Context): (error: unknown) => void {
  return (error) => log.warn({ err: error }, 'could not release stored files');
}
