import { sql } from 'kysely';
import { after, DAY, HOUR, SECOND } from '../../infra/backoff.ts';
import type { Transaction } from '../../infra/postgres/database.ts';
import { dailyLimitOf } from '../../platforms/platforms.ts';
import type { Delivery } from '../state/delivery.ts';
import type { LockedTarget } from './load-targets.ts';

/** Activity is counted by the hour, so a deposit counts until a day after the end of its hour. */
const COUNTED_MS = DAY + HOUR;
/** A deposit that has been claimed but has not begun may yet be held, which frees its place. */
const UNDECIDED_MS = 2 * SECOND;

export interface DailyLimit {
  /** Puts off a delivery that is about to make a deposit, if the limit has been reached. Other tasks are not affected. */
  admit(delivery: Delivery): Delivery;
  /** Counts a delivery that this round has claimed. */
  count(delivery: Delivery): void;
}

const NO_LIMIT: DailyLimit = { admit: (delivery) => delivery, count() {} };

function makesDeposit({ task, progress }: Delivery): boolean {
  return task === 'send' && !progress.remote;
}

/**
 * A platform's limit on deposits in any 24 hours. Every attempt counts, because one that failed may have arrived.
 * It is read from the database under the target's lock, so it holds across workers and restarts.
 */
export async function readDailyLimit(trx: Transaction, { target, now }: LockedTarget): Promise<DailyLimit> {
  const limit = dailyLimitOf(target.platform, target.options);
  if (limit === undefined) return NO_LIMIT;
  const { rows } = await sql<{ begun: number; first: Date | null; claimed: number }>`
    select coalesce(sum(deliveries), 0)::integer as begun, min(hour) as first, (
      select count(*)::integer from deliveries
      where target = ${target.name} and due_at > ${now} and lease is not null and task = 'send' and state <> 'sending'
    ) as claimed
    from delivery_activity
    where target = ${target.name} and state = 'sending' and hour > ${after(now, -COUNTED_MS)}`.execute(trx);
  const [{ begun, first, claimed } = { begun: 0, first: null, claimed: 0 }] = rows;
  // Looking again within the hour lets a raised limit take effect.
  const freedMs = first ? first.getTime() + COUNTED_MS - now.getTime() : 0;
  const work_at = after(now, begun >= limit ? Math.min(freedMs, HOUR) : UNDECIDED_MS);
  const message = `The target takes ${limit} submissions a day. This one is waiting for its turn.`;
  let places = limit - begun - claimed;
  return {
    admit(delivery) {
      if (places > 0 || !makesDeposit(delivery) || !delivery.due_at || delivery.due_at > now) return delivery;
      return {
        ...delivery,
        work_at,
        due_at: work_at,
        ...(begun >= limit && delivery.state === 'queued' && { message }),
      };
    },
    count(delivery) {
      if (makesDeposit(delivery)) places--;
    },
  };
}
