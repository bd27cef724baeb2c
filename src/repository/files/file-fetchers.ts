import { type Expression, sql } from 'kysely';
import type { Database } from '../../infra/postgres/database.ts';
import type { ChangeHandler } from '../changes/read-changes.ts';
import type { Context } from '../context.ts';

/**
 * One kind of remote file that Offprint downloads in the background, such as an item's `pdflink`. Each kind keeps its
 * state in a table of its own layer. A row stays due until its attempt has ended, so a crash loses nothing.
 */
export interface FileFetcher {
  /** Kinds that share a queue share its workers, so slow downloads of one delay the other. */
  readonly queue: string;
  /** The keys to call `fetch` with now. */
  due(db: Database): Promise<readonly { key: string | number }[]>;
  /** Makes one attempt with `tryFetch`, and records the result. Returns true to be called again with the same key. */
  fetch(context: Context, key: string, signal: AbortSignal): Promise<boolean | void>;
  /** Selects those of the items whose first attempt has not ended. */
  awaiting(db: Database, itemIds: readonly number[]): Expression<{ item_id: number | null }>;
  /** Keeps the kind's tables in step with the change log. */
  readonly onChanges?: ChangeHandler;
}

/** By a name without a colon, which becomes the prefix of the job keys. */
type FileFetchers = Readonly<Record<string, FileFetcher>>;

let registered: FileFetchers | undefined;

/** Most fetchers belong to higher layers, which this one cannot import. `openContext` passes them all in. */
export function registerFileFetchers(fetchers: FileFetchers): void {
  registered = fetchers;
}

export function fileFetchers(): FileFetchers {
  if (!registered) throw new Error('The file fetchers have not been registered.');
  return registered;
}

/** An item awaits a file from the commit that links the file until the first attempt to fetch it has ended. */
export async function itemsAwaitingFiles(db: Database, itemIds: readonly number[]): Promise<Set<number>> {
  const queries = Object.values(fileFetchers()).map((fetcher) => fetcher.awaiting(db, itemIds));
  const { rows } = await sql<{ item_id: number }>`${sql.join(queries, sql` union `)}`.execute(db);
  return new Set(rows.map((row) => row.item_id));
}
