import { sql } from 'kysely';
import { groupBy } from '../../infra/group-by.ts';
import type { Database } from '../../infra/postgres/database.ts';
import { type ItemAccess, maySee } from '../access.ts';
import type { Caller } from '../accounts/caller.ts';
import { idsToProbe } from '../items/item-columns.ts';
import type { ItemHead } from '../items/item.ts';

/** What an item's status says of its duplicates. A field is left out when it would be empty. */
export interface Duplicates {
  /** The other items of its work. */
  readonly repo_duplicate_of?: number[];
  readonly repo_possible_duplicate_of?: number[];
}

const MOST_SHOWN = 20;

/** For each item that has any, the oldest duplicates that the caller may see. */
export async function duplicatesOf(
  db: Database,
  caller: Caller,
  itemIds: readonly number[],
): Promise<Map<number, Duplicates>> {
  if (itemIds.length === 0) return new Map();
  const ids = idsToProbe(itemIds);
  // Few items have a work that is not their own, and two small indexes hold just those.
  const { rows } = await sql<ItemAccess & Pick<ItemHead, 'id' | 'workId'> & { askedOf: number | null }>`
    select id, work_id as "workId", userid, status, withdrawn_by as "withdrawnBy", visibility, "askedOf" from (
      select id, null::bigint as "askedOf" from items where work_id = any(array(
        select work_id from items where work_id <> id and id = any(${ids})
        union select work_id from items where work_id <> id and work_id = any(${ids})))
      union all select other_id, item_id from duplicate_questions where item_id = any(${ids})
      union all select item_id, other_id from duplicate_questions where other_id = any(${ids})
    ) as related join items using (id) order by id`.execute(db);

  const shown = (some: typeof rows): number[] =>
    some
      .filter((item) => item.withdrawnBy === null && maySee(caller, item))
      .slice(0, MOST_SHOWN + 1)
      .map(({ id }) => id);
  const duplicates = new Map<number, Duplicates>();
  const add = (id: number, field: keyof Duplicates, others: readonly number[]): void => {
    const listed = others.filter((other) => other !== id).slice(0, MOST_SHOWN);
    if (listed.length > 0) duplicates.set(id, { ...duplicates.get(id), [field]: listed });
  };
  const byQuestion = groupBy(rows, ({ askedOf }) => askedOf);
  for (const members of groupBy(byQuestion.get(null) ?? [], ({ workId }) => workId).values()) {
    const others = shown(members);
    for (const { id } of members) add(id, 'repo_duplicate_of', others);
  }
  for (const [id, others] of byQuestion) if (id !== null) add(id, 'repo_possible_duplicate_of', shown(others));
  return duplicates;
}
