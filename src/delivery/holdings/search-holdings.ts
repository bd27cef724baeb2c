import { sql } from 'kysely';
import { SECOND } from '../../infra/backoff.ts';
import { type Database, inTransaction } from '../../infra/postgres/database.ts';
import type { Endpoint } from '../../platforms/platform.ts';
import { platformNamed } from '../../platforms/platforms.ts';
import { publicRecord } from '../../record/public-record.ts';
import { asFault, DepositFault } from '../../sword-client/deposit-fault.ts';
import { contentOf, fingerprintOf } from '../content/work-content.ts';
import { circumstancesOf } from '../state/circumstances.ts';
import type { Target } from '../targets/target.ts';
import type { ReaderLease } from './reader-lease.ts';
import { REFRESHES_PER_RECHECK } from './reading.ts';
import { saveChanges } from './save-changes.ts';
import { indexedHolding } from './store-holdings.ts';
import { AWAITS_HOLDINGS } from './wake-deliveries.ts';

const WORKS_PER_READING = 50;

/** For a target that is too large to read whole: asks about each work that waits, and now and then about old matches. */
export async function searchHoldings(db: Database, target: Target, to: Endpoint, lease: ReaderLease): Promise<void> {
  const { holdings } = platformNamed(target.platform);
  const recheckBefore = Date.now() - target.poll_seconds * SECOND * REFRESHES_PER_RECHECK;
  const first = db
    .selectFrom('deliveries')
    .selectAll()
    .where('target', '=', target.name)
    .orderBy('id')
    .limit(WORKS_PER_READING);
  const deliveries = [
    ...(await first.where(AWAITS_HOLDINGS).execute()),
    ...(await first
      .where('holding', 'is not', null)
      .where(sql<boolean>`coalesce((searched ->> 'at')::float8, 0) < ${recheckBefore}`)
      .execute()),
  ];
  if (deliveries.length === 0) return;
  const circumstances = await inTransaction(db, (trx) => circumstancesOf(trx, target, deliveries, new Date()));
  let refusal: DepositFault | undefined;
  for (const delivery of deliveries) {
    const content = contentOf(delivery, circumstances(delivery));
    const found = (content && (await holdings?.search?.(publicRecord(content.record), to).catch(asFault))) ?? [];
    if (found instanceof DepositFault) {
      if (found.details.status !== 400) throw found;
      // A query that the target cannot take holds back its own paper only.
      refusal = found;
      continue;
    }
    const present = found.map((held) => indexedHolding(target.name, held));
    // The record that it matched before is gone if the same search no longer finds it.
    const matched = content && delivery.holding?.remoteId;
    const isGone = matched && !present.some(({ remote_id }) => remote_id === matched);
    const gone = isGone ? sql<boolean>`remote_id = ${matched}` : undefined;
    await lease.save(async (trx, _reading, { target: current, now }) => {
      const searched = JSON.stringify({ fingerprint: content ? fingerprintOf(content) : '', at: now.getTime() });
      await sql`update deliveries set searched = ${searched}, due_at = now() where id = ${delivery.id} and lease is null`.execute(
        trx,
      );
      return { ...(await saveChanges(trx, current, { present, gone })), hasSearched: true };
    });
  }
  if (refusal) throw refusal;
}
