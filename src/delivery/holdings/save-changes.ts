import type { RawBuilder } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';
import type { Target } from '../targets/target.ts';
import type { Reading } from './reading.ts';
import { type IndexedHolding, removeHoldings, storeHoldings } from './store-holdings.ts';
import { pollOwnCopies, wakeMatching } from './wake-deliveries.ts';

export interface HoldingChanges {
  readonly present?: readonly IndexedHolding[];
  /** The condition on `holdings` for those that are gone. It is applied after the others are stored. */
  readonly gone?: RawBuilder<boolean>;
}

/** Stores what was read, and wakes the deliveries that it concerns. Returns the change to the reading. */
export async function saveChanges(
  trx: Transaction,
  target: Target,
  { present = [], gone }: HoldingChanges,
): Promise<Reading> {
  const { pass = 0, records = 0, pollsOwed = [] } = target.holdings_reading;
  const stored = await storeHoldings(trx, target.name, pass, present);
  const removed = gone ? await removeHoldings(trx, target.name, gone) : [];
  const changed = [...stored.changed, ...removed];
  if (changed.length > 0) await wakeMatching(trx, target.name, changed);
  return {
    records: records + stored.added - removed.length,
    // In the first reading every record is new, which says nothing about an edit.
    pollsOwed: target.holdings_read_at ? await pollOwnCopies(trx, target.name, changed, pollsOwed) : [],
  };
}
