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
import { type Assignment, type Report, runRound } from './round.ts';

export interface WorkerContext extends Drain {
  readonly context: Context;
  readonly settings: DeliverySettings;
  readonly connections: Connections;
}

interface Lease {
  readonly lost: AbortController;
  /** By `performance.now()`, and never later than the database thinks. */
  endsAt: number;
  timer?: NodeJS.Timeout;
}

/** After this long a shift takes on nothing more, so that targets which wait for a worker get their turn. */
const RUN_MS = 30 * SECOND;
const IDLE_MS = 250;
/** A round costs about the same for one delivery as for ten, so while several are under way, rounds keep this far apart. */
const GATHER_MS = 20;
const PAUSE_AFTER_ERROR_MS = SECOND;

/** One worker's spell at one target: it keeps tasks running side by side, and commits their results in rounds. */
export class TargetWorker {
  readonly #workerContext: WorkerContext;
  readonly #target: string;
  readonly #endsAt = performance.now() + RUN_MS;
  readonly #leases = new Map<Assignment, Lease>();
  readonly #reports = new Map<Report, (accepted: boolean) => void>();
  readonly #healthReports: HealthReport[] = [];
  #wake: (() => void) | undefined;

  constructor(workerContext: WorkerContext, target: string) {
    this.#workerContext = workerContext;
    this.#target = target;
  }

  get takesWork(): boolean {
    return !this.#workerContext.stopping.aborted && performance.now() < this.#endsAt;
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
    const { context, settings } = this.#workerContext;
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
      inTransaction(db, (trx) => runRound(trx, this.#target, request)),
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

  /** Results are kept while Postgres is away. Any that are dropped are recovered as after a crash. */
  async #afterError(error: unknown): Promise<boolean> {
    const { context, givingUp } = this.#workerContext;
    context.log.warn({ err: error, target: this.#target }, 'could not record or claim deliveries');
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
    const { stopping, givingUp } = this.#workerContext;
    const calledOffBy = assignment.task === 'poll' || assignment.task === 'look' ? stopping : givingUp;
    const callOff = (): void => lease.lost.abort();
    calledOffBy.addEventListener('abort', callOff);
    if (calledOffBy.aborted) callOff();

    const { endings, healthReport } = await perform(this.#workerContext, assignment, {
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
