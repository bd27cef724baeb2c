import { type Database, inTransaction } from '../../infra/postgres/database.ts';
import { joinWorks } from '../../repository/items/works.ts';
import { lockTarget } from '../targets/load-targets.ts';
import { planFor } from './plan.ts';
import { loadRoutedItems } from './routed-items.ts';

const ITEMS_PER_STEP = 500;

/** Plans the next batch of items for each running backfill. Returns whether any was running. */
export async function advanceBackfills(db: Database): Promise<boolean> {
  const running = await db.selectFrom('targets').select('name').where('backfill_after', 'is not', null).execute();
  for (const { name } of running) {
    await inTransaction(db, async (trx) => {
      const locked = await lockTarget(trx, name);
      if (!locked || locked.target.backfill_after === null) return;
      const later = trx.selectFrom('items').select('id').where('id', '>', locked.target.backfill_after);
      const rows = await later.orderBy('id').limit(ITEMS_PER_STEP).execute();
      const ids = rows.map(({ id }) => id);
      await joinWorks(trx, ids);
      await planFor(trx, locked, await loadRoutedItems(trx, ids));
      const backfill_after = ids.length === ITEMS_PER_STEP ? ids.at(-1) : null;
      await trx.updateTable('targets').set({ backfill_after }).where('name', '=', name).execute();
    });
  }
  return running.length > 0;
}
