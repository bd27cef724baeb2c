import { z } from 'zod';

/** Lists are paged by key, not by offset, so a page costs the same however deep it lies. */
export interface Page<Row> {
  readonly rows: readonly Row[];
  /** The `after` of the next page, if there is one. */
  readonly next: string | undefined;
}

const limit = z.coerce.number().int().min(1).max(1000).default(100);
export const pageByName = z.object({ limit, after: z.string().optional() });
export const pageById = z.object({ limit, after: z.coerce.number().int().min(0).optional() });
export type PageByName = z.output<typeof pageByName>;
export type PageById = z.output<typeof pageById>;

/** `rows` were read with `limit + 1`. */
export function pageOf<Row>(rows: readonly Row[], size: number, keyOf: (row: Row) => string | number): Page<Row> {
  const last = rows.length > size ? rows[size - 1] : undefined;
  return { rows: rows.slice(0, size), next: last === undefined ? undefined : String(keyOf(last)) };
}

/** Counts shown on web pages stop just past this, so that they stay quick with a million items. */
export const MOST_COUNTED = 5000;
