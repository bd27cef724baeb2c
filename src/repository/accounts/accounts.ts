import { randomBytes } from 'node:crypto';
import { hash } from '@node-rs/argon2';
import { sql } from 'kysely';
import { z } from 'zod';
import { type Database, inTransaction, type Transaction } from '../../infra/postgres/database.ts';
import { audit } from '../audit.ts';
import type { Context } from '../context.ts';
import { type Page, type PageByName, pageOf } from '../paging.ts';
import { notFound, Refusal } from '../refusal.ts';
import { setting } from '../resource-settings.ts';
import { type Caller, foldName, requireAdmin, ROLES, systemCaller } from './caller.ts';

const accountName = z
  .string()
  .trim()
  .min(1)
  .max(254)
  .regex(/^[^:*\p{C}]+$/u, 'must hold no colon, asterisk or control character');

const settings = {
  password: setting(z.string().min(1).max(1024), 'Password', { kind: 'secret', help: "The account's new password." }),
  role: setting(z.enum(ROLES), 'Role', {
    choices: {
      researcher: 'Researcher: keeps their own list',
      client: 'Client: a program that acts for others',
      moderator: 'Moderator: reviews and edits any item',
      admin: 'Admin: may do everything',
    },
  }),
  email: setting(z.email().nullable(), 'Address for notices'),
  acts_for: setting(z.array(z.string().trim().min(1).max(254)).max(1000), 'Acts for', {
    help: 'The userids that a client may act for, such as *@example.edu, where * stands for any text.',
  }),
};

export const accountSchema = z.object({
  name: z.string(),
  role: z.enum(ROLES),
  acts_for: z.array(z.string()).describe('The userids that a client may act for; `*` stands for any text.'),
  email: z.string().nullable(),
  created_at: z.date(),
});
export const newAccountSchema = z.strictObject({
  name: setting(accountName, 'Name', {
    help: "Usually an e-mail address. It is also the userid of the account's list.",
  }),
  ...settings,
  role: settings.role.default('researcher'),
  email: settings.email.default(null),
  acts_for: settings.acts_for.default([]),
});
export const accountChangeSchema = z.strictObject(settings).partial();

export type Account = z.output<typeof accountSchema>;
/** Without a password, the account signs in only through OpenID Connect. */
export type NewAccount = Omit<z.output<typeof newAccountSchema>, 'password'> & { readonly password?: string };
export type AccountChange = z.output<typeof accountChangeSchema>;

const SHOWN = ['name', 'role', 'acts_for', 'email', 'created_at'] as const;

export async function createAccount({ db }: Context, caller: Caller, wanted: NewAccount): Promise<Account> {
  requireAdmin(caller);
  const { password: chosen, ...fields } = wanted;
  const values = { ...fields, name: foldName(wanted.name), password_hash: chosen ? await hashPassword(chosen) : null };
  return inTransaction(db, async (trx) => {
    const account = await trx
      .insertInto('accounts')
      .values(values)
      .onConflict((on) => on.doNothing())
      .returning(SHOWN)
      .executeTakeFirst();
    if (!account) throw new Refusal('conflict', 'name_taken', `There is already an account named ${values.name}.`);
    await audit(trx, caller, 'account.created', account.name, { role: account.role, acts_for: account.acts_for });
    return account;
  });
}

export async function listAccounts({ db }: Context, caller: Caller, page: PageByName): Promise<Page<Account>> {
  requireAdmin(caller);
  const rows = await db
    .selectFrom('accounts')
    .select(SHOWN)
    .where('name', '>', page.after ?? '')
    .orderBy('name')
    .limit(page.limit + 1)
    .execute();
  return pageOf(rows, page.limit, (account) => account.name);
}

export async function readAccount({ db }: Context, caller: Caller, name: string): Promise<Account> {
  if (foldName(name) !== caller.name) requireAdmin(caller);
  const account = await db.selectFrom('accounts').select(SHOWN).where('name', '=', foldName(name)).executeTakeFirst();
  if (!account) throw notFound(`account named ${name}`);
  return account;
}

/** Anyone may change their own password and address. */
export async function changeAccount(
  context: Context,
  caller: Caller,
  name: string,
  change: AccountChange,
): Promise<Account> {
  if (foldName(name) !== caller.name || change.role || change.acts_for) requireAdmin(caller);
  const { password: chosen, ...fields } = change;
  const values = { ...fields, name: foldName(name), password_hash: chosen && (await hashPassword(chosen)) };
  return keepingAnAdmin(context.db, async (trx) => {
    const account = await trx
      .updateTable('accounts')
      .set(values)
      .where('name', '=', values.name)
      .returning(SHOWN)
      .executeTakeFirst();
    if (!account) throw notFound(`account named ${name}`);
    await audit(trx, caller, 'account.changed', account.name, {
      role: change.role,
      acts_for: change.acts_for,
      fields: Object.keys(change),
    });
    return account;
  });
}

/** Deletes an account. The items that it deposited stay. */
export async function deleteAccount({ db }: Context, caller: Caller, name: string): Promise<void> {
  requireAdmin(caller);
  await keepingAnAdmin(db, async (trx) => {
    const { numDeletedRows } = await trx.deleteFrom('accounts').where('name', '=', foldName(name)).executeTakeFirst();
    if (numDeletedRows === 0n) throw notFound(`account named ${name}`);
    await audit(trx, caller, 'account.deleted', foldName(name));
  });
}

/** Makes `admin` in an installation with no accounts. Returns its password if this call made it. */
export async function createFirstAdmin({ db, settings }: Context): Promise<string | undefined> {
  if (await db.selectFrom('accounts').select('name').limit(1).executeTakeFirst()) return undefined;
  const chosen = settings.adminPassword ?? randomPassword();
  const { numInsertedOrUpdatedRows } = await db
    .insertInto('accounts')
    .values({ name: 'admin', role: 'admin', acts_for: [], password_hash: await hashPassword(chosen) })
    .onConflict((on) => on.doNothing())
    .executeTakeFirst();
  return numInsertedOrUpdatedRows ? chosen : undefined;
}

/** Sets a password for an operator who has direct access to the database, and so needs no account. */
export async function setPasswordOnServer(db: Database, name: string, chosen: string): Promise<void> {
  const password_hash = await hashPassword(chosen);
  await inTransaction(db, async (trx) => {
    const { numUpdatedRows } = await trx
      .updateTable('accounts')
      .set({ password_hash })
      .where('name', '=', foldName(name))
      .executeTakeFirst();
    if (numUpdatedRows === 0n) throw notFound(`account named ${name}`);
    // Whoever forgot the password has probably been throttled for guessing it.
    await trx.deleteFrom('failed_sign_ins').execute();
    await audit(trx, systemCaller('server', 'console'), 'account.changed', foldName(name), { fields: ['password'] });
  });
}

export function randomPassword(): string {
  return randomBytes(12).toString('hex');
}

/** The library's default is argon2id with 19 MiB and two passes. */
export function hashPassword(text: string): Promise<string> {
  return hash(text.normalize('NFC'));
}

function keepingAnAdmin<Result>(db: Database, work: (trx: Transaction) => Promise<Result>): Promise<Result> {
  return inTransaction(db, async (trx) => {
    // Otherwise two admins could demote each other at the same moment.
    await sql`lock table accounts in share row exclusive mode`.execute(trx);
    const result = await work(trx);
    if (await trx.selectFrom('accounts').select('name').where('role', '=', 'admin').limit(1).executeTakeFirst())
      return result;
    throw new Refusal('conflict', 'last_admin', 'That would leave no admin. Make another admin first.');
  });
}
