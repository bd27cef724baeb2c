import { type RawBuilder, sql } from 'kysely';
import { z } from 'zod';
import { deliveriesOf, type ItemDelivery } from '../delivery/reports/item-deliveries.ts';
import { openConflicts } from '../record/merge.ts';
import type { BibRecord } from '../record/record.ts';
import { type Caller, requireManages } from '../repository/accounts/caller.ts';
import type { Context } from '../repository/context.ts';
import { ERASED_BY } from '../repository/items/erased.ts';
import { type Item, workingCopy } from '../repository/items/item.ts';
import { selectItems } from '../repository/items/load-items.ts';
import { MOST_COUNTED, type Page, pageById, pageOf } from '../repository/paging.ts';

export const LIST_TABS = ['all', 'attention', 'pending', 'withdrawn'] as const;
export type ListTab = (typeof LIST_TABS)[number];

export const listFilterSchema = pageById.extend({
  show: z.enum(LIST_TABS).default('all'),
  title: z.string().trim().max(200).optional(),
});

export interface ListedItem {
  readonly item: Item;
  readonly deliveries: readonly ItemDelivery[];
  readonly hasConflicts: boolean;
}

const SHOWN = sql`withdrawn_by is null`;
/** An item is on a tab if it meets any of the tab's conditions. Each is a separate query, so that it can use its index. */
const CONDITIONS: Readonly<Record<ListTab, readonly RawBuilder<unknown>[]>> = {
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

/** A query whose result includes the newest `most` ids on the tab. */
function idsOn(tab: ListTab, narrowed: RawBuilder<unknown>, most: number): RawBuilder<unknown> {
  const parts = CONDITIONS[tab].map(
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
  const sentValues = sql<BibRecord[] | null>`
    (select json_agg(conflicts) from sync_links where item_id = items.id and conflicts is not null)`;
  const rows = await selectItems(db)
    .select(sentValues.as('conflicts'))
    .where('id', '=', sql<number>`any(array(${newest}))`)
    .orderBy('id', 'desc')
    .limit(limit + 1)
    .execute();
  const ids = rows.map(({ id }) => id);
  const deliveries = await deliveriesOf(db, ids);
  const listed = rows.map(({ conflicts, ...item }) => ({
    item,
    deliveries: deliveries.get(item.id) ?? [],
    hasConflicts: (conflicts ?? []).some((sent) => openConflicts(workingCopy(item).record, sent).length > 0),
  }));
  return pageOf(listed, limit, ({ item }) => item.id);
}

export async function countOwnerItems(
  { db }: Context,
  caller: Caller,
  userid: string,
): Promise<Record<ListTab, number>> {
  requireManages(caller, userid);
  const counts = LIST_TABS.map((tab) =>
    sql<number>`(select count(*) from (${idsOn(tab, sql`userid = ${userid}`, MOST_COUNTED + 1)}) as ids)`.as(tab),
  );
  return db.selectNoFrom(counts).executeTakeFirstOrThrow();
}
