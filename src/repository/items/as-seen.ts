import { inTransaction } from '../../infra/postgres/database.ts';
import { requireManaged } from '../access.ts';
import type { Caller } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { Refusal } from '../refusal.ts';
import { digest } from './item-columns.ts';
import type { ItemHead } from './item.ts';
import { lockItems } from './load-items.ts';

/** Identifies the state of an item that a page showed. The version is not enough, since a proposal leaves it as is. */
export function seenMark({ version, proposal }: ItemHead): string {
  return digest(JSON.stringify([version, proposal]));
}

/** Acts on a person's decision only if the item is still what that person saw. */
export function ifAsSeen<Result>(
  context: Context,
  caller: Caller,
  { id, seen }: { readonly id: number; readonly seen: string },
  act: (context: Context) => Promise<Result>,
): Promise<Result> {
  return inTransaction(context.db, async (trx) => {
    if (seenMark(requireManaged(caller, id, (await lockItems(trx, [id]))[0])) !== seen)
      throw new Refusal(
        'conflict',
        'changed_meanwhile',
        `Item ${id} changed while you were looking at it. Look again.`,
      );
    return act({ ...context, db: trx });
  });
}
