import { sql } from 'kysely';
import { sameTitle } from '../../record/titles.ts';
import { maySee } from '../access.ts';
import { type Caller, manages } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { tsqueryOf } from '../search/condition.ts';
import { wordsOf } from '../search/lexemes.ts';
import type { ItemHead } from './item.ts';
import { HEAD_COLUMNS } from './load-items.ts';
import { duplicatesOf } from './works.ts';

export interface LikelyDuplicate extends Pick<ItemHead, 'id' | 'accessionId' | 'title' | 'status'> {
  /** It shares an identifier, and so is the same work. Otherwise only the title is alike. */
  readonly isSameWork: boolean;
  readonly isManaged: boolean;
}

const CANDIDATES = 20;
const DUPLICATES_SHOWN = 5;
const WORDS_COMPARED = 4;

/** For each item, the others of its work and accepted items with nearly its title, as far as the caller may see them. */
export async function likelyDuplicates(
  { db }: Context,
  caller: Caller,
  items: readonly ItemHead[],
): Promise<Map<number, LikelyDuplicate[]>> {
  const ids = items.map(({ id }) => id);
  const sameWork = [...new Set([...(await duplicatesOf(db, caller, ids)).values()].flat())];
  const { rows } = await sql<ItemHead & { foundFor: number | null }>`
    select ${HEAD_COLUMNS}, "foundFor" from items join (
      select unnest(${sameWork}::bigint[]) as item_id, null::bigint as "foundFor"
      union all
      select item_id, sought from unnest(${ids}::bigint[], ${items.map(titleQuery)}::tsquery[]) as titles (sought, query), lateral (
        select item_id from (select item_id from search_entries where words @@ query offset 0) as hits limit ${CANDIDATES}
      ) as alike
    ) as candidates on id = item_id where withdrawn_by is null order by id`.execute(db);
  const isLike = (item: ItemHead, other: (typeof rows)[number]): boolean =>
    other.workId === item.workId
      ? other.foundFor === null
      : other.foundFor === item.id && sameTitle(other.title, item.title);
  const likeOne = (item: ItemHead): LikelyDuplicate[] =>
    rows
      .filter((other) => other.id !== item.id && isLike(item, other) && maySee(caller, other))
      .slice(0, DUPLICATES_SHOWN)
      .map(({ id, accessionId, title, status, workId, userid }) => {
        return {
          id,
          accessionId,
          title,
          status,
          isSameWork: workId === item.workId,
          isManaged: manages(caller, userid),
        };
      });
  return new Map(items.map((item) => [item.id, likeOne(item)]));
}

/** The longest words before any subtitle are the rarest, and a twin has them too. */
function titleQuery({ title }: ItemHead): string {
  const words = wordsOf(title.split(':')[0] ?? '').sort((a, b) => b.length - a.length);
  return tsqueryOf({ field: 'title', words: words.slice(0, WORDS_COMPARED).join(' '), match: 'all' });
}
