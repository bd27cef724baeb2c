import { type RawBuilder, sql } from 'kysely';
import { z } from 'zod';
import {
  type Caller,
  foldName,
  isStaff,
  manages,
  requireManages,
  requireStaff,
} from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { readManagedItem } from '../../repository/items/read-items.ts';
import { type Page, type PageById, pageById, pageOf } from '../../repository/paging.ts';
import { notFound } from '../../repository/refusal.ts';
import { asSeenFrom } from '../content/item-notes.ts';
import { ITEMS_OF_DELIVERIES } from '../routing/delivery-links.ts';
import { ACTIONS, actionsFor } from '../state/actions.ts';
import { type Delivery, DELIVERY_STATES, REASONS, UPDATE_STATES } from '../state/delivery.ts';
import { messageFor } from './owner-message.ts';

export const deliverySchema = z.object({
  id: z.number(),
  target: z.string(),
  item_id: z.number().describe('The submission id.'),
  userid: z.string(),
  title: z.string(),
  state: z.enum(DELIVERY_STATES),
  reason: z.enum(REASONS).describe('Why it is in that state, for programs.'),
  update_state: z.enum(UPDATE_STATES),
  remote_id: z.string(),
  remote_url: z.string().describe('Empty unless the item is public at the target.'),
  message: z.string(),
  matched: z.string().describe("The criteria that put it on the target's route, such as `issn: 0028-0836`."),
  unstored: z.array(z.string()).describe('Fields that the target cannot store.'),
  duplicate_of: z
    .number()
    .nullable()
    .describe('The delivery that stands for the same paper, if this one no longer does.'),
  attempts: z.number().describe('Failures of the task in hand.'),
  next_at: z.date().nullable().describe('When a worker looks at it next.'),
  created_at: z.date(),
  changed_at: z.date(),
  actions: z.array(z.enum(ACTIONS)).describe('What the caller may do: retry, cancel, or settle with that outcome.'),
});
export type DeliveryDescription = z.output<typeof deliverySchema>;

export const deliveryEventSchema = z.object({
  id: z.number(),
  at: z.date(),
  action: z.string().describe("route, review, send, look, poll, update or withdraw; or a person's action."),
  actor: z.string().describe('The account, if a person acted.'),
  state: z.enum(DELIVERY_STATES),
  update_state: z.enum(UPDATE_STATES),
  message: z.string(),
  matched: z.string().describe('The criteria that matched, if this event set or changed them.'),
  exchanges: z
    .array(
      z.object({
        method: z.string(),
        url: z.string(),
        request_headers: z.record(z.string(), z.string()),
        request_bytes: z.number(),
        status: z.number().nullable(),
        reply: z.string().describe("The start of the reply's body, or why there was none."),
        ms: z.number(),
      }),
    )
    .describe('Shown to admins only.'),
});
export type DeliveryEvent = z.output<typeof deliveryEventSchema>;

const optional = <Schema extends z.ZodType>(schema: Schema): z.ZodType<z.output<Schema> | undefined> =>
  z.preprocess((value) => (value === '' ? undefined : value), schema.optional());

export const deliveryFilterSchema = pageById.extend({
  state: optional(z.enum(DELIVERY_STATES)),
  update_state: optional(z.enum(UPDATE_STATES)),
  target: optional(z.string()),
  userid: optional(z.string()).describe("Staff may leave it out to list everyone's; others then get their own."),
  item: optional(z.coerce.number().int().min(0)).describe('A submission id.'),
});
export type DeliveryFilter = Partial<z.output<typeof deliveryFilterSchema>> & PageById;

type ListedDelivery = Delivery &
  Pick<DeliveryDescription, 'userid' | 'title'> & { platform: string; shown_item: number };

const SHOWN = sql`deliveries.*, items.id as shown_item, items.userid, items.title,
  (select platform from targets where name = deliveries.target) as platform`;

