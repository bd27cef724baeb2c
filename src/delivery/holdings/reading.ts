import { z } from 'zod';
import type { ListPosition } from '../../formats/oai/list-records.ts';
import { SECOND } from '../../infra/backoff.ts';

/** Where and in which format a target's OAI-PMH service is read. */
export interface OaiService {
  readonly url: string;
  readonly metadataPrefix: string;
  readonly reportsDeletions: boolean;
}

/** How far the reading of a target's holdings has got. Times are in milliseconds since 1970. */
export interface Reading {
  /** Undefined until discovery has ended. */
  readonly method?: 'oai-pmh' | 'search' | 'none';
  readonly service?: OaiService;
  readonly position?: ListPosition;
  /** Counts the readings of the whole list. `passAt` is when the latest began. */
  readonly pass?: number;
  readonly passAt?: number;
  readonly records?: number;
  readonly expected?: number;
  /** How many records the whole list has had so far, deleted ones included. */
  readonly listed?: number;
  readonly unreadable?: number;
  /** The platform's search has answered at least once. */
  readonly hasSearched?: boolean;
  /** Our own deliveries whose copies changed while a worker held them. */
  readonly pollsOwed?: readonly number[];
  /** The reading under way has lasted long enough for a waiting delivery to say why it waits. */
  readonly isSlow?: boolean;
  readonly failures?: number;
  /** The last failure was of the target as a whole, so its health reports it. */
  readonly isTargetDown?: boolean;
  readonly message?: string;
}

interface ReadTarget {
  readonly url: string;
  readonly holdings: string;
  readonly poll_seconds: number;
  readonly holdings_key: string;
  readonly holdings_reading: Reading;
  readonly holdings_read_at: Date | null;
}

/** A refresh that takes no longer than this delays no deposit. */
export const REFRESH_GRACE_MS = 2 * SECOND;
/** What a refresh cannot show is checked after this many of them, which by default is a day. */
export const REFRESHES_PER_RECHECK = 1440;

export const holdingsStatusSchema = z.object({
  state: z
    .enum(['off', 'discovering', 'reading', 'current', 'failing', 'unchecked'])
    .describe('`unchecked`: Offprint found nothing to read, so it deposits without knowing what the target has.'),
  method: z.enum(['oai-pmh', 'search']).nullable(),
  url: z.string().nullable().describe('The OAI-PMH service.'),
  metadata_prefix: z.string().nullable(),
  records: z.number().describe('How many of its records Offprint knows.'),
  expected: z.number().nullable().describe('How many it says that it has, during the first reading.'),
  unreadable: z.number().describe('Records of the last full reading that could not be read.'),
  read_at: z.date().nullable().describe('When the last reading or refresh ended.'),
  message: z.string(),
});
export type HoldingsStatus = z.output<typeof holdingsStatusSchema>;

/** What was read under other settings counts for nothing. */
export function readingOf(target: ReadTarget): Reading & { readonly readAt: Date | null } {
  if (target.holdings === 'off') return { method: 'none', readAt: null };
  if (!isReadUnderItsSettings(target)) return { readAt: null };
  return { ...target.holdings_reading, readAt: target.holdings_read_at };
}

/** `claimReadings` makes the same key in SQL. */
export function isReadUnderItsSettings({ url, holdings, holdings_key }: ReadTarget): boolean {
  return holdings_key === `${url} ${holdings}`;
}

export function hasHoldings(target: ReadTarget): boolean {
  const { method } = readingOf(target);
  return method === 'oai-pmh' || method === 'search';
}

/** Whether a deposit may rely on something that was read at this time. */
export function isWithinOneRefresh({ poll_seconds }: ReadTarget, at: number, now: Date): boolean {
  return now.getTime() <= at + poll_seconds * SECOND + REFRESH_GRACE_MS;
}

export function holdingsStatusOf(target: ReadTarget): HoldingsStatus {
  const { method, service, records = 0, expected, unreadable = 0, readAt, message = '' } = readingOf(target);
  return {
    state: stateOf(target),
    method: method && method !== 'none' ? method : null,
    url: service?.url ?? null,
    metadata_prefix: service?.metadataPrefix ?? null,
    records,
    expected: readAt ? null : (expected ?? null),
    unreadable,
    read_at: method === 'none' ? null : readAt,
    message,
  };
}

function stateOf(target: ReadTarget): HoldingsStatus['state'] {
  const { method, failures, readAt } = readingOf(target);
  if (target.holdings === 'off') return 'off';
  if (method === 'none') return 'unchecked';
  if (failures) return 'failing';
  if (!method) return 'discovering';
  return readAt ? 'current' : 'reading';
}
