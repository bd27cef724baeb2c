import { type RawBuilder, sql } from 'kysely';
import { type Database, inTransaction, type Transaction } from '../infra/postgres/database.ts';
import { deleteAccount } from '../repository/accounts/accounts.ts';
import { type Caller, requireAdmin, systemCaller } from '../repository/accounts/caller.ts';
import { audit } from '../repository/audit.ts';
import type { Context } from '../repository/context.ts';
import { collectFiles } from '../repository/files/collect-files.ts';
import { ERASED_BY } from '../repository/items/erased.ts';
import type { Item } from '../repository/items/item.ts';
import { loadItems } from '../repository/items/load-items.ts';
import { lockOwners } from '../repository/items/owner-lock.ts';
import type { Revision } from '../repository/items/revise.ts';
import { saveRevisions } from '../repository/items/save-revisions.ts';
import { forbidden } from '../repository/refusal.ts';

export interface RemoteCopy {
  readonly target: string;
  readonly title: string;
  readonly url: string;
}

/** What erasing a person's data would affect. */
export interface ErasureScope {
  readonly items: number;
  readonly hasAccount: boolean;
  /** A collection reviews withdrawals of some of the items, so their owner alone may not erase them. */
  readonly needsAdmin: boolean;
  readonly copyCount: number;
  /** The first few remote copies. */
  readonly copies: readonly RemoteCopy[];
}

const ITEMS_PER_STEP = 500;
const COPIES_SHOWN = 200;

export function requireSelfOrAdmin(caller: Caller, userid: string): void {
  if (caller.name !== userid) requireAdmin(caller);
}

/** Whether a row of `audit_events` is about this person. A move of their list names both of their userids. */
export function isAbout(userid: string): RawBuilder<boolean> {
  return sql`(action like 'account.%' and subject = ${userid}
    or action = 'list.moved' and ${userid} in (subject, detail ->> 'from'))`;
}

export async function erasureScopeOf({ db }: Context, caller: Caller, userid: string): Promise<ErasureScope> {
  requireSelfOrAdmin(caller, userid);
  const { rows } = await sql<ErasureScope>`
    with owned as (
      select id, title, collection, status = 'accepted' and withdrawn_by is null as stands from items
      where userid = ${userid} and withdrawn_by is distinct from ${ERASED_BY}
    ), copies as (
      select target, title, remote_url as url from owned join deliveries on item_id = owned.id
      where state in ('sending', 'unknown', 'submitted', 'published', 'needs_attention')
    )
    select (select count(*) from owned) as items, exists (select from accounts where name = ${userid}) as "hasAccount",
      ${caller.role !== 'admin'} and exists (
        select from owned join collections on name = collection where stands and review_withdrawals) as "needsAdmin",
      (select count(*) from copies) as "copyCount",
      to_json(array(select copies from copies order by target, title limit ${COPIES_SHOWN})) as copies`.execute(db);
  return rows[0] as ErasureScope;
}

/**
 * Removes a person's account and all that their items ever held. Each item stays as an empty, withdrawn tombstone, so
 * that clients, harvesters and targets learn that it is gone. Returns what was erased.
 */
export async function erasePersonalData(context: Context, caller: Caller, userid: string): Promise<ErasureScope> {
  const { scope, hashes } = await inTransaction(context.db, async (trx) => {
    await lockOwners(trx, [userid]);
    const held = await erasureScopeOf({ ...context, db: trx }, caller, userid);
    if (held.needsAdmin)
      throw forbidden('Withdrawals from your collection are reviewed. Ask an admin to erase your data.');
    const owned = await trx
      .selectFrom('items')
      .select('id')
      .where('userid', '=', userid)
      .where('withdrawn_by', 'is distinct from', ERASED_BY)
      .execute();
    const ids = owned.map(({ id }) => id);
    const released: string[][] = [];
    for (let start = 0; start < ids.length; start += ITEMS_PER_STEP)
      released.push(await eraseItems(trx, ids.slice(start, start + ITEMS_PER_STEP)));
    await audit(trx, caller, 'person.erased', ERASED_BY, { items: held.items, remote_copies: held.copyCount });
    if (held.hasAccount) await eraseAccount({ ...context, db: trx }, userid);
    released.push(await eraseName(trx, userid));
    return { scope: held, hashes: [...new Set(released.flat())] };
  });
  await collectFiles(context, hashes).catch((error: unknown) =>
    context.log.warn({ err: error }, 'erased files are left to the next sweep'),
  );
  return scope;
}

