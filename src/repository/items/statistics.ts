import { sql } from 'kysely';
import { type Caller, requireStaff } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { STATUSES } from './item.ts';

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
  const counts = STATUSES.map((status) =>
    sql<number>`count(*) filter (where withdrawn_by is null and status = ${status})`.as(status),
  );
  return db
    .selectFrom('items')
    .select([
      sql<string>`to_char(created_at at time zone 'UTC', 'YYYY-MM')`.as('month'),
      'collection',
      sql<number>`count(*)`.as('deposited'),
      ...counts,
      sql<number>`count(withdrawn_by)`.as('withdrawn'),
      sql<number>`count(*) filter (where withdrawn_by is null and files <> '[]')`.as('with_files'),
    ])
    .groupBy(['month', 'collection'])
    .orderBy('month')
    .orderBy('collection')
    .execute();
}

/** Which of the first steps a new installation has taken. */
export async function readBeginnings({ db }: Context, caller: Caller): Promise<Beginnings> {
  requireStaff(caller);
  return db
    .selectNoFrom([
      sql<boolean>`(select max(id) from items) is not null`.as('hasItems'),
      sql<boolean>`exists (select from accounts where name <> ${caller.name})`.as('hasOtherAccounts'),
    ])
    .executeTakeFirstOrThrow();
}
