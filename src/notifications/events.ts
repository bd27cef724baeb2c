import { sql } from 'kysely';
import { ITEMS_OF_DELIVERIES } from '../delivery/routing/delivery-links.ts';
import { type Delivery, DELIVERY_STATES } from '../delivery/state/delivery.ts';
import type { Database } from '../infra/postgres/database.ts';
import type { Change } from '../repository/changes/read-changes.ts';
import type { ItemHead } from '../repository/items/item.ts';
import { HEAD_COLUMNS } from '../repository/items/load-items.ts';

const ITEM_EVENTS = ['created', 'updated', 'accepted', 'rejected', 'withdrawn', 'reinstated'] as const;

export const EVENT_TYPES: readonly string[] = [
  ...ITEM_EVENTS.map((action) => `item.${action}`),
  ...DELIVERY_STATES.filter((state) => state !== 'sending').map((state) => `delivery.${state}`),
  'delivery.update_changed',
  'target.failing',
  'target.recovered',
];

type DeliveryNews = Pick<
  Delivery,
  'id' | 'target' | 'state' | 'reason' | 'update_state' | 'remote_id' | 'remote_url' | 'message'
>;

/** Something that happened to an item, which is described as it is now. */
export interface Occurrence {
  readonly type: string;
  readonly at: Date;
  readonly item: ItemHead;
  /** Set when a moderator or a target decided, and not the owner, the owner's client or a harvest. */
  readonly decision?: { readonly reason: string };
  readonly delivery?: DeliveryNews;
}

/**
 * Turns changes into events. It joins on time, since a change, version and delivery event of one commit share a
 * timestamp.
 */
export async function occurrencesIn(db: Database, changes: readonly Change[]): Promise<Occurrence[]> {
  const [first] = changes;

  const { rows } = await sql<Omit<Occurrence, 'item'> & { itemId: number }>`
    with changed as (
      select kind, at, userid, unnest(item_ids) as item_id from changes
      where (txid, id) in (select * from unnest(${changes.map(({ txid }) => txid)}::xid8[], ${changes.map(({ id }) => id)}::bigint[]))
      except
      -- One commit logs an item once for each target. If the previous batch read part of it, those events are already queued.
      select kind, at, userid, unnest(item_ids) from changes
      where txid = ${first?.txid} and id < ${first?.id} and kind = 'delivery'
    )
    select 'item.' || kind as type, at, item_id as "itemId", null::json as delivery, 0 as position,
      case when kind not in ('created', 'updated') then (
        select json_build_object('reason', reason) from item_versions
        where item_id = changed.item_id and at = changed.at and action = kind and actor <> changed.userid
          and (actor like 'target:%' or actor in (select name from accounts where role in ('admin', 'moderator'))) limit 1
      ) end as decision
    from changed where kind = any(${ITEM_EVENTS})
    union all
    select 'delivery.' || case news when 'state' then events.state else 'update_changed' end, changed.at, changed.item_id,
      json_build_object('id', deliveries.id, 'target', deliveries.target, 'state', events.state,
        'reason', events.reason, 'update_state', events.update_state, 'remote_id', remote_id,
        'remote_url', case when events.state = 'published' then remote_url else '' end, 'message', events.message),
      events.id, null
    from changed join ${ITEMS_OF_DELIVERIES} as links using (item_id) join deliveries on deliveries.id = links.delivery_id
    join delivery_events as events on events.delivery_id = deliveries.id and events.at = changed.at
    where kind = 'delivery' and news is not null
    order by at, position, "itemId"`.execute(db);
  const heads = await sql<ItemHead>`
    select ${HEAD_COLUMNS} from items where id = any(${[...new Set(rows.map(({ itemId }) => itemId))]})`.execute(db);
  const items = new Map(heads.rows.map((item) => [item.id, item]));
  return rows.flatMap(({ itemId, type, at, decision, delivery }) => {
    const item = items.get(itemId);
    return item ? [{ type, at, item, decision: decision ?? undefined, delivery: delivery ?? undefined }] : [];
  });
}
