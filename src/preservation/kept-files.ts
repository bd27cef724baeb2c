import type { Database } from '../infra/postgres/database.ts';
import { storedFilesAfter, unreferenced } from '../repository/files/collect-files.ts';

export interface KeptFiles {
  readonly hashes: readonly string[];
  /** The `after` for the next batch, or undefined at the end. */
  readonly next: string | undefined;
}

/** The next stored files that something refers to, in order of SHA-256. */
export async function keptFilesAfter(db: Database, after: string, limit: number): Promise<KeptFiles> {
  const hashes = await storedFilesAfter(db, after, limit);
  return { hashes: await referenced(db, hashes), next: hashes.length === limit ? hashes.at(-1) : undefined };
}

/** An unreferenced file is being stored or removed, so it does not count as damage if it is missing. */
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
