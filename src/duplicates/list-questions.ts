import { type RawBuilder, sql } from 'kysely';
import { z } from 'zod';
import { IS_LIVE, IS_SHOWN_TO_ACCOUNTS } from '../repository/access.ts';
import { type Caller, isStaff, requireStaff } from '../repository/accounts/caller.ts';
import type { Context } from '../repository/context.ts';
import { batchesBySize } from '../repository/items/item-batches.ts';
import type { Item } from '../repository/items/item.ts';
import { loadItems } from '../repository/items/load-items.ts';
import { readVisibleItem } from '../repository/items/read-items.ts';
import { MOST_COUNTED, type Page, pageById, pageOf } from '../repository/paging.ts';
import { IS_HARVESTED, isManagedBy, pairsWhere } from './item-conditions.ts';

export const questionFilterSchema = pageById.extend({
  after: z
    .string()
    .regex(/^\d{1,15}(-\d{1,15})?$/, 'must be taken from the link to the next page')
    .optional(),
  item: z.coerce.number().int().min(0).optional().describe("Only the questions about this item's work."),
  waiting: z.stringbool().optional().describe('Only the questions that a delivery waits on.'),
});
export type QuestionFilter = z.output<typeof questionFilterSchema>;

/** Two items that stand for two works which may be one paper. */
export interface OpenQuestion {
  /** The older one first. The caller may see both, but may not manage both. */
  readonly items: readonly [Item, Item];
  readonly reason: string;
  readonly deliveryWaits: boolean;
  /** The item whose owner has said that they are the same, if one has. */
  readonly saidSameBy: number | null;
}

interface QuestionRow extends Omit<OpenQuestion, 'items'> {
  readonly item_id: number;
  readonly other_id: number;
  readonly size: number;
}

/** The dashboard looks for an open question among this many of the newest pairs. */
const PAIRS_SAMPLED = 1000;

const HAS_WAITING_DELIVERY = sql<boolean>`items.work_id in (
  select held.work_id from deliveries join delivery_items as links on links.delivery_id = deliveries.id
  join items as held on held.id = links.item_id where deliveries.reason = 'possible_duplicate' and holding is null)`;

/** Oldest first. Staff get every question, and others those that they can answer and have not. */
export async function listQuestions(
  context: Context,
  caller: Caller,
  { limit, after = '0-0', item, waiting }: QuestionFilter,
): Promise<Page<OpenQuestion>> {
  const workId = item === undefined ? undefined : (await readVisibleItem(context, caller, item)).workId;
  const [narrowest] = [
    workId !== undefined && sql<boolean>`items.work_id = ${workId}`,
    !isStaff(caller) && isManagedBy(caller),
    waiting && HAS_WAITING_DELIVERY,
  ].flatMap((condition) => condition || []);
  const [afterItem, afterOther] = after.split('-').map(Number);
  const pairs = sql`(select * from ${pairsWhere('duplicate_questions', narrowest)} as pairs
    where (item_id, other_id) > (${afterItem}, ${afterOther}) order by item_id, other_id offset 0)`;
  const { rows } = await sql<QuestionRow>`
    select item_id, other_id, reason, size, waits as "deliveryWaits", said_same_by as "saidSameBy"
    from (${askedOf(caller, pairs)}) as question
    where not is_answered and ${waiting ? sql`waits` : sql`true`} and ${standsForItsWorks(caller)}
    order by item_id, other_id limit ${limit + 1}`.execute(context.db);

  const [fitting = []] = batchesBySize(
    { ids: rows.map(({ item_id }) => item_id), sizes: rows.map(({ size }) => size) },
    limit,
  );
  const page = pageOf(rows, fitting.length, ({ item_id, other_id }) => `${item_id}-${other_id}`);
  const ids = page.rows.flatMap(({ item_id, other_id }) => [item_id, other_id]);
  const items = new Map((await loadItems(context.db, ids)).map((one) => [one.id, one]));
  const questions = page.rows.map(({ item_id, other_id, reason, deliveryWaits, saidSameBy }) => ({
    items: [items.get(item_id), items.get(other_id)] as [Item, Item],
    reason,
    deliveryWaits,
    saidSameBy,
  }));
  return { ...page, rows: questions };
}

