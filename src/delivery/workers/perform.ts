import { errorMessage } from '../../infra/start-error.ts';
import { capabilitiesOf } from '../../platforms/platforms.ts';
import type { Context } from '../../repository/context.ts';
import { DepositFault } from '../../sword-client/deposit-fault.ts';
import { type ExchangeSummary, isWebPage } from '../../sword-client/wire.ts';
import { contentOf, fingerprintOf } from '../content/work-content.ts';
import type { Task } from '../state/delivery.ts';
import {
  brokenOff,
  lookFailed,
  pollFailed,
  postponed,
  sendFailed,
  type StateChange,
  updateFailed,
  withdrawalFailed,
} from '../state/task-results.ts';
import type { HealthReport } from '../targets/health.ts';
import type { Connections, TargetConnection } from './connections.ts';
import type { Assignment, Claimed, Report } from './round.ts';
import { type Result, type Save, TASK_RUNNERS } from './tasks.ts';

export interface AssignmentResult {
  readonly endings: readonly Pick<Report, 'about' | 'outcome' | 'attempt'>[];
  readonly healthReport: HealthReport | undefined;
}

const EXCHANGES_LOGGED = 12;

const FAILURES: Readonly<Record<Task, (fault: DepositFault, fingerprint: string) => StateChange>> = {
  send: sendFailed,
  look: lookFailed,
  poll: pollFailed,
  update: updateFailed,
  withdraw: withdrawalFailed,
};

/** Carries out an assignment. It never throws: whatever happens becomes an outcome for each delivery. */
export async function perform(
  { context, connections }: { readonly context: Context; readonly connections: Connections },
  assignment: Assignment,
  { signal, save }: { readonly signal: AbortSignal; readonly save: Save },
): Promise<AssignmentResult> {
  const { task, target, claimed, isProbe } = assignment;
  const exchanges: ExchangeSummary[] = [];
  const readsLists = task === 'look' || capabilitiesOf(target.platform).batchSize > 1;
  const log = (exchange: ExchangeSummary): void => {
    const kept = readsLists ? withoutList(exchange) : exchange;
    if (exchanges.push(kept) > EXCHANGES_LOGGED) exchanges.splice(EXCHANGES_LOGGED / 2, 1);
  };
  const faultOf = (error: unknown, kind: 'retry' | 'unknown'): DepositFault => {
    if (error instanceof DepositFault) return error;
    context.log.error({ err: error, target: target.name, task }, 'a delivery failed within Offprint');
    return new DepositFault(kind, `Offprint itself failed: ${errorMessage(error)}`);
  };

  let connection: TargetConnection | undefined;
  let results: ReadonlyMap<Claimed, Result>;
  try {
    connection = connections(target);
    const call = { signal, log };
    const taskContext = { ...assignment, context, client: connection.client, call, save, faultOf };
    results = await connection.run(call, isProbe, () => TASK_RUNNERS[task](taskContext));
  } catch (error) {
    const fault = faultOf(error, 'retry');
    results = new Map(claimed.map((about) => [about, fault]));
  }

  const endings = claimed.map((about) => {
    const result = results.get(about) ?? postponed;
    const attempt = { action: task, exchanges, routine: task === 'poll' || exchanges.length === 0 };
    if (!(result instanceof DepositFault)) return { about, outcome: result, attempt };
    if (signal.aborted && result.kind !== 'unknown') return { about, outcome: brokenOff };
    const content = contentOf(about.delivery, about.circumstances);
    const outcome = FAILURES[task](result, content ? fingerprintOf(content) : '');
    // An outage is recorded on the target. Logging each probe would fill the timeline of the delivery that was used for
    // it.
    const isRepeat = result.kind === 'target' && isProbe;
    const message = task === 'send' ? undefined : result.message;
    return { about, outcome, attempt: { ...attempt, routine: isRepeat, message } };
  });
  if (signal.aborted) return { endings, healthReport: undefined };
  const fault = targetFault(assignment, results, connection);
  return { endings, healthReport: { fault, isProbe, deposits: task === 'send' ? verdicts(assignment, results) : [] } };
}

/** Leaves out deposits that were held, or that failed with no verdict. */
function verdicts({ target, startedAt }: Assignment, results: ReadonlyMap<Claimed, Result>): HealthReport['deposits'] {
  return [...results].flatMap(([{ delivery }, result]): HealthReport['deposits'] => {
    const deliveryId = delivery.id;
    if (result instanceof DepositFault) {
      const isRefusal = result.kind === 'refused' || result.details.refusedIfAbsent;
      return isRefusal ? [{ deliveryId, refusal: result.message }] : [];
    }
    const { progress, remote_status } = result(delivery, target, startedAt);
    return progress.remote && remote_status ? [{ deliveryId, refusal: undefined }] : [];
  });
}

/**
 * Drops a reply that lists other items, because erasing one of those items would not clear this delivery's timeline.
 */
function withoutList(exchange: ExchangeSummary): ExchangeSummary {
  const { status = 0, reply } = exchange;
  const isList = status >= 200 && status < 300 && !isWebPage(reply);
  return isList ? { ...exchange, reply: '[not kept: it may quote other items]' } : exchange;
}

function targetFault(
  { task, claimed }: Assignment,
  results: ReadonlyMap<Claimed, Result>,
  connection: TargetConnection | undefined,
): DepositFault | undefined {
  const faults = [...results.values()].filter((result) => result instanceof DepositFault);
  const own = faults.find(({ kind }) => kind === 'target');
  if (own) connection?.suspect();
  if (own || !connection) return own;
  const failure = faults.find(({ kind }) => kind !== 'refused');
  if (failure) connection.suspect();
  const counts =
    task === 'send' && claimed.some(({ delivery }) => delivery.attempts === 0 && !delivery.progress.remote);
  return counts && connection.noteDeposit(failure !== undefined) ? failure : undefined;
}
