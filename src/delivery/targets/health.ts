import { after, type Backoff, backoffMs, MINUTE, SECOND } from '../../infra/backoff.ts';
import { storableText } from '../../infra/postgres/storable.ts';
import type { DepositFault } from '../../sword-client/deposit-fault.ts';
import type { Target } from './target.ts';

/** The columns of a target that record its failures and its use of the rate limit. */
export type Pace = Pick<Target, 'failures' | 'failing_since' | 'retry_at' | 'message' | 'rate_used_until'>;

/**
 * What one task showed about the target's health. While a target is failing, only one task at a time runs: the probe.
 */
export interface HealthReport {
  readonly fault: DepositFault | undefined;
  readonly isProbe: boolean;
}

export const HEALTHY = { failures: 0, failing_since: null, retry_at: null, message: '' } as const;

const PAUSES: Backoff = { firstMs: SECOND, factor: 1.6, mostMs: 2 * MINUTE };
/** Unused rate allowance accumulates for this long, which covers the gap between two rounds. */
const RATE_CREDIT_MS = 500;

export function paceOf({ failures, failing_since, retry_at, message, rate_used_until }: Target): Pace {
  return { failures, failing_since, retry_at, message, rate_used_until };
}

export function afterHealthReport(pace: Pace, { fault, isProbe }: HealthReport, now: Date): Pace {
  // Only a probe can show recovery. Another successful request may have begun before the failure.
  if (!fault) return isProbe ? { ...pace, ...HEALTHY } : pace;
  const failures = isProbe || pace.failures === 0 ? pace.failures + 1 : pace.failures;
  const retry = after(now, backoffMs(PAUSES, failures - 1, fault.details.retryAfterMs));
  return {
    ...pace,
    failures,
    failing_since: pace.failing_since ?? now,
    retry_at: pace.retry_at && pace.retry_at > retry ? pace.retry_at : retry,
    message: storableText(fault.message),
  };
}

/** Returns how many tasks may start now, given the target's pause, failures and rate limit. */
export function allowance(target: Target, pace: Pace, now: Date): number {
  if (target.paused || (pace.retry_at && pace.retry_at > now)) return 0;
  const most = pace.failures > 0 ? 1 : target.concurrency;
  if (target.rate_per_minute === null) return most;
  const unusedMs = now.getTime() - rateUsedUntil(pace, now).getTime();
  return unusedMs < 0 ? 0 : Math.min(most, 1 + Math.floor((unusedMs * target.rate_per_minute) / MINUTE));
}

export function afterStarting(target: Target, pace: Pace, tasks: number, now: Date): Pace {
  if (tasks === 0) return pace;
  return {
    ...pace,
    retry_at: pace.failures > 0 ? after(now, backoffMs(PAUSES, pace.failures)) : null,
    rate_used_until:
      target.rate_per_minute === null
        ? null
        : after(rateUsedUntil(pace, now), (tasks * MINUTE) / target.rate_per_minute),
  };
}

function rateUsedUntil({ rate_used_until }: Pace, now: Date): Date {
  const earliest = after(now, -RATE_CREDIT_MS);
  return rate_used_until && rate_used_until > earliest ? rate_used_until : earliest;
}
