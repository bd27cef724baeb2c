import { z } from 'zod';
import { type Database, inTransaction, type Transaction } from '../../infra/postgres/database.ts';
import { indexMatchedItems } from '../../repository/works/match-index.ts';
import { loadMatchedItems } from '../../repository/works/matched-item.ts';
import { matchItems } from '../../repository/works/regroup.ts';
import { planDeliveries } from './plan.ts';

export const regroupingSchema = z
  .object({ items: z.number(), percent: z.number() })
  .nullable()
  .describe('Set while the items from before an upgrade are being matched. New deposits to targets wait until then.');

const ITEMS_PER_STEP = 1000;

/**
 * Takes the matching of items from before an upgrade one step on. Returns whether it is still under way.
 * Every item is indexed before any is regrouped, or a paper could be sent before its twin had been seen.
 */
export async function advanceRegrouping(db: Database): Promise<boolean> {
  if (!(await readRegrouping(db))) return false;
  return inTransaction(db, async (trx) => {
    const state = await trx.selectFrom('regrouping').selectAll().forUpdate().executeTakeFirst();
    if (!state) return false;
    const { step, after_id, done } = state;
    const rows = await trx
      .selectFrom('items')
      .select('id')
      .where('id', '>', after_id)
      .orderBy('id')
      .limit(ITEMS_PER_STEP)
      .execute();
    const ids = rows.map(({ id }) => id);
    if (step === 'index') await indexItemsForRegrouping(trx, ids);
    else await planDeliveries(trx, await matchItems(trx, ids), { isUpgrade: true });

    const last = ids.length === ITEMS_PER_STEP ? ids.at(-1) : undefined;
    const next = last ? { after_id: last } : ({ step: 'group', after_id: 0 } as const);
    if (!last && step === 'group') await trx.deleteFrom('regrouping').execute();
    else
      await trx
        .updateTable('regrouping')
        .set({ ...next, done: done + ids.length })
        .execute();
    return true;
  });
}

export async function readRegrouping(db: Database): Promise<z.output<typeof regroupingSchema>> {
  const state = await db.selectFrom('regrouping').select(['done', 'items']).executeTakeFirst();
  // Each item is passed twice.
  return state ? { items: state.items, percent: Math.min(99, Math.floor((50 * state.done) / state.items)) } : null;
}

/** Version 0 keeps an item's deliveries waiting until it has been grouped too. */
async function indexItemsForRegrouping(trx: Transaction, ids: readonly number[]): Promise<void> {
  const items = await loadMatchedItems(trx, ids);
  await indexMatchedItems(
    trx,
    items.map((item) => ({ ...item, version: 0 })),
  );
}
