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

const releaseHolds = preparedStatement(`
  update stored_files set holds = greatest(holds - 1, 0) from ${UNFLUSHED}
  where sha256 = any(array(select sha256 from stored_files where sha256 = any($1) order by sha256 for update))`);

/**
 * The way into the file store. The bytes are durable before `commit` is called, and cannot be collected until it has
 * ended. If it refuses, they are removed again. `context.db` must not be a transaction: begin one inside `commit`.
 */
export async function keepFiles<Result>(
  context: Context,
  staged: readonly StagedFile[],
  commit: () => Promise<Result>,
): Promise<Result> {
  const { db, log } = context;
  const files = [...new Map(staged.map((file) => [file.sha256, file])).values()];
  if (files.length === 0) return commit();
  if (db.isTransaction) throw new Error('Files are kept before a transaction begins.');
  const hashes = files.map(({ sha256 }) => sha256);
  await takeHolds(db, [hashes, files.map(({ size }) => size)]);

  const release = (): Promise<unknown> => releaseHolds(db, [hashes]);
  const leaveToSweep = (error: unknown): void => log.warn({ err: error }, 'could not release stored files');
  let committing = false;
  try {
    await context.files.keep(files);
    committing = true;
    const result = await commit();
    await release().catch(leaveToSweep);
    return result;
  } catch (error) {
    // After any other failure the commit may yet land, so the hold stays until it lapses.
    if (!committing || error instanceof Refusal || isDiskFull(error)) {
      await release()
        .then(() => collectFiles(context, hashes))
        .catch(leaveToSweep);
    }
    throw error;
  }
}
