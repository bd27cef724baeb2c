import { randomBytes } from 'node:crypto';
import { sql } from 'kysely';
import type { Database } from '../../infra/postgres/database.ts';
import type { Context } from '../context.ts';
import type { Caller } from './caller.ts';

export function randomToken(): string {
  return randomBytes(32).toString('base64url');
}

/** For an account that has just proved itself. Returns the secret for the browser's cookie. */
export async function beginSignIn({ db, secrets }: Context, account: string, hours: number): Promise<string> {
  const token = randomToken();
  await sql`
    insert into sign_ins (token_digest, account, password_hash, expires_at)
    select ${secrets.sign('sign-in', token)}, name, password_hash, now() + make_interval(hours => ${hours})
    from accounts where name = ${account}`.execute(db);
  return token;
}

/** The account is read afresh, so a new role or password takes effect at once, on every server. */
export async function signedInAs({ db, secrets }: Context, token: string): Promise<Caller | undefined> {
  const { rows } = await sql<Caller>`
    select name, role, acts_for as "actsFor" from sign_ins join accounts on name = account
    where token_digest = ${secrets.sign('sign-in', token)} and expires_at > now()
      and sign_ins.password_hash is not distinct from accounts.password_hash`.execute(db);
  return rows[0];
}

export async function endSignIn({ db, secrets }: Context, token: string): Promise<void> {
  await sql`delete from sign_ins where token_digest = ${secrets.sign('sign-in', token)}`.execute(db);
}

export async function pruneSignIns(db: Database): Promise<void> {
  await sql`delete from sign_ins where expires_at < now()`.execute(db);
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
