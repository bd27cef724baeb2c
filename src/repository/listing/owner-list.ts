import { type RawBuilder, sql } from 'kysely';
import { z } from 'zod';
import { openConflicts } from '../../record/merge.ts';
import type { BibRecord } from '../../record/record.ts';
import { type Caller, requireManages } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { type Item, workingCopy } from '../items/item.ts';
import { deliveriesOf, type ItemDelivery } from '../items/item-deliveries.ts';
import { ITEM_COLUMNS } from '../items/load-items.ts';
import { type Page, pageById, pageOf } from '../paging.ts';
import { ERASED_BY } from '../personal-data/erased.ts';
import { MOST_COUNTED } from './most-counted.ts';

export const SHELVES = ['all', 'attention', 'pending', 'withdrawn'] as const;
export type Shelf = (typeof SHELVES)[number];

export const listFilterSchema = pageById.extend({
  show: z.enum(SHELVES).default('all'),
  title: z.string().trim().max(200).optional(),
});

export interface ListedItem {
  readonly item: Item;
  readonly deliveries: readonly ItemDelivery[];
  readonly hasConflicts: boolean;
}

const SHOWN = sql`withdrawn_by is null`;
/** An item is on a shelf if it meets any of the shelf's conditions. Each is asked apart, so that it can use its index. */
const CONDITIONS: Readonly<Record<Shelf, readonly RawBuilder<unknown>[]>> = {
  all: [SHOWN],
  attention: [
    sql`${SHOWN} and status = 'rejected'`,
    sql`${SHOWN} and (userid, id) in (select userid, item_id from sync_links where conflicts is not null)`,
    sql`${SHOWN} and id in (
      select links.item_id from deliveries join delivery_items as links on links.delivery_id = deliveries.id
      where state in ('held', 'rejected', 'needs_attention'))`,
  ],
  pending: [sql`${SHOWN} and (status = 'pending' or proposal is not null)`],
  withdrawn: [sql`withdrawn_by <> ${ERASED_BY}`],
};

/** Holds at least the newest `most` ids on the shelf. */
function idsOn(shelf: Shelf, narrowed: RawBuilder<unknown>, most: number): RawBuilder<unknown> {
  const parts = CONDITIONS[shelf].map(
    (condition) => sql`(select id from items where ${narrowed} and ${condition} order by id desc limit ${most})`,
  );
  return sql.join(parts, sql` union `);
}

/** Newest first. */
export async function listOwnerItems(
  { db }: Context,
  caller: Caller,
  userid: string,
  { show, title, after = Number.MAX_SAFE_INTEGER, limit }: z.output<typeof listFilterSchema>,
): Promise<Page<ListedItem>> {
  requireManages(caller, userid);
  const titled = title ? sql`strpos(lower(title), lower(${title})) > 0` : sql`true`;
  const newest = idsOn(show, sql`userid = ${userid} and id < ${after} and ${titled}`, limit + 1);
  const { rows } = await sql<Item & { conflicts: BibRecord[] | null }>`
    select ${ITEM_COLUMNS},
      (select json_agg(conflicts) from sync_links where item_id = items.id and conflicts is not null) as conflicts
    from items where id = any(array(${newest})) order by id desc limit ${limit + 1}`.execute(db);
  const ids = rows.map(({ id }) => id);
  const deliveries = await deliveriesOf(db, ids);
  const listed = rows.map(({ conflicts, ...item }) => ({
    item,
    deliveries: deliveries.get(item.id) ?? [],
    hasConflicts: (conflicts ?? []).some((sent) => openConflicts(workingCopy(item).record, sent).length > 0),
  }));
  return pageOf(listed, limit, ({ item }) => item.id);
}

export async function countOwnerItems({ db }: Context, caller: Caller, userid: string): Promise<Record<Shelf, number>> {
  requireManages(caller, userid);
  const counts = SHELVES.map(
    (shelf) =>
      sql`(select count(*) from (${idsOn(shelf, sql`userid = ${userid}`, MOST_COUNTED + 1)}) as ids) as ${sql.id(shelf)}`,
  );
  const { rows } = await sql<Record<Shelf, number>>`select ${sql.join(counts)}`.execute(db);
  return rows[0] ?? { all: 0, attention: 0, pending: 0, withdrawn: 0 };
}
