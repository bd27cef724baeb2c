export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export interface Backoff {
  readonly firstMs: number;
  readonly factor: number;
  readonly mostMs: number;
}

/**
 * Returns the wait before a retry, given the number of `earlier` waits. Up to a fifth is taken off at random, so that
 * tasks that failed together do not all retry together.
 */
export function backoffMs({ firstMs, factor, mostMs }: Backoff, earlier: number, retryAfterMs = 0): number {
  const wait = Math.min(firstMs * factor ** earlier, mostMs) * (1 - Math.random() / 5);
  return Math.max(wait, Math.min(retryAfterMs, DAY));
}

/** When to retry on a fixed schedule of waits, after `earlier` other retries. Null once the schedule is used up. */
export function nextStepAt(stepsMs: readonly number[], earlier: number): Date | null {
  const wait = stepsMs[earlier];
  return wait === undefined ? null : after(new Date(), wait);
}

export function after(time: Date, ms: number): Date {
  return new Date(time.getTime() + Math.ceil(ms));
}

export function earliest(...times: (Date | null | undefined)[]): Date | null {
  return times.reduce<Date | null>((first, time) => (time && (!first || time < first) ? time : first), null);
}
