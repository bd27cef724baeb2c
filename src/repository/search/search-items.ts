import { sql } from 'kysely';
import type { Caller } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { IS_PUBLIC } from '../items/item-access.ts';
import { type Condition, tsqueryOf } from './condition.ts';
import { IS_FINDABLE } from './search-index.ts';

export interface Search {
  readonly condition: Condition;
  readonly offset: number;
  readonly limit: number;
  /** By default the best matches come first, and among equals the latest year. */
  readonly order?: 'relevance' | 'year';
}

export interface Hits {
  readonly total: number;
  /** Submission ids. */
  readonly ids: readonly number[];
}

/** So many hits past the page are checked against their items too, and left out of the total if closed. */
const CHECKED_AHEAD = 200;

/**
 * Accepted items only: public ones, and for an account restricted ones too. The index lags a moment behind the items,
 * so hits are checked against those. The cost follows the number of hits, not of items.
 */
export async function searchItems({ db }: Context, caller: Caller | undefined, search: Search): Promise<Hits> {
  const { offset, limit, order = 'relevance' } = search;
  const query = sql`${tsqueryOf(search.condition)}::tsquery`;
  const { rows } = await sql<Hits>`
    with hits as materialized (
      select item_id, year, ${order === 'relevance' ? sql`ts_rank(words, ${query})` : sql`0`} as rank
      from search_entries where words @@ ${query} and (is_public or ${caller !== undefined})
    ), checked as materialized (
      select *, (select ${caller ? IS_FINDABLE : IS_PUBLIC} from items where id = item_id) as shown
      from (select * from hits order by rank desc, year desc nulls last, item_id desc limit ${offset + limit + CHECKED_AHEAD}) as best
    )
    select (select count(*) from hits) - (select count(*) from checked where shown is not true) as total,
      to_json(array(
        select item_id from checked where shown order by rank desc, year desc nulls last, item_id desc offset ${offset} limit ${limit}
      )) as ids`.execute(db);
  return rows[0] ?? { total: 0, ids: [] };
}
