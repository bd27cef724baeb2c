import { sql } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';

// The first halves of two-part advisory lock keys.
const ALL_OWNERS = sql.lit(0x4f50_0001);
const ONE_OWNER = sql.lit(0x4f50_0002);

/**
 * Every write to an item holds its owner's lock until the commit, and reads the item only after taking it.
 * That is why identical concurrent requests make one item, and why no edit is based on a stale read.
 */
export async function lockOwners(trx: Transaction, userids: readonly string[]): Promise<void> {
  await sql`
    select pg_advisory_xact_lock_shared(${ALL_OWNERS}, 0), pg_advisory_xact_lock(${ONE_OWNER}, key)
    from (select distinct hashtext(userid) as key from unnest(${userids}::text[]) as userid order by 1) as keys`.execute(
    trx,
  );
}

/** Waits for all writes to items to end, and holds off new ones. */
export async function lockAllOwners(trx: Transaction): Promise<void> {
  await sql`select pg_advisory_xact_lock(${ALL_OWNERS}, 0)`.execute(trx);
}
