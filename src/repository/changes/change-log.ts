/**
 * The change log says which items changed. `fetch-list?since=` and our own readers (search, routing, OAI-PMH) follow it.
 *
 * Invariants:
 * 1. A change is logged in the transaction that makes it, so the two commit together or not at all.
 * 2. A place in the log is a Postgres snapshot, not a row id or a time. A reader has seen exactly the rows that its
 *    snapshot shows, so it cannot miss a transaction that began early and committed late.
 * 3. A row holds item ids, not content, and rows are not in commit order. Readers load the items as they now are.
 * 4. A reader of ours advances in the transaction that does its work, so that work is committed exactly once.
 * 5. A row is pruned only after all our readers have passed it. A client's cursor that needs a pruned row, or comes
 *    from another Postgres cluster (another `epoch`), is refused rather than answered in part.
 */
import { type RawBuilder, sql } from 'kysely';
import type { Database } from '../../infra/postgres/database.ts';
import type { VersionAction } from '../items/item.ts';

/**
 * A version's action; or something that shows in `fetch-list` without making a version: a delivery's progress,
 * a refid or conflict (`sync`), a duplicate coming or going (`work`), a status message or proposal (`notice`).
 */
export type ChangeKind = VersionAction | 'delivery' | 'sync' | 'work' | 'notice';

/** One row names many items, so the log adds almost nothing to a large deposit. */
const ITEMS_PER_ROW = 1000;

/** The statement that logs the rows of `changed`, which has the columns `id`, `userid` and `kind`. */
export function appendingChanges(changed: RawBuilder<unknown>): RawBuilder<unknown> {
  return sql`
    insert into changes (userid, kind, item_ids)
    select userid, kind, array_agg(id)
    from (select *, (row_number() over () - 1) / ${sql.lit(ITEMS_PER_ROW)} as part from (${changed}) as changed) as parts
    group by userid, kind, part`;
}

/** Call it in the transaction that made the change. */
export async function logChanges(db: Database, kind: ChangeKind, itemIds: readonly number[]): Promise<void> {
  if (itemIds.length === 0) return;
  await appendingChanges(sql`select id, userid, ${kind}::text as kind from items where id = any(${itemIds})`).execute(
    db,
  );
}

/** Drops old rows that all of our own readers have passed. Clients' cursors from before them expire. */
export async function pruneChanges(db: Database, days: number): Promise<void> {
  await sql`
    with pruned as (
      delete from changes
      where at < now() - make_interval(days => ${days})
        and not exists (select from change_readers where not pg_visible_in_snapshot(txid, done))
      returning txid
    )
    update installation set pruned_through = greatest(pruned_through, (select max(txid) from pruned))
    where exists (select from pruned)`.execute(db);
}
