import { type RawBuilder, sql } from 'kysely';
import { z } from 'zod';
import { groupBy } from '../infra/group-by.ts';
import type { Database } from '../infra/postgres/database.ts';
import { anyOf } from '../infra/postgres/expressions.ts';
import { IS_SHOWN_TO_ACCOUNTS, type ItemAccess, maySee } from '../repository/access.ts';
import { type Caller, isStaff, manages } from '../repository/accounts/caller.ts';
import type { Context } from '../repository/context.ts';
import { type Page, pageById, pageOf } from '../repository/paging.ts';
import { notFound } from '../repository/refusal.ts';
import { decisionsAbout, type DuplicateDecision, verdictOf } from '../repository/works/decisions.ts';
import type { DecisionDescription } from './decision.ts';
import { holdingDecisions } from './holding-decisions.ts';
import { isManagedBy, pairsWhere } from './item-conditions.ts';

export const decisionFilterSchema = pageById.extend({
  item: z.coerce.number().int().min(0).optional().describe('Only the decisions about this item.'),
});

/** Newest first. Staff get all decisions, and others those about their own items. */
export async function listDecisions(
  { db }: Context,
  caller: Caller,
  { limit, after = Number.MAX_SAFE_INTEGER, item }: z.output<typeof decisionFilterSchema>,
): Promise<Page<DecisionDescription>> {
  const own = isStaff(caller) ? undefined : isManagedBy(caller);
  const decisions = pairsWhere('duplicate_decisions', item === undefined ? own : sql`items.id = ${item}`);
  const { rows } = await sql<DuplicateDecision>`
    select * from ${decisions} as decision where id < ${after} and ${isShownTo(caller)}
    order by id desc limit ${limit + 1}`.execute(db);
  const aboutHoldings = await holdingDecisions(db, caller, { before: after, limit: limit + 1, item });
  const all = [...(await describeDecisions(db, caller, rows)), ...aboutHoldings].sort((a, b) => b.id - a.id);
  return pageOf(all, limit, ({ id }) => id);
}

export async function readDecision({ db }: Context, caller: Caller, id: number): Promise<DecisionDescription> {
  const rows = await db
    .selectFrom('duplicate_decisions as decision')
    .selectAll()
    .where('id', '=', id)
    .where(isShownTo(caller))
    .execute();
  const [decision] =
    rows.length > 0
      ? await describeDecisions(db, caller, rows)
      : await holdingDecisions(db, caller, { before: id + 1, limit: 1 });
  if (decision?.id !== id) throw notFound(`decision ${id}`);
  return decision;
}

/** Owners still see their own decision after the other item has closed, so that they can undo it. */
function isShownTo(caller: Caller): RawBuilder<boolean> {
  const of = (column: string, condition: RawBuilder<boolean>): RawBuilder<boolean> =>
    sql`(select ${condition} from items where id = ${sql.id('decision', column)})`;
  const isVisible = sql<boolean>`(${isManagedBy(caller)} or ${IS_SHOWN_TO_ACCOUNTS})`;
  return sql`(${of('item_id', isManagedBy(caller))} and (side = 'item' or ${of('other_id', isVisible)})
    or ${of('other_id', isManagedBy(caller))} and (side = 'other' or ${of('item_id', isVisible)}))`;
}

async function describeDecisions(
  db: Database,
  caller: Caller,
  decisions: readonly DuplicateDecision[],
): Promise<DecisionDescription[]> {
  if (decisions.length === 0) return [];
  const ids = decisions.flatMap(({ item_id, other_id }) => [item_id, other_id]);
  const heads = await db
    .selectFrom('items')
    .select(['id', 'title', 'userid', 'status', 'visibility', 'withdrawn_by as withdrawnBy'])
    .where('id', '=', anyOf(ids))
    .execute();
  const items = new Map<number, ItemAccess & { title: string }>(heads.map((head) => [head.id, head]));
  const pairOf = ({ item_id, other_id }: DuplicateDecision): string => `${item_id} ${other_id}`;
  const byPair = groupBy(await decisionsAbout(db, ids), pairOf);

  return decisions.map((decision) => {
    const { id, item_id, other_id, verdict, side, actor, at } = decision;
    const pair = [items.get(item_id), items.get(other_id)];
    const [ownsItem = false, ownsOther = false] = pair.map((item) => item && manages(caller, item.userid));
    const may_undo = { staff: isStaff(caller), both: ownsItem && ownsOther, item: ownsItem, other: ownsOther }[side];
    const outcome = verdictOf(byPair.get(pairOf(decision)) ?? [decision]);
    return {
      id,
      items: [item_id, other_id],
      titles: pair.map((item) => (item && maySee(caller, item) ? item.title : null)),
      verdict,
      by: side === 'staff' ? 'staff' : 'owner',
      actor: may_undo ? actor : null,
      at,
      state: outcome === verdict ? 'in_force' : outcome ? 'overruled' : 'awaiting_agreement',
      may_undo,
    };
  });
}
