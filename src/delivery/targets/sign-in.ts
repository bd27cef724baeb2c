import { setTimeout as sleep } from 'node:timers/promises';
import { sql, type UpdateObject } from 'kysely';
import type { Database, Tables } from '../../infra/postgres/database.ts';
import { storableText } from '../../infra/postgres/storable.ts';
import { DepositFault } from '../../sword-client/deposit-fault.ts';
import type { SignInGuard } from '../target-client/target-client.ts';
import { isStopped, MOST_REFUSED_SIGN_INS, RefusedSignIn } from './health.ts';
import type { Target } from './target.ts';

/** A turn lapses after this long, in case its holder has died. */
const TURN_SECONDS = 10;
const WAIT_MS = 50;

type Columns = UpdateObject<Tables, 'targets'>;

/**
 * Repositories lock an account after a few wrong passwords. Sign-ins to one target therefore take turns, across all
 * processes, and each refusal is counted before the next turn begins.
 */
export function signInGuard(db: Database, { name, sealed_credentials }: Target): SignInGuard {
  const hasSameCredentials = sql<boolean>`name = ${name} and sealed_credentials is not distinct from ${sealed_credentials}`;
  const update = (columns: Columns, condition = sql<boolean>`true`): Promise<unknown> =>
    db
      .updateTable('targets')
      .set(columns)
      .where(hasSameCredentials)
      .where(condition)
      .returning('name')
      .executeTakeFirst();

  async function awaitTurn(signal?: AbortSignal): Promise<void> {
    const turn = { signing_in_until: sql<Date>`now() + make_interval(secs => ${TURN_SECONDS})` };
    const isFree = sql<boolean>`refused_sign_ins < ${MOST_REFUSED_SIGN_INS} and coalesce(signing_in_until, now()) <= now()`;
    while (!(await update(turn, isFree))) {
      const stored = await db
        .selectFrom('targets')
        .select(['refused_sign_ins', 'message'])
        .where(hasSameCredentials)
        .executeTakeFirst();
      if (!stored || signal?.aborted) throw new DepositFault('target', 'The sign-in was called off.');
      if (isStopped(stored)) throw new RefusedSignIn(stored.message);
      await sleep(WAIT_MS);
    }
  }

  return async (signIn, { signal, earlierRefusals = 0 }) => {
    await awaitTurn(signal);
    let refusal: Columns = {};
    try {
      return await signIn();
    } catch (error) {
      if (!(error instanceof DepositFault) || ![401, 403].includes(error.details.status ?? 0)) throw error;
      refusal = {
        refused_sign_ins: sql`refused_sign_ins + ${1 + earlierRefusals}`,
        failures: sql`greatest(failures, 1)`,
        failing_since: sql`coalesce(failing_since, now())`,
        message: storableText(error.message),
      };
      throw new RefusedSignIn(error.message, error.details);
    } finally {
      await update({ ...refusal, signing_in_until: null });
    }
  };
}
