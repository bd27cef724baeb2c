import { type Selectable, sql } from 'kysely';
import type { Database, Tables, Transaction } from '../../infra/postgres/database.ts';
import type { DecisionSide } from './tables.ts';

export type DuplicateDecision = Selectable<Tables['duplicate_decisions']>;

/** Every decision that names one of these items. */
export function decisionsAbout(db: Database, ids: readonly number[]): Promise<DuplicateDecision[]> {
  return db
    .selectFrom('duplicate_decisions')
    .selectAll()
    .where(sql<boolean>`item_id = any(${ids}) or other_id = any(${ids})`)
    .execute();
}

/**
 * What the decisions about one pair add up to. Staff have the last word. Either owner can keep the items apart, but it
 * takes both to join them, since a join puts one owner's files into the other's record.
 */
export function verdictOf(decisions: readonly DuplicateDecision[]): DuplicateDecision['verdict'] | undefined {
  const by = (side: DecisionSide): DuplicateDecision | undefined => decisions.find((one) => one.side === side);
  const staff = by('staff');
  if (staff) return staff.verdict;
  if (decisions.some(({ verdict }) => verdict === 'different')) return 'different';
  return by('both') || (by('item') && by('other')) ? 'same' : undefined;
}

/** A decision was about the paper that an item then described. */
export async function forgetDecisions(trx: Transaction, ids: readonly number[]): Promise<void> {
  if (ids.length === 0) return;
  await trx
    .deleteFrom('duplicate_decisions')
    .where(sql<boolean>`item_id = any(${ids}) or other_id = any(${ids})`)
    .execute();
}
