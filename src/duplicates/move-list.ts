import { sql } from 'kysely';
import { z } from 'zod';
import { mapYielding } from '../infra/event-loop.ts';
import { inTransaction, type Transaction } from '../infra/postgres/database.ts';
import { anyOf } from '../infra/postgres/expressions.ts';
import { type Caller, requireAdmin, useridFor } from '../repository/accounts/caller.ts';
import { audit } from '../repository/audit.ts';
import { logChanges } from '../repository/changes/change-log.ts';
import type { Context } from '../repository/context.ts';
import { ERASED_BY } from '../repository/items/erased.ts';
import { batchesToLoad } from '../repository/items/item-batches.ts';
import { contentHash } from '../repository/items/item-columns.ts';
import { lockOwners } from '../repository/items/owner-lock.ts';
import { VERSION_RECORD } from '../repository/items/versions.ts';
import { invalid, notFound, Refusal } from '../repository/refusal.ts';
import { IS_HARVESTED } from './item-conditions.ts';

const ITEMS_PER_BATCH = 500;

const userid = z.string().trim().min(1);
export const listMoveSchema = z.strictObject({ from: userid, to: userid });

export const movedListSchema = z.object({
  from: z.string(),
  to: z.string(),
  items: z.number(),
  dropped_refids: z
    .array(z.object({ item_id: z.number(), account: z.string(), refid: z.string() }))
    .describe('Items that lost their refid, because the account used it on both lists.'),
});
export type MovedList = z.output<typeof movedListSchema>;

/** Gives all of a person's items to another userid. They keep their ids and works, and so their deliveries. */
export async function moveList(
  { db }: Context,
  caller: Caller,
  move: z.output<typeof listMoveSchema>,
): Promise<MovedList> {
  requireAdmin(caller);
  const [from, to] = [useridFor(caller, move.from), useridFor(caller, move.to)];
  if (from === to) throw invalid('The new userid is the same as the old one.');
  if (to === ERASED_BY) throw invalid(`The userid ${to} is reserved.`, 'invalid_userid');
  return inTransaction(db, async (trx) => {
    await lockOwners(trx, [from, to]);
    const owned = trx.selectFrom('items').select('id').where('userid', '=', from);
    const ids = (await owned.where('withdrawn_by', 'is distinct from', ERASED_BY).execute()).map(({ id }) => id);
    if (ids.length === 0) throw notFound(`list of ${from}`);
    for (const name of [from, to]) await requireNotHarvested(trx, name);

    // A change is logged under the item's userid. Both lists change, so it is logged before and after.
    await logChanges(trx, 'sync', ids);
    await trx.updateTable('items').set({ userid: to }).where('id', '=', anyOf(ids)).execute();
    await logChanges(trx, 'updated', ids);
    const dropped_refids = await moveSyncLinks(trx, ids, from, to);
    for (const batch of await batchesToLoad(trx, ids, ITEMS_PER_BATCH)) await rehashVersions(trx, batch, to);
    await movePublicList(trx, from, to);
    await requireNoDepositInDoubt(trx, ids);
    await audit(trx, caller, 'list.moved', to, { from, items: ids.length });
    return { from, to, items: ids.length, dropped_refids };
  });
}

/** A source finds its items by their userid, and a paired userid keeps them from being sent back. */
async function requireNotHarvested(trx: Transaction, name: string): Promise<void> {
  const { rows } = await sql`
    (select from items where userid = ${name} and ${IS_HARVESTED} limit 1)
    union all select from paired_userids where userid = ${name}`.execute(trx);
  if (rows.length > 0) throw new Refusal('conflict', 'harvested_list', `The list of ${name} is filled by a source.`);
}

/** A lost deposit is looked for under its owner's userid. Under the new one it would not be found, and be sent again. */
async function requireNoDepositInDoubt(trx: Transaction, ids: readonly number[]): Promise<void> {
  const delivery = await trx
    .selectFrom('deliveries')
    .select(['id', 'target'])
    .where('sent_item_id', '=', anyOf(ids))
    .where((where) => where.or([where('state', 'in', ['sending', 'unknown']), where('reason', '=', 'unverifiable')]))
    .executeTakeFirst();
  if (!delivery) return;
  const message = `It is not yet known whether delivery ${delivery.id} reached ${delivery.target}. Move the list once that is settled.`;
  throw new Refusal('conflict', 'delivery_in_doubt', message);
}

/**
 * The links of the person's old account pass to the new one. Where an account has one refid on both lists, the item
 * that was already on the new list keeps it, unless that item is withdrawn and was not merged.
 */
async function moveSyncLinks(
  trx: Transaction,
  ids: readonly number[],
  from: string,
  to: string,
): Promise<MovedList['dropped_refids']> {
  const newAccount = sql`case when link.account = ${from}
    and (select true from sync_links where item_id = link.item_id and account = ${to}) is null
    then ${to} else link.account end collate "C"`;
  const { rows } = await sql<MovedList['dropped_refids'][number]>`
    with claims as (
      select item_id, account, refid, row_number() over (
        partition by case when link.userid = ${to} then account else ${newAccount} end, refid
        order by withdrawn_by is not null and merged_into is null, link.userid <> ${to}, item_id
      ) as place
      from sync_links as link join items on items.id = item_id
      where link.userid in (${from}, ${to}) and refid is not null
    )
    update sync_links set refid = null from claims
    where place > 1 and sync_links.item_id = claims.item_id and sync_links.account = claims.account
    returning claims.item_id, claims.account, claims.refid`.execute(trx);
  await sql`update sync_links as link set userid = ${to}, account = ${newAccount} where item_id = any(${ids})`.execute(
    trx,
  );
  await logChanges(
    trx,
    'sync',
    rows.map(({ item_id }) => item_id),
  );
  return rows;
}

/** An entry without a refid is recognised by a hash of its content and its userid. */
async function rehashVersions(trx: Transaction, ids: readonly number[], to: string): Promise<void> {
  const versions = await trx
    .selectFrom('item_versions')
    .select(['item_id', 'version', 'files', VERSION_RECORD])
    .where('item_id', '=', anyOf(ids))
    .execute();
  const hashes = await mapYielding(versions, ({ item_id, version, record, files }) => ({
    item_id,
    version,
    hash: contentHash(to, record, files ?? []),
  }));
  await sql`
    update item_versions as kept set content_hash = hash
    from json_to_recordset(${JSON.stringify(hashes)}) as given (item_id bigint, version integer, hash uuid)
    where kept.item_id = given.item_id and kept.version = given.version and kept.item_id = any(${ids})`.execute(trx);
}

/** The old list's address replaces the new one's, since it is the one that people have linked to. */
async function movePublicList(trx: Transaction, from: string, to: string): Promise<void> {
  await sql`
    with owner as (delete from owners where userid = ${from} returning handle),
    profile as (delete from owner_profiles where userid = ${from} returning display_name),
    named as (
      insert into owner_profiles select ${to}, display_name from profile where display_name <> ''
      on conflict (userid) do update set display_name = excluded.display_name
    )
    insert into owners select ${to}, handle from owner
    on conflict (userid) do update set handle = excluded.handle`.execute(trx);
}
