import { sql } from 'kysely';
import type { Database } from '../../infra/postgres/database.ts';
import type { Caller } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { readManagedItem } from '../items/read-items.ts';

export interface PdflinkStatus {
  readonly state: 'fetching' | 'retrying' | 'failed' | 'fetched';
  /** Why the last try failed. */
  readonly problem: string;
}

/** Null unless the item is live and has a pdflink. */
export const LIVE_PDFLINK = sql`case when items.withdrawn_by is null then nullif(trim(items.record ->> 'pdflink'), '') end`;

/** Brings `pdflinks` up to date with these items. */
export async function notePdflinks(db: Database, itemIds: readonly number[]): Promise<void> {
  if (itemIds.length === 0) return;
  await sql`
    with links as materialized (select id, collection, ${LIVE_PDFLINK} as url from items where id = any(${itemIds})),
    dropped as (delete from pdflinks where item_id in (select id from links where url is null))
    insert into pdflinks (item_id, collection, url, due_at)
    select id, collection, url, now() from links where url is not null
    on conflict (item_id) do update set url = excluded.url, due_at = now(), attempts = 0, problem = ''
    where pdflinks.url <> excluded.url`.execute(db);
}

/** Returns undefined if the item has no pdflink or its collection does not fetch them. */
export async function readPdflinkStatus(
  context: Context,
  caller: Caller,
  id: number,
): Promise<PdflinkStatus | undefined> {
  await readManagedItem(context, caller, id);
  const { rows } = await sql<PdflinkStatus>`
    select coalesce(problem, '') as problem, case
      when coalesce(attempts, 0) = 0 then 'fetching' when due_at is not null then 'retrying'
      when problem <> '' then 'failed' else 'fetched' end as state
    from items join collections on collections.name = items.collection
    left join pdflinks on item_id = items.id and url = ${LIVE_PDFLINK}
    where items.id = ${id} and fetch_pdflinks and ${LIVE_PDFLINK} is not null`.execute(context.db);
  return rows[0];
}

/** Tries a link that failed once more. */
export async function retryPdflink(context: Context, caller: Caller, id: number): Promise<void> {
  await readManagedItem(context, caller, id);
  await context.db
    .updateTable('pdflinks')
    .set({ due_at: sql`now()` })
    .where('item_id', '=', id)
    .where('problem', '<>', '')
    .execute();
}
