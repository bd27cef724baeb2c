import { HOUR, SECOND } from '../infra/backoff.ts';
import type { Transaction } from '../infra/postgres/database.ts';
import { repeat, type Running, together } from '../infra/repeat.ts';
import { type Change, changedItemIds, followChanges, hasUnreadChanges } from '../repository/changes/read-changes.ts';
import type { Context } from '../repository/context.ts';
import { matchItems } from '../repository/works/regroup.ts';
import { deliverySettings } from './delivery-settings.ts';
import { forgetDeliveryEvents, pruneDeliveryLogs } from './forget.ts';
import { startReaders } from './holdings/start-readers.ts';
import { advanceBackfills } from './routing/backfill.ts';
import { planDeliveries } from './routing/plan.ts';
import { startPlanningQueue } from './routing/planning-queue.ts';
import { advanceRegrouping } from './routing/regrouping.ts';
import { createConnections } from './workers/connections.ts';
import { startWorkers } from './workers/start-workers.ts';

export const PLANNER = 'deliveries';

export function startDelivery(context: Context): Running {
  const { db, log, environment } = context;
  const settings = deliverySettings(environment);
  const connections = createConnections(context);
  return together([
    // After an upgrade, changes wait until the older items have been matched.
    followChanges(context, PLANNER, matchAndPlan, () => advanceRegrouping(db)),
    startPlanningQueue(context, () => hasUnreadChanges(db, PLANNER)),
    repeat(log, 'backfilling', SECOND, async () => ((await advanceBackfills(db)) ? 0 : SECOND)),
    repeat(log, 'pruning delivery logs', HOUR, async () => ((await pruneDeliveryLogs(db, settings)) ? 0 : HOUR)),
    startWorkers(context, settings, connections),
    startReaders(context, settings, connections),
  ]);
}

/** Matching and routing share a transaction, so that routing never runs ahead. `work` changes come from matching. */
async function matchAndPlan(trx: Transaction, changes: readonly Change[]): Promise<void> {
  await forgetDeliveryEvents(trx, changedItemIds(changes.filter(({ kind }) => kind === 'erased')));
  const regrouped = await matchItems(trx, changedItemIds(changes, ['delivery', 'sync', 'work']));
  await planDeliveries(
    trx,
    [...new Set([...regrouped, ...changedItemIds(changes, ['delivery', 'sync'])])].sort((a, b) => a - b),
  );
}
