import { sql, type Updateable } from 'kysely';
import { after } from '../../infra/backoff.ts';
import { type Database, inTransaction, type Tables, type Transaction } from '../../infra/postgres/database.ts';
import { storableJson } from '../../infra/postgres/storable.ts';
import { MOST_REFUSED_SIGN_INS } from '../targets/health.ts';
import { type LockedTarget, lockTarget } from '../targets/load-targets.ts';
import { isReadUnderItsSettings, type Reading } from './reading.ts';
import { AWAITS_HOLDINGS } from './wake-deliveries.ts';

/** What one step of a reading changes, in the reading itself and in the target's other columns. */
export type ReadingStep = Reading & { readonly columns?: Updateable<Tables['targets']> };

export interface ClaimedReading {
  readonly name: string;
  readonly lease: string;
}

/** Takes the lease on up to `most` targets whose holdings are due to be read. A change of settings ends a lease. */
export function claimReadings(db: Database, most: number, leaseMs: number): Promise<ClaimedReading[]> {
  const key = sql<string>`url || ' ' || holdings`;
  const unlessChanged = <Value>(column: string, fresh: string): ReturnType<typeof sql<Value>> =>
    sql`case when holdings_key = ${key} then ${sql.ref(column)} else ${sql.raw(fresh)} end`;
  const isDue = sql<boolean>`not paused and refused_sign_ins < ${MOST_REFUSED_SIGN_INS} and (
    holdings_key <> ${key}
    or coalesce(holdings_busy_until, holdings_read_at + make_interval(secs => poll_seconds), now()) <= now()
    or holdings_lease is null and failures = 0 and holdings_reading ->> 'isTargetDown' = 'true'
    or holdings_busy_until is null and holdings_reading ->> 'method' = 'search'
      and exists (select from deliveries where target = name and ${AWAITS_HOLDINGS}))`;
  const due = db
    .selectFrom('targets')
    .select('name')
    .where(isDue)
    .orderBy('holdings_read_at', (by) => by.nullsFirst());
  return db
    .updateTable('targets')
    .set({
      holdings_key: key,
      holdings_reading: unlessChanged<string>('holdings_reading', `'{}'`),
      holdings_read_at: unlessChanged<Date>('holdings_read_at', 'null'),
      holdings_lease: sql`gen_random_uuid()`,
      holdings_busy_until: sql`now() + make_interval(secs => ${leaseMs / 1000})`,
    })
    .where('name', '=', sql<string>`any(array(${due.limit(most).forNoKeyUpdate().skipLocked()}))`)
    .returning(['name', sql<string>`holdings_lease`.as('lease')])
    .execute();
}

/** One worker's right to read a target's holdings. A worker that has lost it cannot write. */
export class ReaderLease {
  readonly #lost = new AbortController();
  /** Aborts when the lease is lost, the target is paused or the process stops. */
  readonly signal: AbortSignal;

  constructor(
    private readonly db: Database,
    private readonly claimed: ClaimedReading,
    private readonly leaseMs: number,
    stopping: AbortSignal,
  ) {
    this.signal = AbortSignal.any([this.#lost.signal, stopping]);
  }

  /** Commits a step under the target's lock, and renews the lease. Returns the reading as it now stands. */
  async save(
    step: (trx: Transaction, reading: Reading, locked: LockedTarget) => ReadingStep | Promise<ReadingStep>,
  ): Promise<Reading> {
    const { name, lease } = this.claimed;
    const saved = await inTransaction(this.db, async (trx) => {
      const locked = await lockTarget(trx, name);
      if (locked?.target.holdings_lease !== lease || !isReadUnderItsSettings(locked.target)) return undefined;
      const { columns, ...change } = await step(trx, locked.target.holdings_reading, locked);
      const reading = { ...locked.target.holdings_reading, ...change };
      await trx
        .updateTable('targets')
        .set({
          holdings_reading: storableJson(reading),
          holdings_busy_until: after(locked.now, this.leaseMs),
          ...columns,
        })
        .where('name', '=', name)
        .execute();
      return { reading, isPaused: locked.target.paused };
    });
    if (!saved || saved.isPaused) this.#lost.abort();
    if (!saved) throw new Error('The reader has lost its lease.');
    return saved.reading;
  }
}
