import { randomUUID } from 'node:crypto';
import { type NotNull, sql } from 'kysely';
import { groupBy } from '../../infra/group-by.ts';
import type { Database, Transaction } from '../../infra/postgres/database.ts';
import { storableJson } from '../../infra/postgres/storable.ts';
import { fieldOf, fieldsIn } from '../../record/fields.ts';
import { type Conflict, openConflicts, settle, type MergeState } from '../../record/merge.ts';
import type { BibRecord } from '../../record/record.ts';
import type { Caller } from '../accounts/caller.ts';
import { logChanges } from '../changes/change-log.ts';
import type { Context } from '../context.ts';
import { notFound } from '../refusal.ts';
import { reviseItem } from './edit-item.ts';
import { idsToProbe } from './item-columns.ts';
import { type Item, workingCopy } from './item.ts';
import { loadItems, lockItems, recordOfVersion } from './load-items.ts';
import { edited } from './revise.ts';

const TARGET_PREFIX = 'target:';

export interface AccountConflict extends Conflict {
  /** The account whose sync raised it, or `target:NAME`. A target's curators are then the `client`. */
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
    const revision = edited(item, { record: settled.record }, caller, collection);
    if (revision || !isTargetAccount(account)) return revision;
    // Keeping our value overrules a curator. That belongs in the history, and the new version sends the value there.
    return { before: item, after: item, action: 'updated', reason: `Kept ${field} over the value from ${account}.` };
  });
}

/** Whether this name stands for the curators of a target. */
export function isTargetAccount(name: string): boolean {
  return name.startsWith(TARGET_PREFIX);
}

export function targetOfAccount(name: string): string {
  return name.slice(TARGET_PREFIX.length);
}

/** The open conflicts with targets' curators, for each of the items that has any. */
export async function targetConflictsOf(db: Database, ids: readonly number[]): Promise<Map<number, AccountConflict[]>> {
  const links = await targetLinksInConflict(db, ids);
  const items = await loadItems(db, [...links.keys()]);
  const openIn = (item: Item): AccountConflict[] =>
    (links.get(item.id) ?? []).flatMap(({ account, conflicts }) =>
      openConflicts(workingCopy(item).record, conflicts).map((conflict) => ({ account, ...conflict })),
    );
  return new Map(items.map((item) => [item.id, openIn(item)]));
}

/** Stores curators' values that the item did not take, and drops those for the named fields. Needs the owner's lock. */
export async function changeTargetConflicts(
  trx: Transaction,
  { id, userid }: Item,
  account: string,
  { raised, dropped }: { raised: readonly BibRecord[]; dropped: readonly string[] },
): Promise<void> {
  const before = (await statesInConflict(trx, id)).find((state) => state.account === account)?.conflicts ?? {};
  const staying = Object.entries(before).filter(([key]) => !dropped.includes(fieldOf(key).name));
  if (raised.length === 0 && staying.length === Object.keys(before).length) return;
  const after = Object.assign(Object.fromEntries(staying), ...raised) as BibRecord;
  const conflicts = Object.keys(after).length > 0 ? storableJson(after) : null;
  await trx
    .insertInto('sync_links')
    .values({ item_id: id, account, userid, refid_is_number: false, sent_hash: randomUUID(), base: '{}', conflicts })
    .onConflict((conflict) => conflict.columns(['item_id', 'account']).doUpdateSet({ conflicts }))
    .execute();
  await logChanges(trx, 'sync', [id]);
}

/** Forgets curators' values that the items have since taken, so that a later edit does not reopen those conflicts. */
export async function dropAgreedConflicts(trx: Transaction, ids: readonly number[]): Promise<void> {
  const inConflict = [...(await targetLinksInConflict(trx, ids)).keys()];
  if (inConflict.length === 0) return;
  for (const item of await lockItems(trx, inConflict)) {
    for (const { account, conflicts } of await statesInConflict(trx, item.id)) {
      const open = openConflicts(workingCopy(item).record, conflicts).map(({ field }) => field);
      const dropped = fieldsIn(conflicts).flatMap(({ name }) => (open.includes(name) ? [] : name));
      if (isTargetAccount(account)) await changeTargetConflicts(trx, item, account, { raised: [], dropped });
    }
  }
}

async function targetLinksInConflict(
  db: Database,
  ids: readonly number[],
): Promise<Map<number, { account: string; conflicts: BibRecord }[]>> {
  const links = await db
    .selectFrom('sync_links')
    .select(['item_id', 'account', 'conflicts'])
    .where('item_id', '=', sql<number>`any(${idsToProbe(ids)})`)
    .where('conflicts', 'is not', null)
    .where('account', '^@', TARGET_PREFIX)
    .$narrowType<{ conflicts: NotNull }>()
    .orderBy('account')
    .execute();
  return groupBy(links, ({ item_id }) => item_id);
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
