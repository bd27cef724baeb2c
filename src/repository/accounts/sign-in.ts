import { verify } from '@node-rs/argon2';
import { sql } from 'kysely';
import { preparedStatement } from '../../infra/postgres/statements.ts';
import { shareReads } from '../../infra/share-reads.ts';
import { isStorableText } from '../../record/validate.ts';
import type { Context } from '../context.ts';
import { Refusal } from '../refusal.ts';
import { hashPassword, randomPassword } from './accounts.ts';
import { type Caller, foldName, type Role } from './caller.ts';

export interface SignInAttempt {
  readonly name: string;
  readonly password: string;
  /** The client's network address. Failures count against it, so that nobody elsewhere can lock an account out. */
  readonly address: string;
}

/** The caller, or nothing if the name or password is wrong. Throws while the address is throttled. */
export type SignIn = (credentials: SignInAttempt) => Promise<Caller | undefined>;

interface AccountState {
  readonly caller: Caller | undefined;
  readonly passwordHash: string | null;
  readonly nameWait: number | null;
  readonly addressWait: number | null;
}

const REMEMBER_MS = 300_000;
const MOST_REMEMBERED = 10_000;
/** An address may fail this many times the limit over all names, since many people can share one. */
const ADDRESS_ALLOWANCE = 10;

export function createSignIn(context: Context): SignIn {
  // Argon2 takes 9 ms, so a correct password is remembered. The key includes the stored hash, so a change of password
  // on any server invalidates it.
  const verifiedUntil = new Map<string, number>();
  const checks = new Map<string, Promise<unknown>>();
  const share = shareReads<string, AccountState>();
  let decoy: Promise<string> | undefined;

  const proof = (credentials: SignInAttempt, { passwordHash }: AccountState): string =>
    context.secrets.sign('verified-password', `${passwordHash}\0${credentials.password}`);
  const isVerified = (credentials: SignInAttempt, state: AccountState): boolean =>
    (verifiedUntil.get(proof(credentials, state)) ?? 0) > Date.now();

  async function check(credentials: SignInAttempt): Promise<Caller | undefined> {
    const state = await accountStateOf(context, credentials);
    if (isVerified(credentials, state)) return state.caller;
    refuseIfThrottled(state.addressWait);
    // An unknown name takes as long as a known one.
    const stored = state.passwordHash ?? (await (decoy ??= hashPassword(randomPassword())));
    if (!(await verify(stored, credentials.password.normalize('NFC')))) return countFailure(context, credentials);
    if (verifiedUntil.size >= MOST_REMEMBERED) verifiedUntil.clear();
    verifiedUntil.set(proof(credentials, state), Date.now() + REMEMBER_MS);
    return state.caller;
  }

  return async (sent) => {
    const credentials = { ...sent, name: isStorableText(sent.name) ? foldName(sent.name).slice(0, 255) : '' };
    const state = await share(`${sent.address} ${credentials.name}`, () => accountStateOf(context, credentials));
    if (isVerified(credentials, state)) return state.caller;
    // One check at a time for an address, so that a burst of guesses cannot outrun the count.
    const queued = (checks.get(sent.address) ?? Promise.resolve()).then(() => check(credentials));
    const over = queued.catch(() => {});
    checks.set(sent.address, over);
    void over.then(() => checks.get(sent.address) === over && checks.delete(sent.address));
    return queued;
  };
}

const secondsToWait = (key: string, limit: string): string => `(
  select ceil(extract(epoch from expires_at - now()))::int from failed_sign_ins
  where key = ${key} and failures >= ${limit} and expires_at > now())`;

const readAccountState = preparedStatement<{ role: Role | null; actsFor: string[] } & Omit<AccountState, 'caller'>>(`
  select role, to_json(acts_for) as "actsFor", password_hash as "passwordHash",
    ${secondsToWait("$2 || ' ' || $1", '$3')} as "nameWait", ${secondsToWait('$2', '$4')} as "addressWait"
  from (select) as always left join accounts on name = $1`);

/** Throws if this name is throttled at this address: even the right password must not tell a guesser so. */
async function accountStateOf({ db, settings }: Context, { name, address }: SignInAttempt): Promise<AccountState> {
  const limit = settings.limits.maxFailedSignIns;
  const [found] = await readAccountState(db, [name, address, limit, limit * ADDRESS_ALLOWANCE]);
  const { role, actsFor = [], passwordHash = null, nameWait = null, addressWait = null } = found ?? {};
  refuseIfThrottled(nameWait);
  return { caller: role ? { name, role, actsFor } : undefined, passwordHash, nameWait, addressWait };
}

function refuseIfThrottled(seconds: number | null): void {
  if (seconds === null) return;
  const message = `Too many failed sign-ins (OFFPRINT_MAX_FAILED_SIGN_INS). Try again in ${seconds} seconds.`;
  throw new Refusal('throttled', 'too_many_failed_sign_ins', message, seconds);
}

async function countFailure({ db, settings }: Context, { name, address }: SignInAttempt): Promise<undefined> {
  await sql`
    insert into failed_sign_ins as old (key, failures, expires_at)
    select unnest(${[address, `${address} ${name}`]}::text[]), 1, now() + make_interval(secs => ${settings.limits.failedSignInSeconds})
    on conflict (key) do update set
      failures = case when old.expires_at > now() then old.failures + 1 else 1 end,
      expires_at = case when old.expires_at > now() then old.expires_at else excluded.expires_at end`.execute(db);
  return undefined;
}
