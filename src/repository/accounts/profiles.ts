import { z } from 'zod';
import type { Database } from '../../infra/postgres/database.ts';
import type { Context } from '../context.ts';
import { notFound } from '../refusal.ts';
import { type Caller, requireManages } from './caller.ts';

/** Whose public list it is. The userid itself is never shown there. */
export interface OwnerProfile {
  readonly userid: string;
  readonly handle: string;
  readonly displayName: string;
}

const displayNameSchema = z.string().trim().max(200);

export async function profileAt({ db }: Context, handle: string): Promise<OwnerProfile> {
  const profile = await findProfile(db, 'handle', handle);
  if (!profile) throw notFound(`researcher ${handle}`);
  return profile;
}

/** Undefined until the userid has had an item. */
export async function ownerProfileOf(
  { db }: Context,
  caller: Caller,
  userid: string,
): Promise<OwnerProfile | undefined> {
  requireManages(caller, userid);
  return findProfile(db, 'userid', userid);
}

export async function nameProfile({ db }: Context, caller: Caller, userid: string, displayName: string): Promise<void> {
  requireManages(caller, userid);
  const change = { display_name: displayNameSchema.parse(displayName) };
  await db
    .insertInto('owner_profiles')
    .values({ userid, ...change })
    .onConflict((on) => on.column('userid').doUpdateSet(change))
    .execute();
}

function findProfile(db: Database, key: 'handle' | 'userid', value: string): Promise<OwnerProfile | undefined> {
  return db
    .selectFrom('owners')
    .leftJoin('owner_profiles', 'owner_profiles.userid', 'owners.userid')
    .select((eb) => ['owners.userid', 'handle', eb.fn.coalesce('display_name', eb.val('')).as('displayName')])
    .where(`owners.${key}`, '=', value)
    .executeTakeFirst();
}
