import type { IncomingHttpHeaders } from 'node:http';
import { DAY } from '../backoff.ts';

/** How long the server asks us to wait, at most a day. A date is measured against the server's own clock. */
export function retryAfterMs(headers: IncomingHttpHeaders): number | undefined {
  const value = headers['retry-after']?.trim() ?? '';
  if (/^\d+$/.test(value)) return Math.min(Number(value) * 1000, DAY);
  const until = /^[a-z]{3}/i.test(value) ? Date.parse(value) : Number.NaN;
  if (Number.isNaN(until)) return undefined;
  return Math.min(Math.max(until - (Date.parse(headers.date ?? '') || Date.now()), 0), DAY);
}
