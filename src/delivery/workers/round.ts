import { randomUUID } from 'node:crypto';
import { sql } from 'kysely';
import { after } from '../../infra/backoff.ts';
import type { Transaction } from '../../infra/postgres/database.ts';
import { capabilitiesOf } from '../../platforms/platforms.ts';
import { ERASED_BY } from '../../repository/items/erased.ts';
import { type Circumstances, circumstancesOf, stampOf } from '../state/circumstances.ts';
import { commitTransitions } from '../state/commit.ts';
import type { Delivery, Task } from '../state/delivery.ts';
import { review } from '../state/review.ts';
import type { TimelineEntry, Transition } from '../state/save-deliveries.ts';
import { leaseLost, type StateChange } from '../state/task-results.ts';
import { readDailyLimit } from '../targets/daily-limit.ts';
import { afterHealthReport, afterStarting, allowance, type HealthReport, paceOf } from '../targets/health.ts';
import { type LockedTarget, lockTarget } from '../targets/load-targets.ts';
import { reconsidered } from '../targets/reconsider.ts';
import type { Target } from '../targets/target.ts';

export interface Claimed {
  readonly delivery: Delivery;
  readonly circumstances: Circumstances;
}

/** One task under one lease: a single delivery, or as many as one request can serve. */
export interface Assignment {
  readonly lease: string;
  readonly task: Task;
  readonly target: Target;
  readonly claimed: Claimed[];
  readonly startedAt: Date;
  readonly isProbe: boolean;
}

/**
 * What a worker asks to commit. `start` comes before the first byte of a write, and is refused if an item has changed
 * or the target has been paused since the claim. `step` keeps the lease, `renew` extends it, and `end` releases it.
 */
export interface Report {
  readonly kind: 'start' | 'step' | 'renew' | 'end';
  readonly assignment: Assignment;
  readonly about: Claimed;
  readonly outcome?: StateChange;
  readonly attempt?: TimelineEntry;
}

export interface RoundRequest {
  readonly reports: readonly Report[];
  readonly healthReports: readonly HealthReport[];
  /** How many more assignments this worker can take. */
  readonly room: number;
  readonly leaseMs: number;
}

export interface RoundResult {
  readonly accepted: ReadonlySet<Report>;
  readonly assignments: readonly Assignment[];
  /** More deliveries may be due already, so the worker should run another round at once. */
  readonly hasMore: boolean;
}

type RoundRow = Delivery & { readonly is_claim: boolean; readonly leases: number };

const SOUGHT_AT_ONCE = 100;

/** Runs one round: records a worker's results for a target and claims its next tasks, all in one transaction. */
export async function recordAndClaim(trx: Transaction, name: string, request: RoundRequest): Promise<RoundResult> {
  const locked = await lockTarget(trx, name);
  if (!locked) return { accepted: new Set(), assignments: [], hasMore: false };
  const { target, now } = locked;
  const pace = request.healthReports.reduce((before, report) => afterHealthReport(before, report, now), paceOf(target));
  const wanted = Math.min(request.room, allowance(target, pace, now));
  const rows = await readRows(trx, locked, request.reports, wanted);

  const known = new Map(
    request.reports.flatMap(({ about }) => about.circumstances.items.map((item) => [item.id, item])),
  );
  const reviewed = new Set(
    request.reports.filter(({ kind }) => kind === 'start' || kind === 'end').map(({ about }) => about.delivery.id),
  );
  const circumstances = await circumstancesOf(
    trx,
    target,
    rows.filter(({ id, is_claim }) => is_claim || reviewed.has(id)),
    now,
    known,
  );
  const { transitions, accepted } = applyReports(locked, rows, request, pace.failures > 0, circumstances);
  const ended = [...transitions.values()].filter(({ after }) => !after.lease);
  const due = rows.filter((row) => row.is_claim).map(deliveryOf);
  for (const transition of ended)
    transitions.set(transition.after.id, concluded(transition, circumstances(transition.after)));

  const endedLeases = new Set(ended.map(({ before }) => (before?.due_at && before.due_at > now ? before.lease : null)));
  endedLeases.delete(null);
  const slots = Math.min(wanted, target.concurrency - (rows[0]?.leases ?? 0) + endedLeases.size);
  const assignments: Assignment[] = [];
  let hasMore = ended.some(({ after }) => isReady(transitions.get(after.id)?.after, now)) && wanted > 0;
  const dailyLimit = await readDailyLimit(trx, locked);
  for (const before of due) {
    const recovered = before.lease ? leaseLost(before, target, now) : before;
    let next = dailyLimit.admit(review(recovered, circumstances(recovered)));
    const assignment = isReady(next, now) && placeFor(next.task, assignments, slots, locked, pace.failures > 0);
    if (assignment) {
      dailyLimit.count(next);
      next = { ...next, lease: assignment.lease, due_at: after(now, request.leaseMs) };
      assignment.claimed.push({ delivery: next, circumstances: circumstances(next) });
    } else hasMore ||= !isReady(next, now);
    transitions.set(before.id, { before, after: next });
  }

  await commitTransitions(trx, target, [...transitions.values()], now);
  const paced = afterStarting(target, pace, assignments.length, now);
  if (JSON.stringify(paced) !== JSON.stringify(paceOf(target))) {
    await trx.updateTable('targets').set(paced).where('name', '=', name).execute();
  }
  return { accepted, assignments, hasMore };
}

