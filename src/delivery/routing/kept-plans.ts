import { sql } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';
import { onConnection } from '../../infra/postgres/driver.ts';

/** Like `withKeptPlans`, for a part of a transaction that runs the same few statements for many targets. */
export async function withKeptPlansIn(trx: Transaction, work: () => Promise<void>): Promise<void> {
  const connection = await onConnection(trx, async (current) => current);
  if (connection.keepsPlans) return work();
  await sql`set local plan_cache_mode = force_generic_plan; set local enable_seqscan = off`.execute(trx);
  connection.keepsPlans = true;
  await work().finally(() => (connection.keepsPlans = false));
  await sql`set local plan_cache_mode to default; set local enable_seqscan to default`.execute(trx);
}
