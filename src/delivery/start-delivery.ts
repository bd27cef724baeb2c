import { HOUR, SECOND } from '../infra/backoff.ts';
import { repeat, type Running, together } from '../infra/repeat.ts';
import { changedItemIds, followChanges } from '../repository/changes/read-changes.ts';
import type { Context } from '../repository/context.ts';
import { batchesToLoad } from '../repository/items/item-batches.ts';
import { deliverySettings } from './delivery-settings.ts';
import { forgetDeliveryEvents, pruneDeliveryLogs } from './forget.ts';
import { advanceBackfills } from './routing/backfill.ts';
import { planDeliveries } from './routing/plan.ts';
import { startWorkers } from './workers/start-workers.ts';

export const PLANNER = 'deliveries';

export function startDelivery(context: Context): Running {
  const { db, log, environment } = context;
  const settings = deliverySettings(environment);
  return together([
    followChanges(context, PLANNER, async (trx, changes) => {
      await forgetDeliveryEvents(trx, changedItemIds(changes.filter(({ kind }) => kind === 'erased')));
      const changed = changedItemIds(changes, ['delivery', 'sync']);
      for (const ids of await batchesToLoad(trx, changed)) await planDeliveries(trx, ids);
    }),
    repeat(log, 'backfilling', SECOND, async () => ((await advanceBackfills(db)) ? 0 : SECOND)),
    repeat(log, 'pruning delivery logs', HOUR, async () => ((await pruneDeliveryLogs(db, settings)) ? 0 : HOUR)),
    startWorkers(context, settings),
  ]);
}
