import { sql } from 'kysely';
import { SECOND } from '../../infra/backoff.ts';
import { type Database, inTransaction } from '../../infra/postgres/database.ts';
import { withKeptPlans } from '../../infra/postgres/statements.ts';
import { repeat, type Running } from '../../infra/repeat.ts';
import type { Context } from '../../repository/context.ts';
import { lockTarget } from '../targets/load-targets.ts';
import { planFor } from './plan.ts';

const ITEMS_PER_STEP = 1000;
const TARGETS_AT_ONCE = 2;
const POLL_MS = 500;
/** A step costs about the same for one item as for thirty, so the queue waits this long for a burst of changes to end. */
const GATHER_MS = 10 * SECOND;

/** Plans what is queued, one target in each transaction. `isFilling` says whether more is on its way. */
export function startPlanningQueue({ db, log }: Context, isFilling: () => Promise<boolean>): Running {
  let emptyAt = performance.now();
  return repeat(log, 'planning queued deliveries', POLL_MS, async () => {
    const isQueued = await db.selectFrom('planning_queue').select('target').limit(1).executeTakeFirst();
    if (isQueued && performance.now() - emptyAt < GATHER_MS && (await isFilling())) return;
    const waiting = isQueued ? await db.selectFrom('planning_queue').select('target').distinct().execute() : [];
    const planNext = async (): Promise<void> => {
      for (let next = waiting.pop(); next; next = waiting.pop()) await planQueued(db, next.target);
    };
    await Promise.all(Array.from({ length: TARGETS_AT_ONCE }, planNext));
    emptyAt = performance.now();
  });
}

function planQueued(db: Database, name: string): Promise<void> {
  return withKeptPlans(db, (kept) =>
    inTransaction(kept, async (trx) => {
      const locked = await lockTarget(trx, name);
      if (!locked) return;
      const { rows } = await sql<{ item_id: number }>`
        delete from planning_queue where target = ${name} and item_id = any(array(
          select item_id from planning_queue where target = ${name} order by item_id limit ${ITEMS_PER_STEP}))
        returning item_id`.execute(trx);
      await planFor(
        trx,
        locked,
        rows.map(({ item_id }) => item_id),
      );
    }),
  );
}
