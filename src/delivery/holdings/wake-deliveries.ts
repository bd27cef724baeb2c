// These only make deliveries due, so that a worker reviews them. They need the target's lock.
import { type RawBuilder, sql } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';
import { storableText } from '../../infra/postgres/storable.ts';
import type { HoldingNames } from './store-holdings.ts';

/** The deliveries that `awaitingHoldings` has stopped. */
export const AWAITS_HOLDINGS = sql<boolean>`(state in ('queued', 'held') and due_at is null
  and reason in ('', 'reading_holdings', 'target_needs'))`;

/** They keep their order. */
export async function wakeWaiting(trx: Transaction, target: string): Promise<void> {
  await sql`
    update deliveries set due_at = least(work_at, now())
    where target = ${target} and ${AWAITS_HOLDINGS}`.execute(trx);
}

/** Those that matched one of these records, and those in doubt, for which any new record may be the answer. */
export function wakeMatching(trx: Transaction, target: string, changed: readonly HoldingNames[]): Promise<void> {
  const ids = changed.map(({ remote_id }) => remote_id);
  return wakeWithHolding(trx, target, sql`(reason = 'possible_duplicate' or remote_id = any(${ids}))`);
}

export async function wakeWithHolding(
  trx: Transaction,
  target: string,
  which: RawBuilder<unknown> = sql`true`,
): Promise<void> {
  await sql`
    update deliveries set due_at = now()
    where target = ${target} and holding is not null and lease is null and ${which}`.execute(trx);
}

/**
 * Makes the poll of our own copies among these records due now, which is how a curator's edit is noticed.
 * Returns the deliveries that a worker holds, whose result would undo that. Pass them as `owed` next time.
 */
export async function pollOwnCopies(
  trx: Transaction,
  target: string,
  changed: readonly HoldingNames[],
  owed: readonly number[],
): Promise<number[]> {
  if (changed.length + owed.length === 0) return [];
  const addresses = changed.flatMap((names) => names.addresses.map(storableText));
  const { rows } = await sql<{ id: number }>`
    with own as (
      select id, lease from deliveries where id = any(array(
        select id from deliveries where remote_id <> '' and remote_id = any(${addresses})
        union select id from deliveries where remote_url <> '' and remote_url = any(${addresses})
        union select id from deliveries where marker = any(${changed.flatMap(({ markers }) => markers)})
        union select unnest(${owed}::bigint[])
      )) and target = ${target} and remote_status is not null and poll_at is not null
    ), polled as (
      update deliveries set poll_at = now(), due_at = least(due_at, now())
      where id = any(array(select id from own where lease is null))
    )
    select id from own where lease is not null`.execute(trx);
  return rows.map(({ id }) => id);
}