/** Newest first. */
export async function listDeliveries(
  context: Context,
  caller: Caller,
  filter: DeliveryFilter,
): Promise<Page<DeliveryDescription>> {
  const { item, limit } = filter;
  const userid = foldName(filter.userid ?? '') || (isStaff(caller) || item !== undefined ? undefined : caller.name);
  if (userid) requireManages(caller, userid);
  if (item !== undefined) await readManagedItem(context, caller, item);
  const before = filter.after ?? Number.MAX_SAFE_INTEGER;
  const kinds = (['target', 'state', 'update_state'] as const).filter((column) => filter[column] !== undefined);
  const matches = (table: string): RawBuilder<unknown> =>
    sql.join([sql`true`, ...kinds.map((column) => sql`${sql.id(table, column)} = ${filter[column]}`)], sql` and `);

  // `delivery_counts` says which index ranges hold matches, so that a filter for rare rows never scans the table.
  const ids =
    kinds.length === 0
      ? sql`select id from deliveries where id < ${before} order by id desc limit ${limit + 1}`
      : sql`select id from delivery_counts as counts, lateral (
          select id from deliveries
          where target = counts.target and state = any(array[counts.state]) and update_state = counts.update_state
            and id < ${before} order by state desc, id desc limit ${limit + 1}
        ) as newest where counts.deliveries > 0 and ${matches('counts')} order by id desc limit ${limit + 1}`;
  const query =
    userid === undefined && item === undefined
      ? sql<ListedDelivery>`select ${SHOWN} from deliveries join items on items.id = item_id
          where deliveries.id = any(array(${ids})) order by deliveries.id desc`
      : sql<ListedDelivery>`select distinct on (deliveries.id) ${SHOWN}
          from items join delivery_items as links on links.item_id = items.id join deliveries on deliveries.id = delivery_id
          where ${userid === undefined ? sql`true` : sql`items.userid = ${userid}`}
            and ${item === undefined ? sql`true` : sql`items.id = ${item}`}
            and deliveries.id < ${before} and ${matches('deliveries')}
          order by deliveries.id desc, items.id <> deliveries.item_id limit ${limit + 1}`;
  const { rows } = await query.execute(context.db);
  const described = rows.map((row) => describe(caller, row));
  return pageOf(described, limit, ({ id }) => id);
}

/** The newest deliveries whose full text is offered to a record that the target already has. */
export async function listFileOffers({ db }: Context, caller: Caller, limit: number): Promise<DeliveryDescription[]> {
  requireStaff(caller);
  const { rows } = await sql<ListedDelivery>`
    select ${SHOWN} from deliveries join items on items.id = item_id
    where reason = 'already_there' and update_state = 'pending' order by deliveries.id desc limit ${limit}`.execute(db);
  return rows.map((row) => describe(caller, row));
}

/** Owners see a delivery through their own item of the work. */
export async function readDelivery({ db }: Context, caller: Caller, id: number): Promise<DeliveryDescription> {
  const { rows } = await sql<ListedDelivery>`
    select ${SHOWN} from deliveries join ${ITEMS_OF_DELIVERIES} as links on delivery_id = deliveries.id
    join items on items.id = links.item_id where deliveries.id = ${id} order by items.id <> deliveries.item_id`.execute(
    db,
  );
  const row = rows.find(({ userid }) => manages(caller, userid));
  if (!row) throw notFound(`delivery ${id}`);
  return describe(caller, row);
}

/** The timeline, oldest first. */
export async function listDeliveryEvents(
  context: Context,
  caller: Caller,
  id: number,
  page: PageById,
): Promise<Page<DeliveryEvent>> {
  await readDelivery(context, caller, id);
  const rows = await context.db
    .selectFrom('delivery_events')
    .select(['id', 'at', 'action', 'actor', 'state', 'reason', 'update_state', 'message', 'matched', 'exchanges'])
    .where('delivery_id', '=', id)
    .where('id', '>', page.after ?? 0)
    .orderBy('id')
    .limit(page.limit + 1)
    .execute();
  const events = rows.map(({ reason, ...row }) => ({
    ...row,
    message: messageFor(caller, { ...row, reason }),
    actor: isStaff(caller) ? row.actor : '',
    exchanges: (caller.role === 'admin' ? (row.exchanges ?? []) : []).map(
      ({ requestHeaders, requestBytes, status = null, ...rest }) => ({
        ...rest,
        request_headers: requestHeaders,
        request_bytes: requestBytes,
        status,
      }),
    ),
  }));
  return pageOf(events, page.limit, (event) => event.id);
}

function describe(caller: Caller, row: ListedDelivery): DeliveryDescription {
  return deliverySchema.parse({
    ...asSeenFrom({ ...row, message: messageFor(caller, row) }, row.item_notes[row.shown_item]),
    item_id: row.shown_item,
    next_at: row.lease ? null : row.due_at,
    actions: caller.role === 'admin' ? actionsFor(row, row.platform) : [],
  });
}
