import type { Selectable } from 'kysely';
import { after, type Backoff, backoffMs, MINUTE, SECOND } from '../../infra/backoff.ts';
import type { Tables } from '../../infra/postgres/database.ts';
import { storableText } from '../../infra/postgres/storable.ts';
import { DepositFault, type FaultDetails } from '../../sword-client/deposit-fault.ts';

type TargetRow = Readonly<Selectable<Tables['targets']>>;

/** The columns of a target that record its failures and its use of the rate limit. */
export type Pace = Pick<
  TargetRow,
  keyof typeof HEALTHY | keyof typeof SIGNED_IN | keyof typeof ACCEPTING | 'rate_used_until'
>;

/**
 * What one task showed about the target's health. While a target is failing, only one task at a time runs: the probe.
 */
export interface HealthReport {
  readonly fault: DepositFault | undefined;
  readonly isProbe: boolean;
  /** The deposits that the target accepted or refused. `refusal` is undefined for one that it accepted. */
  readonly deposits: readonly { readonly deliveryId: number; readonly refusal: string | undefined }[];
}

/** A refusal of the credentials that is already counted in `refused_sign_ins`. */
export class RefusedSignIn extends DepositFault {
  constructor(message: string, details?: FaultDetails) {
    super('target', message, details);
  }
}

export const FAILURES = ['outage', 'credentials', 'refusals'] as const;
export type Failure = (typeof FAILURES)[number];

export const MOST_REFUSED_SIGN_INS = 2;
/** When this many different works are refused with none accepted between them, we suspect the target's settings. */
export const RUN_OF_REFUSALS = 10;

export const HEALTHY = { failures: 0, failing_since: null, retry_at: null, message: '' } as const;
export const SIGNED_IN = { refused_sign_ins: 0 } as const;
export const ACCEPTING = { refused_deliveries: [] as string[], refusing_since: null, refusal: '' } as const;

const PAUSES: Backoff = { firstMs: SECOND, factor: 1.6, mostMs: 2 * MINUTE };
/** Unused rate allowance accumulates for this long, which covers the gap between two rounds. */
const RATE_CREDIT_MS = 500;

export function paceOf(target: TargetRow): Pace {
  const { failures, failing_since, retry_at, message, rate_used_until } = target;
  const { refused_sign_ins, refused_deliveries, refusing_since, refusal } = target;
  const refusals = { refused_sign_ins, refused_deliveries, refusing_since, refusal };
  return { failures, failing_since, retry_at, message, rate_used_until, ...refusals };
}

/** A stopped target gets no requests until its credentials change or an admin resumes it. */
export function isStopped({ refused_sign_ins }: Pick<Pace, 'refused_sign_ins'>): boolean {
  return refused_sign_ins >= MOST_REFUSED_SIGN_INS;
}

/** What is wrong with the target, if anything, in words for an admin. */
export function failureOf(pace: Pace): { failure: Failure; message: string; since: Date | null } | undefined {
  const { failures, failing_since: since, refusing_since } = pace;
  if (isStopped(pace)) {
    const stop = 'It refused the credentials twice, so Offprint has stopped before the account is locked.';
    const message = `${stop} Correct them, or resume the target. ${pace.message}`;
    return { failure: 'credentials', message, since };
  }
  if (failures > 0) return { failure: 'outage', message: pace.message, since };
  if (!refusing_since) return undefined;
  const run = `It has refused ${RUN_OF_REFUSALS} or more deposits in a row.`;
  const lastReason = pace.refusal && ` The last reason: ${pace.refusal}`;
  const message = `${run} Check its settings, then retry them.${lastReason}`;
  return { failure: 'refusals', message, since: refusing_since };
}

export function afterHealthReport(pace: Pace, report: HealthReport, now: Date): Pace {
  return afterDeposits(afterFault(pace, report, now), report.deposits, now);
}

/** A run of refusals only marks the target. Deposits go on at full pace, since the next one may be accepted. */
function afterDeposits(pace: Pace, deposits: HealthReport['deposits'], now: Date): Pace {
  if (deposits.length === 0) return pace;
  if (deposits.some(({ refusal }) => refusal === undefined)) return { ...pace, ...ACCEPTING };
  const refused = new Set([...pace.refused_deliveries, ...deposits.map(({ deliveryId }) => String(deliveryId))]);
  const refused_deliveries = [...refused].slice(0, RUN_OF_REFUSALS);
  if (refused.size < RUN_OF_REFUSALS) return { ...pace, refused_deliveries };
  const refusal = storableText(deposits.at(-1)?.refusal ?? '');
  return { ...pace, refused_deliveries, refusing_since: pace.refusing_since ?? now, refusal };
}

function afterFault(pace: Pace, { fault, isProbe }: HealthReport, now: Date): Pace {
  if (isStopped(pace)) return pace;
  // Only a probe can show recovery. Another successful request may have begun before the failure.
  if (!fault) return isProbe ? { ...pace, ...HEALTHY, ...SIGNED_IN } : pace;
  const failures = isProbe || pace.failures === 0 ? pace.failures + 1 : pace.failures;
  const retry = after(now, backoffMs(PAUSES, failures - 1, fault.details.retryAfterMs));
  return {
    ...pace,
    failures,
    refused_sign_ins: pace.refused_sign_ins + Number(fault.details.status === 401 && !(fault instanceof RefusedSignIn)),
    failing_since: pace.failing_since ?? now,
    retry_at: pace.retry_at && pace.retry_at > retry ? pace.retry_at : retry,
    message: storableText(fault.message),
  };
}

/** Returns how many tasks may start now, given the target's pause, failures and rate limit. */
export function allowance(target: TargetRow, pace: Pace, now: Date): number {
  if (target.paused || isStopped(pace) || (pace.retry_at && pace.retry_at > now)) return 0;
  const most = pace.failures > 0 ? 1 : target.concurrency;
  if (target.rate_per_minute === null) return most;
  const unusedMs = now.getTime() - rateUsedUntil(pace, now).getTime();
  return unusedMs < 0 ? 0 : Math.min(most, 1 + Math.floor((unusedMs * target.rate_per_minute) / MINUTE));
}

export function afterStarting(target: TargetRow, pace: Pace, tasks: number, now: Date): Pace {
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
