import { randomBytes } from 'node:crypto';
import { sql } from 'kysely';
import type { Database } from '../../infra/postgres/database.ts';
import { fromNow, NOW } from '../../infra/postgres/expressions.ts';
import type { Context } from '../context.ts';
import type { Caller } from './caller.ts';

export function randomToken(): string {
  return randomBytes(32).toString('base64url');
}

/** Starts a session for an account that has just signed in. Returns the secret for the browser's cookie. */
export async function beginSignIn({ db, secrets }: Context, account: string, hours: number): Promise<string> {
  const token = randomToken();
  await sql`
    insert into sign_ins (token_digest, account, password_hash, expires_at)
    select ${secrets.sign('sign-in', token)}, name, password_hash, ${fromNow(hours, 'hours')}
    from accounts where name = ${account}`.execute(db);
  return token;
}

/** The account is read afresh, so a new role or password takes effect at once, on every server. */
export async function signedInAs({ db, secrets }: Context, token: string): Promise<Caller | undefined> {
  return db
    .selectFrom('sign_ins')
    .innerJoin('accounts', 'name', 'account')
    .select(['name', 'role', 'acts_for as actsFor'])
    .where('token_digest', '=', secrets.sign('sign-in', token))
    .where('expires_at', '>', NOW)
    .whereRef('sign_ins.password_hash', 'is not distinct from', 'accounts.password_hash')
    .executeTakeFirst();
}

export async function endSignIn({ db, secrets }: Context, token: string): Promise<void> {
  await db.deleteFrom('sign_ins').where('token_digest', '=', secrets.sign('sign-in', token)).execute();
}

export async function pruneSignIns(db: Database): Promise<void> {
  await db.deleteFrom('sign_ins').where('expires_at', '<', NOW).execute();
}

/** An account without one signs in through OpenID Connect only. */
export async function hasPassword({ db }: Context, caller: Caller): Promise<boolean> {
  const account = await db
    .selectFrom('accounts')
    .select('password_hash')
    .where('name', '=', caller.name)
    .executeTakeFirst();
  return Boolean(account?.password_hash);
}
