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

/** Removes any of these files that nothing refers to or holds. The periodic sweep gets those that are locked now. */
export async function collectFiles(context: Context, hashes: readonly string[]): Promise<void> {
  for (let start = 0; start < hashes.length; start += FILES_PER_STEP) {
    const candidates = await unreferenced(context.db, hashes.slice(start, start + FILES_PER_STEP));
    if (candidates.length > 0) await removeUnreferenced(context, candidates);
  }
}

/** The SHA-256 of the next stored files, in order. */
export async function storedFilesAfter(db: Database, after: string, limit: number): Promise<string[]> {
  const rows = await db
    .selectFrom('stored_files')
    .select('sha256')
    .where('sha256', '>', after)
    .orderBy('sha256')
    .limit(limit)
    .execute();
  return rows.map(({ sha256 }) => sha256);
}

/** Collects one batch of stored files. Returns the `after` for the next batch, or undefined at the end. */
export async function sweepFiles(context: Context, after: string): Promise<string | undefined> {
  const hashes = await storedFilesAfter(context.db, after, FILES_PER_STEP);
  await collectFiles(context, hashes);
  return hashes.at(-1);
}

/**
 * A request holds a file before storing it, and releases it no earlier than its commit. So we lock the rows that have
 * no hold first, and only then check for references: in the other order we could miss a commit.
 */
function removeUnreferenced({ db, files }: Context, candidates: readonly string[]): Promise<void> {
  return inTransaction(db, async (trx) => {
    const rows = await trx
      .selectFrom('stored_files')
      .select('sha256')
      .where(sql<boolean>`sha256 = any(${candidates}) and (holds = 0 or held_until < now())`)
      .where(sql<boolean>`(select pg_try_advisory_xact_lock_shared(${COLLECTING}, 0))`)
      .forUpdate()
      .skipLocked()
      .execute();
    const unheld = rows.map(({ sha256 }) => sha256);
    const unwanted = await unreferenced(trx, unheld);
    for (const sha256 of unwanted) await files.remove(sha256);
    await sql`delete from stored_files where sha256 = any(${unwanted})`.execute(trx);
  });
}

/** The files that no version, proposal or upload refers to. An item's current files are in its latest version. */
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
