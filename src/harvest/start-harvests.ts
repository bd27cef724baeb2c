import { sql } from 'kysely';
import { repeat, type Running, together } from '../infra/repeat.ts';
import type { Context } from '../repository/context.ts';
import { keepDatestamps } from '../repository/outward/oai-datestamps.ts';
import { runHarvest } from './run-harvest.ts';

const HARVESTS = 'harvests';
const SOURCES_AT_ONCE = 4;
const SWEEP_MS = 500;

/** The workers that harvest others, and the one that keeps us harvestable. */
export function startHarvests(context: Context): Running {
  const { queues, log } = context;
  const stopping = new AbortController();
  return together([
    { stop: async () => stopping.abort() },
    repeat(log, 'looking for sources that are due', SWEEP_MS, () => sweep(context)),
    queues.work(HARVESTS, SOURCES_AT_ONCE, (name) => runHarvest(context, name, stopping.signal)),
    keepDatestamps(context),
  ]);
}

async function sweep({ db, queues }: Context): Promise<void> {
  const due = await db
    .selectFrom('sources')
    .select('name')
    .where(sql<boolean>`not paused and due_at <= now()`)
    .execute();
  await queues.nudge(
    HARVESTS,
    due.map(({ name }) => name),
  );
}
