import { randomInt } from 'node:crypto';
import { sql } from 'kysely';
import { withDrain } from '../../infra/drain.ts';
import { repeat, type Running } from '../../infra/repeat.ts';
import type { Context } from '../../repository/context.ts';
import type { DeliverySettings } from '../delivery-settings.ts';
import { MOST_REFUSED_SIGN_INS } from '../targets/health.ts';
import type { Connections } from './connections.ts';
import { TargetWorker, type WorkerContext } from './target-worker.ts';

const QUEUE = 'deliveries';
const SWEEP_MS = 200;
/**
 * A worker that is waiting for a reply costs almost nothing, so the limit is high enough that hung targets block no
 * others.
 */
const TARGETS_AT_ONCE = 256;
/**
 * Each target has this many job keys, so that several processes can serve it and a killed worker's job blocks no other.
 */
const JOB_KEYS = 16;

/**
 * Starts the queue's consumer and its sweep. A job only names a target with deliveries due, and runs a `TargetWorker`.
 */
export function startWorkers(context: Context, settings: DeliverySettings, connections: Connections): Running {
  return withDrain(context.settings.drainSeconds, (drain) =>
    startTargetWorkers({ context, settings, connections, ...drain }),
  );
}

function startTargetWorkers(workerContext: WorkerContext): Running[] {
  const { context } = workerContext;
  const targetWorkers = new Map<string, TargetWorker>();
  const isRunning = (target: string): boolean => targetWorkers.get(target)?.takesWork ?? false;

  const worker = context.queues.work(QUEUE, TARGETS_AT_ONCE, async (key) => {
    const [target = ''] = key.split('/');
    if (isRunning(target)) return;
    const targetWorker = new TargetWorker(workerContext, target);
    targetWorkers.set(target, targetWorker);
    await targetWorker.run();
    if (targetWorkers.get(target) === targetWorker) targetWorkers.delete(target);
  });
  const sweep = repeat(context.log, 'the sweep for due deliveries', SWEEP_MS, async () => {
    const waiting = (await targetsWithWork(context)).filter((target) => !isRunning(target));
    const keys = waiting.map((target) => `${target}/${randomInt(JOB_KEYS)}`);
    await context.queues.nudge(QUEUE, keys);
  });
  return [sweep, worker];
}

async function targetsWithWork({ db }: Context): Promise<string[]> {
  const rows = await db
    .selectFrom('targets')
    .select('name')
    .where('refused_sign_ins', '<', MOST_REFUSED_SIGN_INS)
    .where(sql<boolean>`not paused and coalesce(greatest(retry_at, rate_used_until), now()) <= now()`)
    .where(sql<boolean>`(select min(due_at) from deliveries where target = name) <= now()`)
    .execute();
  return rows.map(({ name }) => name);
}
