import { type Database, inTransaction } from '../../infra/postgres/database.ts';
import { anyOf } from '../../infra/postgres/expressions.ts';
import { lockTarget } from '../targets/load-targets.ts';
import { planFor } from './plan.ts';
import { readRegrouping } from './regrouping.ts';

const ITEMS_PER_STEP = 500;

/** Plans the next batch of items for each running backfill. Returns whether any was running. */
export async function advanceBackfills(db: Database): Promise<boolean> {
  // Until the items have their works, a backfill would send a paper once for each of them.
  if (await readRegrouping(db)) return false;
  const running = await db.selectFrom('targets').select('name').where('backfill_after', 'is not', null).execute();
  for (const { name } of running) {
    await inTransaction(db, async (trx) => {
      const locked = await lockTarget(trx, name);
      if (!locked || locked.target.backfill_after === null) return;
      const later = trx.selectFrom('items').select('id').where('id', '>', locked.target.backfill_after);
      const rows = await later.orderBy('id').limit(ITEMS_PER_STEP).execute();
      const ids = rows.map(({ id }) => id);
      const links = trx.updateTable('delivery_items').where('target', '=', name).where('item_id', '=', anyOf(ids));
      await links.where('deferred_at_version', 'is not', null).set({ deferred_at_version: null }).execute();
      await planFor(trx, locked, ids);
      const backfill_after = ids.length === ITEMS_PER_STEP ? ids.at(-1) : null;
      await trx.updateTable('targets').set({ backfill_after }).where('name', '=', name).execute();
    });
  }
  return running.length > 0;
}
