import { sql } from 'kysely';
import type { Database } from '../../infra/postgres/database.ts';
import type { Endpoint, HeldRecord } from '../../platforms/platform.ts';
import { platformNamed } from '../../platforms/platforms.ts';
import { asFault, undefinedOn } from '../../sword-client/deposit-fault.ts';
import type { TargetClient } from '../target-client/target-client.ts';
import type { Target } from '../targets/target.ts';
import type { ReaderLease } from './reader-lease.ts';
import { saveChanges } from './save-changes.ts';
import { type IndexedHolding, indexedHolding } from './store-holdings.ts';

const RECORDS_PER_COMMIT = 200;

/** Reads the records that are not public yet, if the account may see them. */
export async function readInReview(
  db: Database,
  { target, to, client, lease }: { target: Target; to: Endpoint; client: TargetClient; lease: ReaderLease },
): Promise<void> {
  const records = platformNamed(target.platform).holdings?.inReview?.(to);
  if (!records) return;
  const save = (present: readonly IndexedHolding[], goneIds: readonly string[] = []): Promise<unknown> => {
    const gone = goneIds.length > 0 ? sql<boolean>`remote_id = any(${goneIds})` : undefined;
    return lease.save((trx, _reading, locked) => saveChanges(trx, locked.target, { present, gone }));
  };
  const seen = new Set<string>();
  const batch: IndexedHolding[] = [];
  const readAll = async (): Promise<void> => {
    for await (const record of records) {
      const holding = indexedHolding(target.name, record);
      seen.add(holding.remote_id);
      if (batch.push(holding) === RECORDS_PER_COMMIT) await save(batch.splice(0));
    }
  };
  await readAll().catch(async (error: unknown) => {
    // Signing in again tells a missing right from a changed password, which must not be tried at every refresh.
    if (asFault(error).details.status === 401) await client.discover({ signal: lease.signal });
    undefinedOn(401, 403, 404)(error);
  });

  // One that has left review may be published some time before OAI-PMH lists it, so the target is asked about it.
  const goneIds: string[] = [];
  const inReview = await db
    .selectFrom('holdings')
    .select(['remote_id', 'remote', 'status', 'markers', 'has_full_text', 'record'])
    .where('target', '=', target.name)
    .where(sql<boolean>`status ->> 'state' <> 'published'`)
    .execute();
  for (const { remote_id, remote, status: last, markers, has_full_text, record } of inReview) {
    if (seen.has(remote_id) || !remote) continue;
    const status = await client.poll({ remote, last }, { signal: lease.signal });
    const held: HeldRecord = { remote, status, record, markers: [], hasFullText: has_full_text };
    if (status.state === 'published') batch.push({ ...indexedHolding(target.name, held), markers });
    else if (status.state !== 'submitted') goneIds.push(remote_id);
  }
  if (batch.length + goneIds.length > 0) await save(batch, goneIds);
}
