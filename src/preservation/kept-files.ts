import type { Database } from '../infra/postgres/database.ts';
import { unreferenced } from '../repository/files/collect-files.ts';

export interface KeptFiles {
  readonly hashes: readonly string[];
  /** Where to go on; nothing at the end. */
  readonly next: string | undefined;
}

/** The next files that matter, in order of SHA-256. */
export async function keptFilesAfter(db: Database, after: string, limit: number): Promise<KeptFiles> {
  const rows = await db
    .selectFrom('stored_files')
    .select('sha256')
    .where('sha256', '>', after)
    .orderBy('sha256')
    .limit(limit)
    .execute();
  const hashes = rows.map(({ sha256 }) => sha256);
  return { hashes: await referenced(db, hashes), next: rows.length === limit ? hashes.at(-1) : undefined };
}

/** The others are on their way into the store or out of it, and their absence is no damage. */
export async function referenced(db: Database, hashes: readonly string[]): Promise<string[]> {
  const others = new Set(await unreferenced(db, hashes));
  return hashes.filter((sha256) => !others.has(sha256));
}

export async function countStoredFiles(db: Database): Promise<number> {
  const { count } = await db
    .selectFrom('stored_files')
    .select(({ fn }) => fn.countAll<number>().as('count'))
    .executeTakeFirstOrThrow();
  return count;
}
