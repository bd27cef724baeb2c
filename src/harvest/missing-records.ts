import { sql } from 'kysely';
import { inTransaction } from '../infra/postgres/database.ts';
import { type Caller, requireAdmin } from '../repository/accounts/caller.ts';
import { audit } from '../repository/audit.ts';
import type { Context } from '../repository/context.ts';
import type { HarvestResult, Progress, Source } from './source.ts';
import { lockSource, readSource } from './sources.ts';
import { storeBatch } from './store-batch.ts';
import type { SourceRow } from './tables.ts';

const BATCH_SIZE = 1000;

/**
 * Withdraws the records that a complete list no longer has. It only flags them if the list looks unreliable: either
 * some entries were unreadable (they may be the missing ones), or most are gone (the list was probably truncated).
 */
export async function settleMissing(context: Context, source: SourceRow, progress: Progress): Promise<HarvestResult[]> {
  const { db } = context;
  const unseen = sql<boolean>`source = ${source.name} and seen_in_pass < ${source.pass}`;
  await db.deleteFrom('source_items').where(unseen).where('item_id', 'is', null).execute();
  const doubt =
    progress.outcomes.unreadable > 0 ? 'some of its entries could not be read' : 'most of its entries are gone';
  const { numUpdatedRows: missing } = await db
    .updateTable('source_items')
    .set({ standing: 'missing', problem: `The list no longer has this record, but ${doubt}. It was not withdrawn.` })
    .where(unseen)
    .where('standing', '<>', 'deleted')
    .executeTakeFirstOrThrow();
  const { listed } = await db
    .selectFrom('source_items')
    .select(sql<number>`count(*)`.as('listed'))
    .where('source', '=', source.name)
    .where('seen_in_pass', '=', source.pass)
    .executeTakeFirstOrThrow();
  return progress.outcomes.unreadable > 0 || missing > listed ? [] : withdrawAllMissing(context, source);
}

/** An admin confirms that the records flagged as missing are really gone. */
export async function withdrawMissingRecords(context: Context, caller: Caller, name: string): Promise<Source> {
  requireAdmin(caller);
  await inTransaction(context.db, async (trx) => {
    const { length: records } = await withdrawAllMissing({ ...context, db: trx }, await lockSource(trx, name));
    await audit(trx, caller, 'source.withdrew_missing', name, { records });
  });
  return readSource(context, caller, name);
}

async function withdrawAllMissing(context: Context, source: SourceRow): Promise<HarvestResult[]> {
  const missing = await context.db
    .selectFrom('source_items')
    .select('remote_id as remoteId')
    .where('source', '=', source.name)
    .where('standing', '=', 'missing')
    .execute();
  const outcomes: HarvestResult[] = [];
  for (let start = 0; start < missing.length; start += BATCH_SIZE) {
    const records = missing
      .slice(start, start + BATCH_SIZE)
      .map(({ remoteId }) => ({ kind: 'deleted' as const, remoteId }));
    outcomes.push(...(await storeBatch(context, source, records)));
  }
  return outcomes;
}
