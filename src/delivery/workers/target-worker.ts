import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../../infra/backoff.ts';
import type { Drain } from '../../infra/drain.ts';
import { inTransaction } from '../../infra/postgres/database.ts';
import { isDiskFull, isUnavailable } from '../../infra/postgres/faults.ts';
import { withKeptPlans } from '../../infra/postgres/statements.ts';
import type { Context } from '../../repository/context.ts';
import type { DeliverySettings } from '../delivery-settings.ts';
import type { HealthReport } from '../targets/health.ts';
import type { Connections } from './connections.ts';
import { perform } from './perform.ts';
import { type Assignment, recordAndClaim, type Report } from './round.ts';

export interface WorkerContext extends Drain {
  readonly context: Context;
  readonly settings: DeliverySettings;
  readonly connections: Connections;
}

interface Lease {
  readonly lost: AbortController;
  /** When the lease expires, by `performance.now()`. It is never later than the expiry in the database. */
  endsAt: number;
  timer?: NodeJS.Timeout;
}

/** After this long a worker claims no more tasks, so that other targets in the queue get a worker too. */
const RUN_MS = 30 * SECOND;
const IDLE_MS = 250;
/** The least time between rounds while several tasks run. A round costs about the same for ten results as for one. */
const GATHER_MS = 20;
const PAUSE_AFTER_ERROR_MS = SECOND;

/**
 * Runs one target's tasks concurrently for a while. Each round is one transaction that saves results and claims more.
 */
export class TargetWorker {
  readonly #endsAt = performance.now() + RUN_MS;
  readonly #leases = new Map<Assignment, Lease>();
  readonly #reports = new Map<Report, (accepted: boolean) => void>();
  readonly #healthReports: HealthReport[] = [];
  #wake: (() => void) | undefined;

  constructor(
    private readonly workerContext: WorkerContext,
    private readonly target: string,
  ) {}

  get takesWork(): boolean {
    return !this.workerContext.stopping.aborted && performance.now() < this.#endsAt;
  }

  async run(): Promise<void> {
    for (;;) {
      const gathersUntil = performance.now() + GATHER_MS;
      if (await this.#round().catch((error: unknown) => this.#afterError(error))) continue;
      if (this.#leases.size + this.#reports.size === 0) return;
      if (this.#reports.size === 0) await this.#nextReport();
      const waitMs = gathersUntil - performance.now();
      if (this.#leases.size > 1 && waitMs > 0) await sleep(waitMs);
    }
  }

  async #nextReport(): Promise<void> {
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, IDLE_MS);
      this.#wake = () => {
        clearTimeout(timer);
        // Replies that arrive together then share a round.
        setImmediate(resolve);
      };
    });
    this.#wake = undefined;
  }

  async #round(): Promise<boolean> {
    const { context, settings } = this.workerContext;
    const { leaseMs, concurrency } = settings;
    const started = performance.now();
    const renewals = [...this.#leases]
      .filter(([, lease]) => lease.endsAt - started < (leaseMs * 2) / 3 && !lease.lost.signal.aborted)
      .flatMap(([assignment]) => assignment.claimed.map((about): Report => ({ kind: 'renew', assignment, about })));
    const reports = [...this.#reports.keys()];
    const healthReports = [...this.#healthReports];
    const room = this.takesWork ? concurrency - this.#leases.size : 0;
    if (room + renewals.length + reports.length === 0) return false;

    const request = { reports: [...renewals, ...reports], healthReports, room, leaseMs };
    const result = await withKeptPlans(context.db, (db) =>
      inTransaction(db, (trx) => recordAndClaim(trx, this.target, request)),
    );
    this.#healthReports.splice(0, healthReports.length);
    for (const renewal of renewals) {
      const lease = this.#leases.get(renewal.assignment);
      if (lease && result.accepted.has(renewal)) extend(lease, started + leaseMs);
      else lease?.lost.abort();
    }
    for (const report of reports) this.#answer(report, result.accepted.has(report));
    for (const assignment of result.assignments) void this.#carryOut(assignment, started + leaseMs);
    return result.hasMore;
  }

  /**
   * Keeps results while Postgres is unavailable. After any other error they are dropped, and recovered as after a
   * crash.
   */
  async #afterError(error: unknown): Promise<boolean> {
    const { context, givingUp } = this.workerContext;
    context.log.warn({ err: error, target: this.target }, 'could not record or claim deliveries');
    if (givingUp.aborted || !(isUnavailable(error) || isDiskFull(error))) {
      for (const report of this.#reports.keys()) this.#answer(report, false);
    }
    await sleep(PAUSE_AFTER_ERROR_MS, undefined, { signal: givingUp }).catch(() => {});
    return false;
  }

  async #carryOut(assignment: Assignment, endsAt: number): Promise<void> {
    const lease: Lease = { lost: new AbortController(), endsAt };
    extend(lease, endsAt);
    this.#leases.set(assignment, lease);
    const { stopping, givingUp } = this.workerContext;
    const calledOffBy = assignment.task === 'poll' || assignment.task === 'look' ? stopping : givingUp;
    const callOff = (): void => lease.lost.abort();
    calledOffBy.addEventListener('abort', callOff);
    if (calledOffBy.aborted) callOff();

    const { endings, healthReport } = await perform(this.workerContext, assignment, {
      signal: lease.lost.signal,
      save: async (kind, about, outcome) => {
        const accepted = await this.#report({ kind, assignment, about, outcome });
        // The timer may not have fired yet in a process that was suspended.
        return accepted && !lease.lost.signal.aborted && performance.now() < lease.endsAt;
      },
    });
    calledOffBy.removeEventListener('abort', callOff);
    clearTimeout(lease.timer);
    this.#leases.delete(assignment);
    if (healthReport) this.#healthReports.push(healthReport);
    for (const ending of endings) void this.#report({ kind: 'end', assignment, ...ending });
  }

  #report(report: Report): Promise<boolean> {
    return new Promise((resolve) => {
      this.#reports.set(report, resolve);
      this.#wake?.();
      this.#wake = undefined;
    });
  }

  #answer(report: Report, accepted: boolean): void {
    this.#reports.get(report)?.(accepted);
    this.#reports.delete(report);
  }
}

function extend(lease: Lease, endsAt: number): void {
  clearTimeout(lease.timer);
  lease.endsAt = endsAt;
  lease.timer = setTimeout(() => lease.lost.abort(), endsAt - performance.now());
}
