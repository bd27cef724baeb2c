import { sql } from 'kysely';
import type { Database, Transaction } from '../../infra/postgres/database.ts';
import { notFound } from '../../repository/refusal.ts';
import type { Target } from './target.ts';

export interface LockedTarget {
  readonly target: Target;
  /** By the database's clock, which all workers share. */
  readonly now: Date;
}

const COLUMNS = sql`targets.*, exists (select from collections where target = targets.name) as followed`;

/** In order of name, which is the order to lock them in. */
export async function allTargets(db: Database): Promise<Target[]> {
  return (await sql<Target>`select ${COLUMNS} from targets order by name`.execute(db)).rows;
}

export async function targetsAfter(db: Database, name: string, limit: number): Promise<Target[]> {
  return (
    await sql<Target>`select ${COLUMNS} from targets where name > ${name} order by name limit ${limit}`.execute(db)
  ).rows;
}

export async function targetNamed(db: Database, name: string): Promise<Target> {
  const [target] = (await sql<Target>`select ${COLUMNS} from targets where name = ${name}`.execute(db)).rows;
  if (!target) throw notFound(`target named ${name}`);
  return target;
}

/**
 * Every write to a target's deliveries holds this lock until the commit, and reads them only after taking it.
 * That is why a work gets one delivery, a lease has one holder, and limits hold across all workers.
 */
export async function lockTarget(trx: Transaction, name: string): Promise<LockedTarget | undefined> {
  const { rows } = await sql<Target & { now: Date }>`
    select ${COLUMNS}, clock_timestamp() as now from targets where name = ${name} for no key update`.execute(trx);
  return rows[0] && { target: rows[0], now: rows[0].now };
}

export async function requireTargetLock(trx: Transaction, name: string): Promise<LockedTarget> {
  const locked = await lockTarget(trx, name);
  if (!locked) throw notFound(`target named ${name}`);
  return locked;
}
