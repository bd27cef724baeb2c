import { actsFor, useridFor } from '../../repository/accounts/caller.ts';
import { mayDepositInto } from '../../repository/collections/collection.ts';
import { allCollections } from '../../repository/collections/collections.ts';
import type { Control } from '../forms/controls.ts';
import type { Visit } from '../frame/page.ts';

/** Whose list a page is about: the visitor's own, unless `?userid=` names another. */
export interface ListOwner {
  readonly userid: string;
  readonly isOwn: boolean;
  readonly mayDeposit: boolean;
  /** The query that keeps a link on this list. */
  readonly suffix: string;
}

export function listOwner({ caller, query }: Visit, userid = useridFor(caller, query['userid'])): ListOwner {
  const isOwn = userid === caller.name;
  return {
    userid,
    isOwn,
    mayDeposit: actsFor(caller, userid),
    suffix: isOwn ? '' : `?userid=${encodeURIComponent(userid)}`,
  };
}

/** The collections that the visitor may deposit into, the default first. */
export async function collectionControl({
  context,
  caller,
}: Visit): Promise<Required<Pick<Control, 'choices'>> & Control> {
  const open = (await allCollections(context.db)).filter((collection) => mayDepositInto(caller, collection));
  const choices = open
    .sort((a, b) => Number(b.is_default) - Number(a.is_default))
    .map(({ name, title, policy }) => [name, `${title || name}${policy === 'open' ? '' : ' (reviewed)'}`] as const);
  return { name: 'collection', label: 'Collection', kind: 'select', choices };
}
