import type { DateOrder } from '../../record/dates.ts';

export interface ListLimits {
  readonly maxEntries: number;
  readonly maxEntryBytes: number;
  readonly maxDepth: number;
}

export interface ReaderOptions {
  readonly limits: ListLimits;
  readonly date_order?: DateOrder;
}

/** For reading text that we have just written. */
export const NO_LIMITS: ReaderOptions = {
  limits: { maxEntries: Infinity, maxEntryBytes: Infinity, maxDepth: Infinity },
};
