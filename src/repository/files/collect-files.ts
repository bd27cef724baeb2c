import { sql } from 'kysely';
import { type Database, inTransaction } from '../../infra/postgres/database.ts';
import type { Context } from '../context.ts';

const COLLECTING = sql.lit(0x4f50_0301);
const FILES_PER_STEP = 500;

/** No file is removed from the store, by any process, while `work` runs. Take a backup's snapshot inside it. */
export function withoutCollecting<Result>(db: Database, work: () => Promise<Result>): Promise<Result> {
  return db.transaction().execute(async (trx) => {
    await sql`
      select set_config('idle_in_transaction_session_timeout', '0', true), pg_advisory_xact_lock(${COLLECTING}, 0)`.execute(
      trx,
    );
    return work();
  });
}

/** Removes those of the files that nothing refers to or holds. What it has to pass over is left to the sweep. */
export async function collectFiles(context: Context, hashes: readonly string[]): Promise<void> {
  for (let start = 0; start < hashes.length; start += FILES_PER_STEP) {
    const candidates = await unreferenced(context.db, hashes.slice(start, start + FILES_PER_STEP));
    if (candidates.length > 0) await removeUnreferenced(context, candidates);
  }
}

/** Looks at the next few stored files. Returns where to go on, or nothing at the end. */
export async function sweepFiles(context: Context, after: string): Promise<string | undefined> {
  const rows = await context.db
    .selectFrom('stored_files')
    .select('sha256')
    .where('sha256', '>', after)
    .orderBy('sha256')
    .limit(FILES_PER_STEP)
    .execute();
  const hashes = rows.map(({ sha256 }) => sha256);
  await collectFiles(context, hashes);
  return hashes.at(-1);
}

/** A request takes its hold on the row before it stores, and gives it up after it commits: hence this order. */
function removeUnreferenced({ db, files }: Context, candidates: readonly string[]): Promise<void> {
  return inTransaction(db, async (trx) => {
    const { rows } = await sql<{ sha256: string }>`
      select sha256 from stored_files
      where sha256 = any(${candidates}) and (holds = 0 or held_until < now())
        and (select pg_try_advisory_xact_lock_shared(${COLLECTING}, 0))
      for update skip locked`.execute(trx);
    const unwanted = await unreferenced(
      trx,
      rows.map(({ sha256 }) => sha256),
    );
    for (const sha256 of unwanted) await files.remove(sha256);
    await sql`delete from stored_files where sha256 = any(${unwanted})`.execute(trx);
  });
}

/** An item's own files are always those of its latest version. */
export async function unreferenced(db: Database, hashes: readonly string[]): Promise<string[]> {
  if (hashes.length === 0) return [];
  const { rows } = await sql<{ sha256: string }>`
    select sha256 from unnest(${hashes}::text[]) as given (sha256)
    where (
        select count(*) from item_versions
        where files is not null and jsonb_path_query_array(files, '$[*].sha256') ? given.sha256
      ) = 0
      and not exists (select from uploads where uploads.sha256 = given.sha256)
    except
    select file ->> 'sha256' from items, json_array_elements(proposal -> 'files') as file where proposal is not null`.execute(
    db,
  );
  return rows.map(({ sha256 }) => sha256);
}
