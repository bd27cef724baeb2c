import { anyOf } from '../../infra/postgres/expressions.ts';
import { type Caller, manages } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { duplicatesOf } from '../works/duplicates-of.ts';
import type { ItemHead } from './item.ts';

export interface LikelyDuplicate extends Pick<ItemHead, 'id' | 'accessionId' | 'title' | 'status'> {
  /** Otherwise it is only a possible duplicate. */
  readonly isSameWork: boolean;
  readonly isManaged: boolean;
}

const DUPLICATES_SHOWN = 5;

/** For each item, its first few duplicates and possible duplicates that the caller may see. */
export async function likelyDuplicates(
  { db }: Context,
  caller: Caller,
  items: readonly ItemHead[],
): Promise<Map<number, LikelyDuplicate[]>> {
  const duplicates = await duplicatesOf(
    db,
    caller,
    items.map(({ id }) => id),
  );
  const idsFor = ({ id }: ItemHead): number[] => {
    const { repo_duplicate_of = [], repo_possible_duplicate_of = [] } = duplicates.get(id) ?? {};
    return [...repo_duplicate_of, ...repo_possible_duplicate_of].slice(0, DUPLICATES_SHOWN);
  };
  const others = await db
    .selectFrom('items')
    .select(['id', 'accession_id as accessionId', 'title', 'status', 'work_id', 'userid'])
    .where('id', '=', anyOf(items.flatMap(idsFor)))
    .orderBy('id')
    .execute();
  const likeOne = (item: ItemHead): LikelyDuplicate[] =>
    others
      .filter(({ id }) => idsFor(item).includes(id))
      .map(({ work_id, userid, ...other }) => ({
        ...other,
        isSameWork: work_id === item.workId,
        isManaged: manages(caller, userid),
      }));
  return new Map(items.map((item) => [item.id, likeOne(item)]));
}
