import { sql } from 'kysely';
import { type Caller, requireStaff } from '../accounts/caller.ts';
import type { Context } from '../context.ts';

export interface MonthOfDeposits {
  /** Such as `2026-07`, in UTC. */
  readonly month: string;
  readonly collection: string;
  readonly deposited: number;
  /** The rest say where those items stand today. */
  readonly accepted: number;
  readonly pending: number;
  readonly rejected: number;
  readonly withdrawn: number;
  readonly with_files: number;
}

export interface Beginnings {
  readonly hasItems: boolean;
  readonly hasOtherAccounts: boolean;
}

/** Reads every item, so it is for a download and not for a page. */
export async function countDeposits({ db }: Context, caller: Caller): Promise<MonthOfDeposits[]> {
  requireStaff(caller);
  const standing = ['accepted', 'pending', 'rejected'].map(
    (status) => sql`count(*) filter (where withdrawn_by is null and status = ${status}) as ${sql.id(status)}`,
  );
  const { rows } = await sql<MonthOfDeposits>`
    select to_char(created_at at time zone 'UTC', 'YYYY-MM') as month, collection, count(*) as deposited,
      ${sql.join(standing)}, count(withdrawn_by) as withdrawn,
      count(*) filter (where withdrawn_by is null and files <> '[]') as with_files
    from items group by 1, 2 order by 1, 2`.execute(db);
  return rows;
}

/** How far a new installation has come. */
export async function readBeginnings({ db }: Context, caller: Caller): Promise<Beginnings> {
  requireStaff(caller);
  const { rows } = await sql<Beginnings>`
    select (select max(id) from items) is not null as "hasItems",
      exists (select from accounts where name <> ${caller.name}) as "hasOtherAccounts"`.execute(db);
  return rows[0] ?? { hasItems: false, hasOtherAccounts: false };
}
