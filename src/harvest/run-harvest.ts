import { sql } from 'kysely';
import { ListTooLarge, UnreadableList } from '../formats/list-errors.ts';
import { UnreadableXml } from '../formats/xml/read-xml.ts';
import { backoffMs, SECOND } from '../infra/backoff.ts';
import { OutboundFailure } from '../infra/outbound/outbound-failure.ts';
import { type Database, inTransaction } from '../infra/postgres/database.ts';
import { errorMessage } from '../infra/start-error.ts';
import type { Context } from '../repository/context.ts';
import { type HarvestBatch, SourceFault } from './kinds/pull.ts';
import { SOURCE_KINDS } from './kinds/source-kinds.ts';
import { settleMissing } from './missing-records.ts';
import { connectToSource } from './remote.ts';
import { type HarvestResult, OUTCOMES, type Progress } from './source.ts';
import { storableMessage, storeBatch } from './store-batch.ts';
import type { SourceRow } from './tables.ts';

export const IS_DUE = sql<boolean>`not paused and due_at <= now()`;

const BACKOFF = { firstMs: 30 * SECOND, factor: 2 };
const SOURCES_OWN_FAULTS = [SourceFault, OutboundFailure, UnreadableXml, UnreadableList, ListTooLarge];

/** Harvests a source if it is due. It stays due until the end, so after a crash the next worker goes on with it. */
export async function runHarvest(context: Context, name: string, signal: AbortSignal): Promise<void> {
  const source = await claimSource(context.db, name);
  if (!source) return;
  let { failures } = source;
  try {
    for await (const batch of SOURCE_KINDS[source.kind].pull(
      connectToSource(context, source, signal),
      source.position,
    )) {
      const isStillOurs = await commitBatch(context, source, batch);
      if (!isStillOurs || signal.aborted) return;
      failures = 0;
    }
  } catch (error) {
    if (signal.aborted) return;
    const isExpected = SOURCES_OWN_FAULTS.some((fault) => error instanceof fault);
    context.log[isExpected ? 'warn' : 'error']({ source: name, err: error }, 'harvest failed');
    await postpone(context.db, { ...source, failures }, error);
  }
}

/** Begins a new pass, unless the last one was interrupted. */
function claimSource(db: Database, name: string): Promise<SourceRow | undefined> {
  const isUnderWay = sql`progress is not null and progress ->> 'finished_at' is null`;
  const outcomes = Object.fromEntries(OUTCOMES.map((outcome) => [outcome, 0])) as Progress['outcomes'];
  const fresh: Progress = {
    started_at: new Date().toISOString(),
    finished_at: null,
    seen: 0,
    expected: null,
    outcomes,
  };
  return db
    .updateTable('sources')
    .set({
      run: sql`run + 1`,
      pass: sql`case when ${isUnderWay} then pass else pass + 1 end`,
      progress: sql`case when ${isUnderWay} then progress else ${JSON.stringify(fresh)}::json end`,
    })
    .where('name', '=', name)
    .where(IS_DUE)
    .returningAll()
    .executeTakeFirst();
}

/** Records, position and progress commit together. False if the source was changed or taken over meanwhile. */
function commitBatch(context: Context, { name, run }: SourceRow, batch: HarvestBatch): Promise<boolean> {
  return inTransaction(context.db, async (trx) => {
    const source = await trx
      .selectFrom('sources')
      .selectAll()
      .where('name', '=', name)
      .where('run', '=', run)
      .forNoKeyUpdate()
      .executeTakeFirst();
    if (!source?.progress) return false;
    const within = { ...context, db: trx };
    const seen = source.progress.seen + batch.records.length;
    let progress = tallied(
      { ...source.progress, seen, expected: batch.expected ?? source.progress.expected },
      await storeBatch(within, source, batch.records),
    );
    if (batch.endsWholeList) progress = tallied(progress, await settleMissing(within, source, progress));
    await trx
      .updateTable('sources')
      .set({
        position: JSON.stringify(batch.position),
        progress: JSON.stringify({ ...progress, finished_at: batch.isLast ? new Date().toISOString() : null }),
        failures: 0,
        message: '',
        due_at: batch.isLast ? sql`now() + make_interval(secs => interval_seconds)` : undefined,
      })
      .where('name', '=', name)
      .execute();
    return true;
  });
}

function tallied(progress: Progress, added: readonly HarvestResult[]): Progress {
  const outcomes = { ...progress.outcomes };
  for (const outcome of added) outcomes[outcome]++;
  return { ...progress, outcomes };
}

async function postpone(
  db: Database,
  { name, run, failures, interval_seconds }: SourceRow,
  error: unknown,
): Promise<void> {
  const asked = error instanceof SourceFault ? error.retryAfterMs : 0;
  const waitMs = backoffMs({ ...BACKOFF, mostMs: interval_seconds * SECOND }, failures, asked);
  await db
    .updateTable('sources')
    .set({
      failures: failures + 1,
      message: storableMessage(errorMessage(error)),
      due_at: sql`now() + make_interval(secs => ${waitMs / SECOND})`,
    })
    .where('name', '=', name)
    .where('run', '=', run)
    .execute();
}
