import { type RawBuilder, sql } from 'kysely';
import { isShownTo } from '../access.ts';
import type { Caller } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { type Condition, tsqueryOf } from './condition.ts';
import { representsWork } from './one-per-work.ts';

export interface Search {
  readonly condition: Condition;
  readonly offset: number;
  readonly limit: number;
  /** By default the best matches come first, and among equals the latest year. */
  readonly order?: 'relevance' | 'year';
  /** With more hits than this, they are neither ranked nor counted further: the latest year comes first. */
  readonly mostRanked?: number;
}

export interface Hits {
  readonly total: number;
  /** Submission ids. */
  readonly ids: readonly number[];
}

/** This many hits after the page are also checked against their items, and left out of the total if hidden. */
const CHECKED_AHEAD = 200;
const LATEST_FIRST = sql`year desc nulls last, item_id desc`;

/**
 * Accepted items only: public ones, and for an account restricted ones too. The index lags a moment behind the items,
 * so hits are checked against those. The cost follows the number of hits, up to `mostRanked`, and not of items.
 * A work is one hit: the best of its items that match.
 */
export async function searchItems({ db }: Context, caller: Caller | undefined, search: Search): Promise<Hits> {
  const { offset, limit, condition, mostRanked, order = 'relevance' } = search;
  const query = sql`${tsqueryOf(condition)}::tsquery`;
  const matching = sql`search_entries where words @@ ${query} and (is_public or ${caller !== undefined})`;
  const isHit = sql`${isShownTo(caller)} and (select words @@ ${query} from search_entries where item_id = items.id)`;
  const once = representsWork('matches.item_id', isHit);
  const needed = offset + limit + CHECKED_AHEAD;

  async function pageOf(hits: RawBuilder<unknown>): Promise<Hits & { found: number }> {
    const { rows } = await sql<Hits & { found: number }>`
      with hits as materialized (${hits}), checked as materialized (
        select *, (select ${isShownTo(caller)} from items where id = item_id) as shown
        from (select * from hits order by rank desc, ${LATEST_FIRST} limit ${needed}) as best
      )
      select found, found - (select count(*) from checked where shown is not true) as total,
        to_json(array(
          select item_id from checked where shown order by rank desc, ${LATEST_FIRST} offset ${offset} limit ${limit}
        )) as ids
      from (select count(*) as found from hits) as counted`.execute(db);
    return rows[0] ?? { found: 0, total: 0, ids: [] };
  }

  // Planned apart from its limit, or Postgres would hope to meet enough hits early in a scan of every entry.
  const { found, total, ids } = await pageOf(sql`
    with matches as materialized (
      select item_id, year, ${order === 'relevance' ? sql`ts_rank(words, ${query})` : sql`0`} as rank from ${matching}
    ) select * from matches where ${once} limit ${mostRanked === undefined ? null : mostRanked + 1}`);
  if (mostRanked === undefined || found <= mostRanked) return { total, ids };
  // This scans by year, and may skip hundreds of entries for each hit. The total is known, so it reads one extra page only.
  const latest = await pageOf(sql`
    select * from (
      select item_id, year, 0 as rank from ${matching} and ${yearsOf(condition)} order by ${LATEST_FIRST} offset 0
    ) as matches where ${once} limit ${offset + 2 * limit}`);
  return { total: found, ids: latest.ids };
}

/** Repeats the condition on years in SQL, so that the scan by year can start inside that range. */
function yearsOf(condition: Condition): RawBuilder<unknown> {
  if ('op' in condition)
    return condition.op === 'and' ? sql`${yearsOf(condition.left)} and ${yearsOf(condition.right)}` : sql`true`;
  return condition.field === 'year' ? sql`year between ${condition.from ?? 0} and ${condition.to ?? 9999}` : sql`true`;
}
