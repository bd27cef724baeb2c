import { sql } from 'kysely';
import { type Caller, requireStaff } from '../accounts/caller.ts';
import type { Context } from '../context.ts';

/** How many new items, changes and withdrawals await a moderator, for each collection that has any. */
export async function countForReview(
  { db }: Context,
  caller: Caller,
): Promise<{ collection: string; items: number }[]> {
  requireStaff(caller);
  const { rows } = await sql<{ collection: string; items: number }>`
    select collection, count(*) as items from items
    where withdrawn_by is null and (proposal is not null or (status = 'pending' and not in_progress))
    group by collection order by collection`.execute(db);
  return rows;
}
