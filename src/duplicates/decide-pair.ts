import { sql } from 'kysely';
import { z } from 'zod';
import { inTransaction, type Transaction } from '../infra/postgres/database.ts';
import { requireVisible } from '../repository/access.ts';
import { type Caller, isStaff, manages } from '../repository/accounts/caller.ts';
import { audit } from '../repository/audit.ts';
import { logChanges } from '../repository/changes/change-log.ts';
import type { Context } from '../repository/context.ts';
import type { Item } from '../repository/items/item.ts';
import { lockItems } from '../repository/items/load-items.ts';
import { requireNotWithdrawn } from '../repository/items/moderate.ts';
import { forbidden, Refusal } from '../repository/refusal.ts';
import { regroup } from '../repository/works/regroup.ts';
import type { DecisionSide } from '../repository/works/tables.ts';
import { type DecisionDescription, submissionIdSchema, verdictSchema } from './decision.ts';
import { undoHoldingDecision } from './holding-decisions.ts';
import { readDecision } from './list-decisions.ts';
import { isJoinedByIdentifier, requireNoStaffObjection } from './owner-limits.ts';

export const pairVerdictSchema = z.strictObject({
  items: z
    .tuple([submissionIdSchema, submissionIdSchema])
    .refine(([a, b]) => a !== b, 'must name two items')
    .describe('Two submission ids, in any order.'),
  verdict: verdictSchema,
});
export type PairVerdict = z.output<typeof pairVerdictSchema>;

/** Records that two items are or are not one paper. It replaces what the same side said about them before. */
export function decidePair(
  context: Context,
  caller: Caller,
  { items: ids, verdict }: PairVerdict,
): Promise<DecisionDescription> {
  return inTransaction(context.db, async (trx) => {
    const locked = await lockItems(trx, ids);
    const visible = (id: number): Item =>
      requireVisible(
        caller,
        id,
        locked.find((one) => one.id === id),
      );
    const [item, other] = [visible(Math.min(...ids)), visible(Math.max(...ids))];
    const side = sideOf(caller, item, other);
    for (const one of [item, other]) requireNotWithdrawn(one);
    if (side === 'item' || side === 'both') await requireOwnerMayDecide(trx, item, other, verdict);
    if (side === 'other' || side === 'both') await requireOwnerMayDecide(trx, other, item, verdict);

    const pair = { item_id: item.id, other_id: other.id };
    if (side === 'both') {
      const earlier = trx.deleteFrom('duplicate_decisions').where((where) => where.and(pair));
      await earlier.where('side', 'in', ['item', 'other']).execute();
    }
    const said = { verdict, actor: caller.name, at: sql<Date>`now()` };
    const { id } = await trx
      .insertInto('duplicate_decisions')
      .values({ ...pair, side, ...said })
      .onConflict((on) => on.columns(['item_id', 'other_id', 'side']).doUpdateSet(said))
      .returning('id')
      .executeTakeFirstOrThrow();
    await applyDecisions(trx, caller, `duplicate.${verdict}`, [item.id, other.id]);
    return readDecision({ ...context, db: trx }, caller, id);
  });
}

/** The two items are then grouped as if the decision had never been made. */
export function undoDecision(context: Context, caller: Caller, id: number): Promise<void> {
  return inTransaction(context.db, async (trx) => {
    const { items, target, by, may_undo } = await readDecision({ ...context, db: trx }, caller, id);
    if (!may_undo)
      throw forbidden(`Only ${by === 'staff' ? 'staff' : 'staff or the owner who made it'} may undo decision ${id}.`);
    if (target !== undefined) return undoHoldingDecision(trx, caller, id, target);
    await lockItems(trx, items);
    await trx.deleteFrom('duplicate_decisions').where('id', '=', id).execute();
    await applyDecisions(trx, caller, 'duplicate.undone', items);
  });
}

function sideOf(caller: Caller, item: Item, other: Item): DecisionSide {
  if (isStaff(caller)) return 'staff';
  if (manages(caller, item.userid)) return manages(caller, other.userid) ? 'both' : 'item';
  if (manages(caller, other.userid)) return 'other';
  throw forbidden(`Items ${item.id} and ${other.id} belong to people whom ${caller.name} does not act for.`);
}

async function requireOwnerMayDecide(
  trx: Transaction,
  own: Item,
  other: Item,
  verdict: PairVerdict['verdict'],
): Promise<void> {
  await requireNoStaffObjection(trx, own, other, verdict);
  if (verdict === 'different' && (await isJoinedByIdentifier(trx, own, other))) {
    const message = `Item ${own.id} shares an identifier with that paper. Correct the identifier if it is wrong, or ask a moderator.`;
    throw new Refusal('forbidden', 'shared_identifier', message);
  }
}

async function applyDecisions(trx: Transaction, caller: Caller, action: string, ids: readonly number[]): Promise<void> {
  await regroup(trx, ids);
  await logChanges(trx, 'notice', ids);
  await audit(trx, caller, action, ids.join(' '));
}
