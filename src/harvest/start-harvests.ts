import { withDrain } from '../infra/drain.ts';
import { repeat, type Running } from '../infra/repeat.ts';
import type { Context } from '../repository/context.ts';
import { IS_DUE, runHarvest } from './run-harvest.ts';

/** Files are fetched on another queue, so that a slow download does not let a resumption token expire. */
const QUEUE = 'harvest-records';
const SOURCES_AT_ONCE = 4;
const SWEEP_MS = 500;

export function startHarvests(context: Context): Running {
  const { db, queues, log } = context;
  return withDrain(0, ({ stopping }) => [
    repeat(log, 'looking for sources that are due', SWEEP_MS, async () => {
      const names = (await db.selectFrom('sources').select('name').where(IS_DUE).execute()).map(({ name }) => name);
      await queues.nudge(QUEUE, names);
    }),
    queues.work(QUEUE, SOURCES_AT_ONCE, (name) => runHarvest(context, name, stopping)),
  ]);
}