/** Reads the deliveries in the reports, then those that are due. Unknown deliveries and expired leases come first. */
async function readRows(
  trx: Transaction,
  { target, now }: LockedTarget,
  reports: readonly Report[],
  wanted: number,
): Promise<RoundRow[]> {
  const reported = [...new Set(reports.map(({ about }) => about.delivery.id))];
  if (reported.length + wanted === 0) return [];
  const ofTarget = sql`deliveries where target = ${target.name}`;
  const due = sql`${ofTarget} and due_at <= ${now} and id <> all(${reported})`;
  const inDoubt = sql`(state = 'unknown' or lease is not null)`;
  const { rows } = await sql<RoundRow>`
    select *,
      (select count(distinct lease) from ${ofTarget} and due_at > ${now} and lease is not null) as leases
    from (
      select *, false as is_claim from deliveries where id = any(${reported})
      union all
      (select *, true from ${due} and ${inDoubt} order by due_at limit ${wanted && SOUGHT_AT_ONCE})
      union all
      (select *, true from ${due} and not ${inDoubt} order by due_at limit ${wanted * capabilitiesOf(target.platform).batchSize})
    ) as found`.execute(trx);
  return rows;
}

function applyReports(
  { target, now }: LockedTarget,
  rows: readonly RoundRow[],
  { reports, leaseMs }: RoundRequest,
  isFailing: boolean,
  circumstances: (delivery: Delivery) => Circumstances,
): { transitions: Map<number, Transition>; accepted: Set<Report> } {
  const byId = new Map(rows.map((row) => [row.id, row]));
  const transitions = new Map<number, Transition>();
  const accepted = new Set<Report>();

  for (const report of reports) {
    const { kind, assignment, about, outcome, attempt } = report;
    const row = byId.get(about.delivery.id);
    if (!row) continue;
    const { before, after: current } = transitions.get(row.id) ?? { before: deliveryOf(row), after: deliveryOf(row) };
    // A worker that lost its lease must not write.
    if (current.lease !== assignment.lease) continue;
    const isFresh = (): boolean => stampOf(circumstances(current)) === stampOf(about.circumstances);
    if (kind === 'start' && (!isFresh() || target.paused || (isFailing && !assignment.isProbe))) continue;
    const done = reconsidered(outcome?.(current, target, now) ?? current, assignment.target, target);
    const lease = kind === 'end' ? { lease: null } : kind === 'renew' && { due_at: after(now, leaseMs) };
    transitions.set(row.id, { before, after: { ...done, ...lease }, attempt });
    accepted.add(report);
  }
  return { transitions, accepted };
}

function concluded({ before, after, attempt }: Transition, circumstances: Circumstances): Transition {
  // The target's replies quote the record, so they are not stored for an erased item.
  const isErased = circumstances.items.some(({ withdrawnBy }) => withdrawnBy === ERASED_BY);
  return {
    before,
    after: review(after, circumstances),
    attempt: attempt && isErased ? { ...attempt, exchanges: [] } : attempt,
  };
}

function isReady(delivery: Delivery | undefined, now: Date): delivery is Delivery & { task: Task } {
  return Boolean(delivery?.task && delivery.due_at && delivery.due_at <= now);
}

function placeFor(
  task: Task,
  assignments: Assignment[],
  slots: number,
  { target, now }: LockedTarget,
  isProbe: boolean,
): Assignment | undefined {
  const { batchSize } = capabilitiesOf(target.platform);
  const size = { send: batchSize, poll: batchSize, look: SOUGHT_AT_ONCE, update: 1, withdraw: 1 }[task];
  const open = assignments.find((other) => other.task === task && other.claimed.length < size);
  if (open || assignments.length >= slots) return open;
  assignments.push({ lease: randomUUID(), task, target, claimed: [], startedAt: now, isProbe });
  return assignments.at(-1);
}

function deliveryOf({ is_claim: _claim, leases: _leases, ...delivery }: RoundRow): Delivery {
  return delivery;
}
