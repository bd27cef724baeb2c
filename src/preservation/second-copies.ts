import { sql } from 'kysely';
import { type Checker, checkFiles } from './check-files.ts';
import { referenced } from './kept-files.ts';

const FILES_PER_STEP = 100;

/** Gives new files their second copy without waiting for a round. */
export async function copyNewFiles(checker: Checker): Promise<void> {
  for (let after: string | undefined = ''; after !== undefined;) {
    const { rows }: { rows: { sha256: string }[] } = await sql<{ sha256: string }>`
      select sha256 from stored_files as stored
      where sha256 > ${after} and not exists (select from second_copies where sha256 = stored.sha256 and sha256 > ${after})
        and not exists (select from file_damage where sha256 = stored.sha256 and repaired_at is null)
      order by sha256 limit ${FILES_PER_STEP}`.execute(checker.db);
    const hashes = rows.map(({ sha256 }) => sha256);
    await checkFiles(checker, await referenced(checker.db, hashes));
    after = hashes[FILES_PER_STEP - 1];
  }
}

export async function removeErasedCopies({ db, stores: { second }, signal }: Checker): Promise<void> {
  for (let more = true; second && more && !signal?.aborted;) {
    const rows = await db
      .selectFrom('second_copies as copy')
      .select('sha256')
      .where(sql<boolean>`not exists (select from stored_files where sha256 = copy.sha256)`)
      .limit(FILES_PER_STEP)
      .execute();
    for (const { sha256 } of rows) await second.remove(sha256);
    await sql`delete from second_copies where sha256 = any(${rows.map(({ sha256 }) => sha256)})`.execute(db);
    more = rows.length === FILES_PER_STEP;
  }
}
