import { sql } from 'kysely';
import { z } from 'zod';
import type { Context } from '../context.ts';
import { notFound } from '../refusal.ts';
import { type Caller, requireManages } from './caller.ts';

/** Whose public list it is. The userid itself is never shown there. */
export interface Profile {
  readonly userid: string;
  readonly handle: string;
  readonly displayName: string;
}

const PROFILES = sql`
  select userid, handle, coalesce(display_name, '') as "displayName" from owners left join owner_profiles using (userid)`;
const displayNameSchema = z.string().trim().max(200);

export async function profileAt({ db }: Context, handle: string): Promise<Profile> {
  const { rows } = await sql<Profile>`${PROFILES} where handle = ${handle}`.execute(db);
  if (!rows[0]) throw notFound(`researcher ${handle}`);
  return rows[0];
}

/** Nothing, until the userid has had an item. */
export async function profileOf({ db }: Context, caller: Caller, userid: string): Promise<Profile | undefined> {
  requireManages(caller, userid);
  return (await sql<Profile>`${PROFILES} where userid = ${userid}`.execute(db)).rows[0];
}

export async function nameProfile({ db }: Context, caller: Caller, userid: string, displayName: string): Promise<void> {
  requireManages(caller, userid);
  await sql`
    insert into owner_profiles (userid, display_name) values (${userid}, ${displayNameSchema.parse(displayName)})
    on conflict (userid) do update set display_name = excluded.display_name`.execute(db);
}