/** Removes the userid from erased items once the change log has expired, when no client can still ask about them. */
export async function forgetErasedOwners({ db, settings }: Context): Promise<void> {
  await sql`
    with forgotten as (
      update items set userid = ${ERASED_BY}
      where withdrawn_by = ${sql.lit(ERASED_BY)} and userid <> ${sql.lit(ERASED_BY)}
        and modified_at < now() - make_interval(days => ${settings.changeLogDays})
      returning id
    )
    delete from sync_links where item_id in (select id from forgotten)`.execute(db);
}

/** Returns the digests of the files that the items referred to. */
async function eraseItems(trx: Transaction, ids: readonly number[]): Promise<string[]> {
  const items = await loadItems(trx, ids);
  await saveRevisions(trx, ERASED_BY, items.map(erased));
  const { rows } = await sql<{ sha256: string }>`
    with versions as (delete from item_versions where item_id = any(${ids}) and action <> 'erased' returning files),
    -- No later deposit may be matched to a tombstone by its content.
    tombstones as (update item_versions set content_hash = gen_random_uuid() where item_id = any(${ids}) and action = 'erased'),
    links as (delete from sync_links where item_id = any(${ids})),
    roles as (delete from work_roles where item_id = any(${ids})),
    words as (delete from search_entries where item_id = any(${ids})),
    harvested as (
      update source_items set links = null, copies = null, problem = '', file_problem = '', files_due_at = null
      where item_id = any(${ids})
    ), reasons as (
      update audit_events set detail = null where action like 'item.%' and subject = any(${ids.map(String)})
    )
    select distinct file ->> 'sha256' as sha256 from versions, jsonb_array_elements(files) as file`.execute(trx);
  return [...rows, ...items.flatMap(({ proposal }) => proposal?.files ?? [])].map(({ sha256 }) => sha256);
}

function erased(before: Item): Revision {
  const emptied = { record: {}, files: [], proposal: null, statusMessage: '', inProgress: false, mergedInto: null };
  return { before, after: { ...before, ...emptied, withdrawnBy: ERASED_BY }, action: 'erased' };
}

async function eraseAccount(context: Context, name: string): Promise<void> {
  await deleteAccount(context, systemCaller('system', 'erasure'), name);
  await sql`
    with versions as (update item_versions set actor = ${ERASED_BY} where actor = ${name}),
    decisions as (update duplicate_decisions set actor = ${ERASED_BY} where actor = ${name}),
    holding_answers as (update holding_decisions set actor = ${ERASED_BY} where actor = ${name}),
    timelines as (update delivery_events set actor = ${ERASED_BY} where actor = ${name})
    update items set withdrawn_by = 'system:erased-account' where withdrawn_by = ${name}`.execute(context.db);
}

/** Returns the digests of uploads that had not yet become part of an item. */
async function eraseName(db: Database, userid: string): Promise<string[]> {
  const { rows } = await sql<{ sha256: string }>`
    with owner as (delete from owners where userid = ${userid}),
    profile as (delete from owner_profiles where userid = ${userid}),
    staged as (delete from staged_lists where userid = ${userid}),
    guesses as (delete from failed_sign_ins where substr(key, strpos(key, ' ') + 1) = ${userid}),
    trail as (
      update audit_events set
        actor = case when actor = ${userid} then ${ERASED_BY} else actor end,
        subject = case when ${isAbout(userid)} then ${ERASED_BY} else subject end,
        detail = case when action = 'list.moved' and ${isAbout(userid)} then null else detail end
      where actor = ${userid} or ${isAbout(userid)}
    )
    delete from uploads where userid = ${userid} or account = ${userid} returning sha256`.execute(db);
  return rows.map(({ sha256 }) => sha256);
}
