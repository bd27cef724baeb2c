import { sql } from 'kysely';
import { type Database, inTransaction, type Transaction } from '../../infra/postgres/database.ts';
import { isForeignKeyViolation } from '../../infra/postgres/faults.ts';
import { preparedStatement } from '../../infra/postgres/statements.ts';
import { shareReads } from '../../infra/share-reads.ts';
import { type Caller, requireAdmin } from '../accounts/caller.ts';
import { audit } from '../audit.ts';
import type { Context } from '../context.ts';
import { lockAllOwners } from '../items/owner-lock.ts';
import { type Page, type PageByName, pageOf } from '../paging.ts';
import { invalid, notFound, Refusal } from '../refusal.ts';
import type { Collection, CollectionChange, NewCollection } from './collection.ts';

const share = shareReads<Database, readonly Collection[]>();
const readAll = preparedStatement<{ collection: Collection }>(
  'select to_json(collections) as collection from collections order by name',
);

/** Shared and prepared, because every SWORD deposit calls this twice. */
export function allCollections(db: Database): Promise<readonly Collection[]> {
  return share(db, async () => (await readAll(db, [])).map(({ collection }) => collection));
}

export async function collectionNamed(db: Database, name: string): Promise<Collection> {
  const collection = await db.selectFrom('collections').selectAll().where('name', '=', name).executeTakeFirst();
  if (!collection) throw notFound(`collection named ${name}`);
  return collection;
}

export async function listCollections({ db }: Context, caller: Caller, page: PageByName): Promise<Page<Collection>> {
  const rows = await db
    .selectFrom('collections')
    .selectAll()
    .where('name', '>', page.after ?? '')
    .orderBy('name')
    .limit(page.limit + 1)
    .execute();
  return pageOf(
    rows.map((collection) => shownTo(caller, collection)),
    page.limit,
    (collection) => collection.name,
  );
}

export async function readCollection({ db }: Context, caller: Caller, name: string): Promise<Collection> {
  return shownTo(caller, await collectionNamed(db, name));
}

export function createCollection({ db }: Context, caller: Caller, wanted: NewCollection): Promise<Collection> {
  return altering(db, caller, async (trx) => {
    checkTarget(wanted);
    if (wanted.is_default) await trx.updateTable('collections').set({ is_default: false }).execute();
    const created = await trx
      .insertInto('collections')
      .values(wanted)
      .onConflict((on) => on.doNothing())
      .returningAll()
      .executeTakeFirst();
    if (!created) throw new Refusal('conflict', 'name_taken', `There is already a collection named ${wanted.name}.`);
    await audit(trx, caller, 'collection.created', created.name, wanted);
    return created;
  });
}

export function changeCollection(
  { db }: Context,
  caller: Caller,
  name: string,
  change: CollectionChange,
): Promise<Collection> {
  return altering(db, caller, async (trx) => {
    const before = await collectionNamed(trx, name);
    const stopsFollowing = change.policy !== undefined && change.policy !== 'follow';
    const after = { ...before, ...(stopsFollowing && { target: null }), ...change };
    checkTarget(after);
    if (before.is_default && !after.is_default) throw invalid('Make another collection the default instead.');
    if (after.is_default) await trx.updateTable('collections').set({ is_default: false }).execute();
    await audit(trx, caller, 'collection.changed', name, change);
    return trx.updateTable('collections').set(after).where('name', '=', name).returningAll().executeTakeFirstOrThrow();
  });
}

export function deleteCollection({ db }: Context, caller: Caller, name: string): Promise<void> {
  return altering(db, caller, async (trx) => {
    await lockAllOwners(trx);
    const inUse = (why: string): Refusal => new Refusal('conflict', 'in_use', `The collection ${name} ${why}.`);
    if ((await collectionNamed(trx, name)).is_default) throw inUse('is the default');
    if (await trx.selectFrom('items').select('id').where('collection', '=', name).limit(1).executeTakeFirst())
      throw inUse('holds items');
    await trx
      .deleteFrom('collections')
      .where('name', '=', name)
      .execute()
      .catch((error: unknown) => {
        throw isForeignKeyViolation(error) ? inUse('is fed by a source') : error;
      });
    await audit(trx, caller, 'collection.deleted', name);
  });
}

async function altering<Result>(
  db: Database,
  caller: Caller,
  work: (trx: Transaction) => Promise<Result>,
): Promise<Result> {
  requireAdmin(caller);
  try {
    return await inTransaction(db, async (trx) => {
      await sql`lock table collections in share row exclusive mode`.execute(trx);
      return work(trx);
    });
  } catch (error) {
    throw isForeignKeyViolation(error) ? invalid('There is no target of that name.', 'unknown_target') : error;
  }
}

function checkTarget({ policy, target }: Pick<NewCollection, 'policy' | 'target'>): void {
  if (policy === 'follow' && !target) throw invalid('A collection with the policy "follow" needs a target.');
  if (policy !== 'follow' && typeof target === 'string')
    throw invalid('Only a collection with the policy "follow" has a target.');
}

/** Only admins learn the names of other accounts. */
function shownTo(caller: Caller, collection: Collection): Collection {
  if (caller.role === 'admin') return collection;
  return {
    ...collection,
    depositors: collection.depositors?.filter((name) => name.toLowerCase() === caller.name) ?? null,
  };
}
