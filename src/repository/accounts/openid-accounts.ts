import { inTransaction } from '../../infra/postgres/database.ts';
import { audit } from '../audit.ts';
import type { Context } from '../context.ts';
import { forbidden } from '../refusal.ts';
import { createAccount, newAccountSchema } from './accounts.ts';
import { foldName, matchesPattern, systemCaller } from './caller.ts';

/** What an OpenID provider has vouched for. */
export interface Identity {
  readonly issuer: string;
  readonly subject: string;
  /** The account's name that it claims. */
  readonly name: string;
  /** Only if the provider says that it has verified the address. */
  readonly verifiedEmail: string | undefined;
}

const OPENID = systemCaller('system', 'openid');

/**
 * The name decides only at the first sign-in; after that the subject does. A new name gets a researcher's account
 * if one of the `admitted` patterns matches it.
 */
export function accountOfIdentity(context: Context, identity: Identity, admitted: readonly string[]): Promise<string> {
  const { issuer, subject, verifiedEmail } = identity;
  const name = foldName(identity.name);
  return inTransaction(context.db, async (trx) => {
    const known = await trx
      .selectFrom('openid_identities')
      .select('account')
      .where((eb) => eb.and({ issuer, subject }))
      .executeTakeFirst();
    if (known) return known.account;

    if (!newAccountSchema.shape.name.safeParse(name).success)
      throw forbidden('Your provider gave no name that can be used for an account (OFFPRINT_OIDC_NAME_CLAIM).');
    const existing = await trx
      .selectFrom('accounts')
      .select('password_hash')
      .where('name', '=', name)
      .executeTakeFirst();
    // At many providers people choose their own user name, and somebody could choose "admin".
    if (existing?.password_hash && foldName(verifiedEmail ?? '') !== name)
      throw forbidden(`The account ${name} signs in with its password.`);
    if (!existing) {
      if (!admitted.some((pattern) => matchesPattern(pattern, name)))
        throw forbidden(
          `There is no account for ${name} here. Ask an admin to add one (or to set OFFPRINT_OIDC_ADMIT).`,
        );
      const email = verifiedEmail ?? null;
      await createAccount({ ...context, db: trx }, OPENID, { name, role: 'researcher', acts_for: [], email });
    }
    const linked = await trx
      .insertInto('openid_identities')
      .values({ issuer, subject, account: name })
      .onConflict((on) => on.doNothing())
      .executeTakeFirst();
    if (!linked.numInsertedOrUpdatedRows)
      throw forbidden(`The account ${name} belongs to another person at your provider.`);
    await audit(trx, OPENID, 'account.linked', name, { issuer });
    return name;
  });
}
