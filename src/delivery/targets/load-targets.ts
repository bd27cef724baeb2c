import { type SelectQueryBuilder, sql } from 'kysely';
import type { Database, Tables, Transaction } from '../../infra/postgres/database.ts';
import { notFound } from '../../repository/refusal.ts';
import type { Target } from './target.ts';

export interface LockedTarget {
  readonly target: Target;
  /** By the database's clock, which all workers share. */
  readonly now: Date;
}

function selectTargets(db: Database): SelectQueryBuilder<Tables, 'targets', Target> {
  const followed = sql<boolean>`exists (select from collections where target = targets.name)`;
  return db.selectFrom('targets').selectAll().select(followed.as('followed'));
}

/** In order of name, which is the order to lock them in. */
export function allTargets(db: Database, after = '', limit: number | null = null): Promise<Target[]> {
  return selectTargets(db).where('name', '>', after).orderBy('name').limit(limit).execute();
}

export async function targetNamed(db: Database, name: string): Promise<Target> {
  const target = await selectTargets(db).where('name', '=', name).executeTakeFirst();
  if (!target) throw notFound(`target named ${name}`);
  return target;
}

/**
 * Every write to a target's deliveries holds this lock until the commit, and reads them only after taking it.
 * That is why a work gets one delivery, a lease has one holder, and limits hold across all workers.
 */
export async function lockTarget(trx: Transaction, name: string): Promise<LockedTarget | undefined> {
  const now = sql<Date>`clock_timestamp()`.as('now');
  const target = await selectTargets(trx).select(now).where('name', '=', name).forNoKeyUpdate().executeTakeFirst();
  return target && { target, now: target.now };
}

export async function requireTargetLock(trx: Transaction, name: string): Promise<LockedTarget> {
  const locked = await lockTarget(trx, name);
  if (!locked) throw notFound(`target named ${name}`);
  return locked;
}
