import { sql } from 'kysely';
import { repeat, type Running, together } from '../infra/repeat.ts';
import { keepDatestamps } from '../publishing/oai/datestamps.ts';
import type { Context } from '../repository/context.ts';
import { copyDueFiles } from './copy-files.ts';
import { runHarvest } from './run-harvest.ts';

/** Files have a queue of their own, so that a slow download does not let a resumption token expire. */
const RECORDS = 'harvest-records';
const FILES = 'harvest-files';
const SOURCES_AT_ONCE = 4;
const SWEEP_MS = 500;

/** The workers that harvest others, and the one that keeps us harvestable. */
export function startHarvests(context: Context): Running {
  const { queues, log } = context;
  const stopping = new AbortController();
  return together([
    { stop: async () => stopping.abort() },
    repeat(log, 'looking for sources that are due', SWEEP_MS, () => sweep(context)),
    queues.work(RECORDS, SOURCES_AT_ONCE, (name) => runHarvest(context, name, stopping.signal)),
    queues.work(FILES, SOURCES_AT_ONCE, async (name) => {
      if (await copyDueFiles(context, name, stopping.signal)) await queues.nudge(FILES, [name]);
    }),
    keepDatestamps(context),
  ]);
}

async function sweep({ db, queues }: Context): Promise<void> {
  const { rows } = await sql<{ name: string; records: boolean; files: boolean | null }>`
    select name, due_at <= now() as records,
      (select min(files_due_at) from source_items where source = name) <= ${new Date()} as files
    from sources where not paused`.execute(db);
  await queues.nudge(
    RECORDS,
    rows.flatMap(({ name, records }) => (records ? name : [])),
  );
  await queues.nudge(
    FILES,
    rows.flatMap(({ name, files }) => (files ? name : [])),
  );
}