/** For the dashboard, so its cost does not grow with the number of questions. */
export async function readOpenQuestions(
  { db }: Context,
  caller: Caller,
): Promise<{ waitingDeliveries: number; hasQuestions: boolean }> {
  requireStaff(caller);
  const newest = sql`(select * from duplicate_questions order by other_id desc limit ${PAIRS_SAMPLED})`;
  const waiting = sql`select from deliveries where reason = 'possible_duplicate' limit ${MOST_COUNTED + 1}`;
  return db
    .selectNoFrom([
      sql<number>`(select count(*) from (${waiting}) as waiting)`.as('waitingDeliveries'),
      sql<boolean>`exists (${askedOf(caller, newest)}) or exists (${waiting})`.as('hasQuestions'),
    ])
    .executeTakeFirstOrThrow();
}

/** Those of the pairs that concern the caller. `offset 0` keeps each look-up an index probe. */
function askedOf(caller: Caller, pairs: RawBuilder<unknown>): RawBuilder<unknown> {
  const item = (id: RawBuilder<unknown>): RawBuilder<unknown> => sql`(
    select work_id, record_bytes, ${IS_LIVE} as is_live, ${IS_HARVESTED} as is_harvested,
      ${isManagedBy(caller)} as is_managed, ${IS_SHOWN_TO_ACCOUNTS} as is_shown
    from items where id = ${id} and withdrawn_by is null offset 0)`;
  const saysSame = (side: 'item' | 'other'): RawBuilder<boolean> => sql`(select true from duplicate_decisions
    where item_id = pair.item_id and other_id = pair.other_id and verdict = 'same' and side = ${sql.lit(side)})`;
  const waits = sql`(pair.holds_delivery and (${waitsFor('a', 'b')} or ${waitsFor('b', 'a')}))`;
  return sql`
    select pair.item_id, pair.other_id, pair.reason, a.work_id as item_work, b.work_id as other_work,
      a.record_bytes + b.record_bytes as size, a.is_live and b.is_live as are_live, ${waits} as waits,
      case when ${saysSame('item')} then pair.item_id when ${saysSame('other')} then pair.other_id end as said_same_by,
      coalesce(case when not b.is_managed then ${saysSame('item')} when not a.is_managed then ${saysSame('other')} end, false)
        as is_answered
    from ${pairs} as pair, lateral ${item(sql`pair.item_id`)} as a, lateral ${item(sql`pair.other_id`)} as b
    where (a.is_managed and (b.is_managed or b.is_shown) or b.is_managed and a.is_shown)
      and (not (a.is_harvested and b.is_harvested) or ${waits})`;
}

/** One work's delivery is held at a target that has, or is due, the other work. */
function waitsFor(held: 'a' | 'b', other: 'a' | 'b'): RawBuilder<boolean> {
  return sql`exists (
    select from items as own join delivery_items as link on link.item_id = own.id
    where own.work_id = ${sql.id(held, 'work_id')}
      and (select reason from deliveries where id = link.delivery_id and holding is null) = 'possible_duplicate'
      and exists (
        select from items as theirs where theirs.work_id = ${sql.id(other, 'work_id')} and (
          (select true from delivery_items where item_id = theirs.id and target = link.target)
          or (select target from paired_userids where userid = theirs.userid) = link.target) offset 0)
    offset 0)`;
}

/**
 * Of the pairs between two works, one is asked about. It is one that an owner has answered, so that the other owner
 * answers the same pair; or else one of live items, since only those settle the matter for both works.
 */
function standsForItsWorks(caller: Caller): RawBuilder<boolean> {
  const rank = (row: string): RawBuilder<unknown> =>
    sql.raw(`(${row}.said_same_by is null, not ${row}.are_live, ${row}.item_id, ${row}.other_id)`);
  const between = sql`(
    select pair.* from items as member, lateral (select * from duplicate_questions where item_id = member.id offset 0) as pair
    where member.work_id = any(array[question.item_work, question.other_work])
      and (pair.item_id, pair.other_id) <> (question.item_id, question.other_id)
      and (select work_id from items where id = pair.other_id) in (question.item_work, question.other_work)
    offset 0)`;
  return sql`not exists (select from (${askedOf(caller, between)}) as rival where ${rank('rival')} < ${rank('question')} offset 0)`;
}
