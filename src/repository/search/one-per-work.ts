import { type RawBuilder, sql } from 'kysely';
import { PREPRINT } from './lexemes.ts';

/**
 * Whether a list that shows each work once shows this item. `competes` says which rows of `items` the list could show.
 * Few items share a work, and probes of two small indexes rule out the rest. Without `offset 0`, Postgres may answer
 * a subquery for every item in advance, which takes half a second for 100,000.
 */
export function representsWork(idColumn: string, competes: RawBuilder<unknown>): RawBuilder<boolean> {
  const id = sql.ref(idColumn);
  return sql`case
    when exists (select from items as joined where joined.id = ${id} and joined.work_id <> joined.id offset 0)
      or exists (select from items as joined where joined.work_id = ${id} and joined.work_id <> joined.id offset 0)
    then not exists (
      select from items as own where own.id = ${id} and exists (
        select from items where items.work_id = own.work_id and items.id <> own.id and ${competes}
          and (${preference('items')}) < (${preference('own')}) offset 0) offset 0)
    else true end`;
}

/** The lowest is shown: one with an open full text, then one that is not a preprint, then the oldest. */
function preference(table: string): RawBuilder<unknown> {
  const item = sql.table(table);
  const isPreprint = sql`coalesce((select words @@ ${PREPRINT}::tsquery from search_entries where item_id = ${item}.id), false)`;
  return sql`not ${hasOpenFullText(item)}, ${isPreprint}, ${item}.id`;
}

/** Whether `openContent` leaves a file other than a supplement. */
function hasOpenFullText(item: RawBuilder<unknown>): RawBuilder<boolean> {
  const hasPassed = (day: RawBuilder<unknown>): RawBuilder<boolean> =>
    sql`left(trim(coalesce(${day}, '')), 10) <= to_char(now(), 'YYYY-MM-DD')`;
  return sql`exists (
    select from json_array_elements(${item}.files::json) as file
    where file ->> 'original' is null and file ->> 'articleVersion' is distinct from 'supplement'
      and ${hasPassed(sql`file ->> 'embargoUntil'`)} and ${hasPassed(sql`${item}.record ->> 'embargo_until'`)})`;
}
