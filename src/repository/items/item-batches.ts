import { sql } from 'kysely';
import type { Database } from '../../infra/postgres/database.ts';

/** Items in order, and how large their records are. */
export interface SizedItems {
  readonly ids: readonly number[];
  readonly sizes: readonly number[];
}

const BYTES_PER_BATCH = 4 * 2 ** 20;

/** A record may be a thousand times the usual size, so a count alone would not bound memory. */
export function* batchesBySize({ ids, sizes }: SizedItems, mostItems: number): Generator<number[]> {
  for (let start = 0, end = 0; start < ids.length; start = end) {
    for (let bytes = 0; end < ids.length && end - start < mostItems && bytes < BYTES_PER_BATCH; end++)
      bytes += sizes[end] ?? 0;
    yield ids.slice(start, end);
  }
}

/** Like `batchesBySize`, but looks the sizes up. */
export async function batchesToLoad(db: Database, ids: readonly number[], mostItems = Infinity): Promise<number[][]> {
  if (ids.length === 0) return [];
  const { rows } = await sql<{ size: number }>`
    select coalesce((select record_bytes from items where id = wanted.id), 0) as size
    from unnest(${ids}::bigint[]) as wanted (id)`.execute(db);
  return [...batchesBySize({ ids, sizes: rows.map(({ size }) => size) }, mostItems)];
}
