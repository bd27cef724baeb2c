// Keeps the report's tables true. A work's row is always made anew from all its items, whatever prompts it: a change,
// the end of an embargo, or the backfill after an upgrade.
import { sql } from 'kysely';
import { z } from 'zod';
import { readRegrouping } from '../delivery/routing/regrouping.ts';
import { SECOND } from '../infra/backoff.ts';
import { type Database, inTransaction, type Transaction } from '../infra/postgres/database.ts';
import { anyOf } from '../infra/postgres/expressions.ts';
import { insertRows } from '../infra/postgres/insert-rows.ts';
import { repeat, type Running, together } from '../infra/repeat.ts';
import { changedItemIds, followChanges } from '../repository/changes/read-changes.ts';
import type { Context } from '../repository/context.ts';
import { isCounted, isStanding } from './assess-work.ts';
import { loadWorks } from './load-works.ts';
import { workRow } from './work-row.ts';

export const OPEN_ACCESS_READER = 'open-access';

export const incompleteSchema = z
  .object({ percent: z.number() })
  .nullable()
  .describe('Set while the items from before an upgrade are being added. The figures are not final until it is null.');
export type Incomplete = z.output<typeof incompleteSchema>;

const REPORT_LOCK = sql.lit(0x4f50_0011);
const ITEMS_PER_STEP = 1000;

export function keepOpenAccessReport(context: Context): Running {
  const { db, log } = context;
  return together([
    followChanges(
      context,
      OPEN_ACCESS_READER,
      (trx, changes) => reassess(trx, changedItemIds(changes, ['sync'])),
      () => advanceBackfill(db),
    ),
    repeat(log, 'ending embargoes in the report', SECOND, async () => ((await endEmbargoes(db)) ? 0 : SECOND)),
  ]);
}

/** Until older items are grouped into works, a paper may be counted twice, so that counts as incomplete too. */
export async function readIncomplete(db: Database): Promise<Incomplete> {
  const backfill = await db.selectFrom('open_access_backfill').select(['done', 'items']).executeTakeFirst();
  const percents = [
    backfill && Math.floor((100 * backfill.done) / backfill.items),
    (await readRegrouping(db))?.percent,
  ];
  const unfinished = percents.filter((percent) => percent !== undefined);
  return unfinished.length > 0 ? { percent: Math.min(99, ...unfinished) } : null;
}

/** Remakes the rows of the works that these items are in, and of any that they have left. */
async function reassess(trx: Transaction, itemIds: readonly number[]): Promise<void> {
  if (itemIds.length === 0) return;
  // Writers take turns before they read, so that an older reading never replaces a newer one.
  await sql`select pg_advisory_xact_lock(${REPORT_LOCK}, 0)`.execute(trx);
  const affected = await trx
    .selectFrom('items')
    .select('work_id')
    .where('id', '=', anyOf(itemIds))
    .union(trx.selectFrom('open_access_items').select('work_id').where('item_id', '=', anyOf(itemIds)))
    .execute();
  const workIds = affected.map(({ work_id }) => work_id);
  await trx.deleteFrom('open_access_works').where('work_id', '=', anyOf(workIds)).execute();
  await trx.deleteFrom('open_access_items').where('work_id', '=', anyOf(workIds)).execute();
  const now = new Date();
  for await (const works of loadWorks(trx, workIds)) {
    await insertRows(trx, 'open_access_works', works, (work) => workRow(work, now));
    const standing = works.flatMap(({ items }) => items.filter(isStanding));
    await insertRows(trx, 'open_access_items', standing, (item) => ({
      work_id: item.workId,
      item_id: item.id,
      may_remind: isCounted(item) && !item.isHarvested,
    }));
  }
}

/** Returns whether any had ended. */
async function endEmbargoes(db: Database): Promise<boolean> {
  const due = await db
    .selectFrom('open_access_works')
    .select('item_id')
    .where('changes_at', '<=', new Date())
    .limit(ITEMS_PER_STEP)
    .execute();
  const ids = due.map(({ item_id }) => item_id);
  if (ids.length > 0) await inTransaction(db, (trx) => reassess(trx, ids));
  return ids.length > 0;
}

/** Adds the next items from before an upgrade. Returns whether the backfill is still under way. */
async function advanceBackfill(db: Database): Promise<boolean> {
  if (!(await db.selectFrom('open_access_backfill').select('after_id').executeTakeFirst())) return false;
  return inTransaction(db, async (trx) => {
    const state = await trx.selectFrom('open_access_backfill').selectAll().forUpdate().executeTakeFirst();
    if (!state) return false;
    // The backfill covers all that has been committed so far, so a new reader need not replay the log.
    await trx
      .insertInto('change_readers')
      .values({ name: OPEN_ACCESS_READER, done: sql`pg_current_snapshot()` })
      .onConflict((on) => on.doNothing())
      .execute();
    const rows = await trx
      .selectFrom('items')
      .select('id')
      .where('id', '>', state.after_id)
      .orderBy('id')
      .limit(ITEMS_PER_STEP)
      .execute();
    const ids = rows.map(({ id }) => id);
    await reassess(trx, ids);
    const progress = { after_id: ids.at(-1), done: state.done + ids.length };
    if (ids.length < ITEMS_PER_STEP) await trx.deleteFrom('open_access_backfill').execute();
    else await trx.updateTable('open_access_backfill').set(progress).execute();
    return true;
  });
}
