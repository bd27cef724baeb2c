import { sql } from 'kysely';
import { type Caller, requireStaff } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { MOST_COUNTED } from '../paging.ts';

/** A partial index has this same condition. */
export const AWAITS_REVIEW = sql<boolean>`
  withdrawn_by is null and (proposal is not null or (status = 'pending' and not in_progress))`;

/** How many new items, changes and withdrawals await a moderator, for each collection that has any. */
export async function countForReview(
  { db }: Context,
  caller: Caller,
): Promise<{ collection: string; items: number }[]> {
  requireStaff(caller);
  const { rows } = await sql<{ collection: string; items: number }>`
    select name as collection, items from collections, lateral (
      select count(*) as items from (
        select from items where collection = name collate "C" and ${AWAITS_REVIEW}
        order by id limit ${MOST_COUNTED + 1}
      ) as waiting
    ) as counted where items > 0 order by name`.execute(db);
  return rows;
}
