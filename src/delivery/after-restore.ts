import { sql } from 'kysely';
import type { Transaction } from '../infra/postgres/database.ts';
import { allTargets } from './targets/load-targets.ts';
import { forgetLooks } from './targets/targets.ts';

/**
 * Call it in the transaction that restores a backup. Targets may have received items since, of which the backup knows
 * nothing. So they are paused, and once resumed, every item is looked for there before it is sent.
 */
export async function guardRestoredTargets(trx: Transaction, backupTakenAt: Date): Promise<void> {
  const look_first_since = sql<Date>`least(look_first_since, ${backupTakenAt})`;
  await trx
    .updateTable('targets')
    .set({ paused: true, look_first_since, holdings_lease: null, holdings_busy_until: null })
    .execute();
  for (const { name } of await allTargets(trx)) await forgetLooks(trx, name);
}
