// Decisions about whether an item is a record that a target already has.
import { type Selectable, sql } from 'kysely';
import { z } from 'zod';
import { planFor } from '../delivery/routing/plan.ts';
import { requireTargetLock } from '../delivery/targets/load-targets.ts';
import { type Database, inTransaction, type Tables, type Transaction } from '../infra/postgres/database.ts';
import { compareRecords } from '../matching/compare.ts';
import { type BibRecord, fullTitleOf } from '../record/record.ts';
import { type Caller, isStaff } from '../repository/accounts/caller.ts';
import { audit } from '../repository/audit.ts';
import type { Context } from '../repository/context.ts';
import type { Item } from '../repository/items/item.ts';
import { requireNotWithdrawn } from '../repository/items/moderate.ts';
import { readManagedItem } from '../repository/items/read-items.ts';
import { forbidden, notFound, Refusal } from '../repository/refusal.ts';
import { type DecisionDescription, submissionIdSchema, verdictSchema } from './decision.ts';
import { isManagedBy } from './item-conditions.ts';

export const holdingVerdictSchema = z.strictObject({
  item: submissionIdSchema,
  target: z.string().min(1).max(200),
  remote_id: z.string().min(1).max(2000).describe("The id of the target's record, as the question gives it."),
  verdict: verdictSchema,
});
export type HoldingVerdict = z.output<typeof holdingVerdictSchema>;

type DecisionRow = Selectable<Tables['holding_decisions']> & { title: string; held: BibRecord | null };

/** It replaces what was said about the two before. Owners may decide only about records that are public. */
export function decideHolding(context: Context, caller: Caller, wanted: HoldingVerdict): Promise<DecisionDescription> {
  const { target, remote_id, verdict } = wanted;
  return inTransaction(context.db, async (trx) => {
    const item = await readManagedItem({ ...context, db: trx }, caller, wanted.item);
    requireNotWithdrawn(item);
    const held = await trx
      .selectFrom('holdings')
      .select(['record', 'status'])
      .where((where) => where.and({ target, remote_id }))
      .executeTakeFirst();
    if (!held || (!isStaff(caller) && held.status.state !== 'published'))
      throw notFound(`record ${remote_id} at ${target}`);
    const locked = await requireTargetLock(trx, target);
    if (!isStaff(caller)) await requireOwnerMayDecide(trx, item, held.record, wanted);

    const said = {
      verdict,
      item_version: item.version,
      by_staff: isStaff(caller),
      actor: caller.name,
      at: sql<Date>`now()`,
    };
    const { id } = await trx
      .insertInto('holding_decisions')
      .values({ item_id: item.id, target, remote_id, ...said })
      .onConflict((on) => on.columns(['item_id', 'target', 'remote_id']).doUpdateSet(said))
      .returning('id')
      .executeTakeFirstOrThrow();
    await planFor(trx, locked, [item.id]);
    await audit(trx, caller, `duplicate.${verdict}`, String(item.id), { target, remote_id });
    const [decision] = await holdingDecisions(trx, caller, { before: id + 1, limit: 1 });
    return decision as DecisionDescription;
  });
}

/** The caller must be allowed to undo it. A copy that has been deposited meanwhile stays. */
export async function undoHoldingDecision(trx: Transaction, caller: Caller, id: number, target: string): Promise<void> {
  const locked = await requireTargetLock(trx, target);
  const undone = await trx.deleteFrom('holding_decisions').where('id', '=', id).returningAll().executeTakeFirst();
  if (!undone) return;
  await planFor(trx, locked, [undone.item_id]);
  await audit(trx, caller, 'duplicate.undone', String(undone.item_id), { target, remote_id: undone.remote_id });
}

/** Those about the caller's items, newest first. */
export async function holdingDecisions(
  db: Database,
  caller: Caller,
  { before, limit, item }: { before: number; limit: number; item?: number },
): Promise<DecisionDescription[]> {
  const { rows } = await sql<DecisionRow>`
    select decision.*, items.title, (
      select record from holdings where target = decision.target and remote_id = decision.remote_id
        and (${isStaff(caller)} or status ->> 'state' = 'published')) as held
    from holding_decisions as decision join items on items.id = item_id
    where decision.id < ${before} and ${isManagedBy(caller)} and ${item === undefined ? sql`true` : sql`item_id = ${item}`}
    order by decision.id desc limit ${limit}`.execute(db);
  return rows.map(({ id, item_id, target, remote_id, title, held, verdict, by_staff, actor, at }) => {
    const may_undo = isStaff(caller) || !by_staff;
    return {
      id,
      items: [item_id],
      target,
      remote_id,
      titles: [title, held && fullTitleOf(held)],
      verdict,
      by: by_staff ? 'staff' : 'owner',
      actor: may_undo ? actor : null,
      at,
      state: 'in_force',
      may_undo,
    };
  });
}

async function requireOwnerMayDecide(
  trx: Transaction,
  item: Item,
  held: BibRecord,
  { target, remote_id, verdict }: HoldingVerdict,
): Promise<void> {
  const work = trx.selectFrom('items').select(['id', 'record']).where('work_id', '=', item.workId);
  const byStaff = await trx
    .selectFrom('holding_decisions')
    .select('id')
    .where((where) => where.and({ target, remote_id, by_staff: true }))
    .where('item_id', 'in', work.clearSelect().select('id'))
    .executeTakeFirst();
  if (byStaff) throw forbidden('Staff have already decided this. Ask a moderator to change it.');
  const sharesIdentifier = (await work.execute()).some(({ record }) => {
    const compared = compareRecords(record, held);
    return compared.sharesIdentifier && compared.verdict !== 'different';
  });
  if (verdict === 'different' && sharesIdentifier) {
    const message = `Item ${item.id} shares an identifier with that record. Correct the identifier if it is wrong, or ask a moderator.`;
    throw new Refusal('forbidden', 'shared_identifier', message);
  }
}
