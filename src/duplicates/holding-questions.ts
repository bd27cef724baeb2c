import { sql } from 'kysely';
import type { Holding } from '../delivery/holdings/holding.ts';
import { publicRecord } from '../record/public-record.ts';
import { type Caller, isStaff } from '../repository/accounts/caller.ts';
import type { Context } from '../repository/context.ts';
import { batchesBySize } from '../repository/items/item-batches.ts';
import type { Item } from '../repository/items/item.ts';
import { loadItems } from '../repository/items/load-items.ts';
import { readVisibleItem } from '../repository/items/read-items.ts';
import { type Page, pageOf } from '../repository/paging.ts';
import { isManagedBy } from './item-conditions.ts';
import { listQuestions, type OpenQuestion, type QuestionFilter } from './list-questions.ts';

/** An item whose delivery waits, because the target has a record that may be the same paper. */
export interface HoldingQuestion extends Pick<Holding, 'remote_id' | 'status' | 'record'> {
  readonly item: Item;
  readonly target: string;
  readonly reason: string;
}

type QuestionRow = Omit<HoldingQuestion, 'item'> & { id: number; item_id: number; size: number };

/** The questions about targets' records come first, since a delivery waits on each. Then come those about two items. */
export async function listAllQuestions(
  context: Context,
  caller: Caller,
  filter: QuestionFilter,
): Promise<Page<HoldingQuestion | OpenQuestion>> {
  if (filter.after?.includes('-')) return listQuestions(context, caller, filter);
  const held = await listHoldingQuestions(context, caller, filter);
  if (held.next) return held;
  const room = filter.limit - held.rows.length;
  const pairs = await listQuestions(context, caller, { ...filter, after: undefined, limit: Math.max(room, 1) });
  if (room === 0) return { rows: held.rows, next: pairs.rows.length > 0 ? '0-0' : undefined };
  return { rows: [...held.rows, ...pairs.rows], next: pairs.next };
}

/** One for each delivery, put to an item of the caller's. Only staff see a record that is still in review. */
async function listHoldingQuestions(
  context: Context,
  caller: Caller,
  { limit, after = '0', item }: QuestionFilter,
): Promise<Page<HoldingQuestion>> {
  const workId = item === undefined ? undefined : (await readVisibleItem(context, caller, item)).workId;
  const { rows } = await sql<QuestionRow>`
    select deliveries.id, deliveries.target, holding ->> 'reason' as reason, own.id as item_id, own.record_bytes as size,
      held.remote_id, held.status, held.record
    from deliveries, lateral (
        select items.id, record_bytes from delivery_items join items on items.id = item_id
        where delivery_id = deliveries.id and withdrawn_by is null and ${isManagedBy(caller)}
          and ${workId === undefined ? sql`true` : sql`work_id = ${workId}`}
        order by items.id <> (holding ->> 'itemId')::bigint, items.id limit 1
      ) as own, lateral (
        select * from holdings where target = deliveries.target and remote_id = holding ->> 'remoteId' offset 0
      ) as held
    where deliveries.reason = 'possible_duplicate' and holding is not null and deliveries.id > ${Number(after)}
      and (${isStaff(caller)} or held.status ->> 'state' = 'published')
    order by deliveries.id limit ${limit + 1}`.execute(context.db);
  const [fitting = []] = batchesBySize({ ids: rows.map(({ id }) => id), sizes: rows.map(({ size }) => size) }, limit);
  const page = pageOf(rows, fitting.length, ({ id }) => id);
  const loaded = await loadItems(
    context.db,
    page.rows.map(({ item_id }) => item_id),
  );
  const items = new Map(loaded.map((one) => [one.id, one]));
  return {
    ...page,
    rows: page.rows.map(({ item_id, target, reason, remote_id, status, record }) => ({
      item: items.get(item_id) as Item,
      target,
      reason,
      remote_id,
      status,
      record: publicRecord(record),
    })),
  };
}
