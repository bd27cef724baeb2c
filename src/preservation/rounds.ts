import { sql } from 'kysely';
import type { Database } from '../infra/postgres/database.ts';
import { errorMessage } from '../infra/start-error.ts';
import { type Checker, checkFiles, type FileDamage } from './check-files.ts';
import { keptFilesAfter } from './kept-files.ts';
import { removeErasedCopies } from './second-copies.ts';

const FILES_PER_STEP = 100;
/** A step that takes longer may be repeated by another worker, which does no harm. */
const STEP_LEASE = sql`now() + interval '30 minutes'`;
const RETRY = sql`now() + interval '1 minute'`;

/** Takes one step of the round that is running or due. Returns whether there are more. */
export async function advanceRound(
  db: Database,
  everyDays: number,
  openChecker: () => Promise<Checker>,
  signal?: AbortSignal,
): Promise<boolean> {
  const { rows } = await sql<{ after: string }>`
    update file_checks set busy_until = ${STEP_LEASE}, after_sha256 = coalesce(after_sha256, ''),
      checked = case when after_sha256 is null then 0 else checked end
    where coalesce(busy_until < now(), true) and (after_sha256 is not null
      or (${everyDays} > 0 and coalesce(last_finished_at + make_interval(days => ${everyDays}) <= now(), true)))
    returning after_sha256 as after`.execute(db);
  const after = rows[0]?.after;
  if (after === undefined) return false;
  try {
    const { hashes, next } = await keptFilesAfter(db, after, FILES_PER_STEP);
    await checkFiles(await openChecker(), hashes);
    await sql`
      update file_checks set after_sha256 = ${next ?? null}, checked = checked + ${hashes.length}, busy_until = null,
        message = '', last_finished_at = case when ${next === undefined} then now() else last_finished_at end
      where after_sha256 = ${after}`.execute(db);
    return next !== undefined;
  } catch (error) {
    const outcome = signal?.aborted
      ? sql`busy_until = null`
      : sql`busy_until = ${RETRY}, message = ${errorMessage(error)}`;
    await sql`update file_checks set ${outcome} where after_sha256 = ${after}`.execute(db);
    if (signal?.aborted) return false;
    throw error;
  }
}

/** A whole round in this process, whatever the workers are doing. It counts as the scheduled one. */
export async function checkAllFiles(
  checker: Checker,
  onStep: (checked: number, findings: readonly FileDamage[]) => Promise<void> | void,
): Promise<void> {
  const { db } = checker;
  let checked = 0;
  for (let after: string | undefined = ''; after !== undefined;) {
    const { hashes, next } = await keptFilesAfter(db, after, FILES_PER_STEP);
    const findings = await checkFiles(checker, hashes);
    await onStep((checked += hashes.length), findings);
    after = next;
  }
  await removeErasedCopies(checker);
  await db
    .updateTable('file_checks')
    .set({ after_sha256: null, checked, last_finished_at: sql`now()`, busy_until: null, message: '' })
    .execute();
}
