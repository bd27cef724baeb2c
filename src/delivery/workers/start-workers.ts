import { randomInt } from 'node:crypto';
import { sql } from 'kysely';
import { withDrain } from '../../infra/drain.ts';
import { repeat, type Running } from '../../infra/repeat.ts';
import type { Context } from '../../repository/context.ts';
import type { DeliverySettings } from '../delivery-settings.ts';
import { createConnections } from './connections.ts';
import { TargetWorker, type WorkerContext } from './target-worker.ts';

const QUEUE = 'deliveries';
const SWEEP_MS = 200;
/** A waiting targetWorker costs next to nothing, so targets that hang never use these up. */
const TARGETS_AT_ONCE = 256;
/** A target has this many job keys: several workers can share it, and a killed worker's job holds up nobody. */
const LANES = 16;

/** A job says "this target has deliveries due", and lasts for one targetWorker. */
export function startWorkers(context: Context, settings: DeliverySettings): Running {
  const connections = createConnections(context);
  return withDrain(context.settings.drainSeconds, (drain) =>
    startTargetWorkers({ context, settings, connections, ...drain }),
  );
}

function startTargetWorkers(workerContext: WorkerContext): Running[] {
  const { context } = workerContext;
  const targetWorkers = new Map<string, TargetWorker>();
  const isInHand = (target: string): boolean => targetWorkers.get(target)?.takesWork ?? false;

  const worker = context.queues.work(QUEUE, TARGETS_AT_ONCE, async (key) => {
    const [target = ''] = key.split('/');
    if (isInHand(target)) return;
    const targetWorker = new TargetWorker(workerContext, target);
    targetWorkers.set(target, targetWorker);
    await targetWorker.run();
    if (targetWorkers.get(target) === targetWorker) targetWorkers.delete(target);
  });
  const sweep = repeat(context.log, 'the sweep for due deliveries', SWEEP_MS, async () => {
    const waiting = (await targetsWithWork(context)).filter((target) => !isInHand(target));
    await context.queues.nudge(
      QUEUE,
      waiting.map((target) => `${target}/${randomInt(LANES)}`),
    );
  });
  return [sweep, worker];
}

async function targetsWithWork({ db }: Context): Promise<string[]> {
  const { rows } = await sql<{ name: string }>`
    select name from targets
    where not paused and coalesce(greatest(retry_at, rate_used_until), now()) <= now()
      and (select min(due_at) from deliveries where target = name) <= now()`.execute(db);
  return rows.map(({ name }) => name);
}
