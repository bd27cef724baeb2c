import { type NotNull, sql } from 'kysely';
import type { Database } from '../../infra/postgres/database.ts';
import { type Conflict, openConflicts, settle, type MergeState } from '../../record/merge.ts';
import type { BibRecord } from '../../record/record.ts';
import type { Caller } from '../accounts/caller.ts';
import { logChanges } from '../changes/change-log.ts';
import type { Context } from '../context.ts';
import { notFound } from '../refusal.ts';
import { reviseItem } from './edit-item.ts';
import { type Item, workingCopy } from './item.ts';
import { recordOfVersion } from './load-items.ts';
import { edited } from './revise.ts';

export interface AccountConflict extends Conflict {
  /** The account whose sync raised it. */
  readonly account: string;
}

export interface ConflictChoice {
  readonly account: string;
  readonly field: string;
  readonly keep: 'client' | 'repository';
}

/** The conflicts of every account that syncs the item. */
export async function conflictsOf(db: Database, item: Item): Promise<AccountConflict[]> {
  const { record } = workingCopy(item);
  const states = await statesInConflict(db, item.id);
  return states.flatMap(({ account, conflicts }) =>
    openConflicts(record, conflicts).map((conflict) => ({ account, ...conflict })),
  );
}

export function settleConflict(
  context: Context,
  caller: Caller,
  id: number,
  { account, field, keep }: ConflictChoice,
): Promise<Item> {
  return reviseItem(context, caller, id, async (item, collection, trx) => {
    const { record } = workingCopy(item);
    const state = (await statesInConflict(trx, id)).find((candidate) => candidate.account === account);
    if (
      !state ||
      item.withdrawnBy !== null ||
      !openConflicts(record, state.conflicts).some((open) => open.field === field)
    ) {
      throw notFound(`conflict over ${field} with ${account}`);
    }
    const settled = settle(record, state, field, keep);
    const conflicts = Object.keys(settled.conflicts).length > 0 ? JSON.stringify(settled.conflicts) : null;
    await trx
      .updateTable('sync_links')
      .set({ base: JSON.stringify(settled.base), conflicts })
      .where('item_id', '=', id)
      .where('account', '=', account)
      .execute();
    await logChanges(trx, 'sync', [id]);
    return edited(item, { record: settled.record }, caller, collection);
  });
}

function statesInConflict(db: Database, id: number): Promise<(MergeState & { account: string })[]> {
  return db
    .selectFrom('sync_links')
    .innerJoin('items', 'id', 'item_id')
    .select(['account', 'conflicts', sql<BibRecord>`coalesce(base, ${recordOfVersion(sql`1`)})`.as('base')])
    .where('item_id', '=', id)
    .where('conflicts', 'is not', null)
    .$narrowType<{ conflicts: NotNull }>()
    .orderBy('account')
    .execute();
}
