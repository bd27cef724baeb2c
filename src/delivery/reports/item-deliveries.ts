import { sql } from 'kysely';
import { z } from 'zod';
import { groupBy } from '../../infra/group-by.ts';
import type { Database } from '../../infra/postgres/database.ts';
import { storableText } from '../../infra/postgres/storable.ts';
import type { BibRecord } from '../../record/record.ts';
import { idsToProbe } from '../../repository/items/item-columns.ts';
import { asSeenFrom } from '../content/item-notes.ts';
import type { Delivery, ItemNote } from '../state/delivery.ts';
import { ownerMessage } from './owner-message.ts';

export const itemDeliverySchema = z.object({
  target: z.string(),
  state: z.string(),
  update_state: z.string(),
  remote_id: z.string(),
  remote_url: z.string(),
  message: z.string(),
  reason: z.literal('already_there').optional().describe('Present if the target had the paper without our deposit.'),
});
export type ItemDelivery = z.output<typeof itemDeliverySchema>;

/** Returns the deliveries of each item that has any, in words for its owner. */
export async function deliveriesOf(db: Database, itemIds: readonly number[]): Promise<Map<number, ItemDelivery[]>> {
  const { rows } = await sql<
    Omit<ItemDelivery, 'reason'> & Pick<Delivery, 'item_id' | 'reason'> & { note: ItemNote | null }
  >`
    select links.item_id, deliveries.target, state, reason, update_state, remote_id, remote_url, message,
      item_notes -> links.item_id::text as note
    from delivery_items as links join deliveries on deliveries.id = links.delivery_id
    where links.item_id = any(${idsToProbe(itemIds)}) order by deliveries.target`.execute(db);
  const shown = ({ item_id: _id, reason, note, ...delivery }: (typeof rows)[number]): ItemDelivery => ({
    ...asSeenFrom({ ...delivery, message: ownerMessage({ ...delivery, reason }) }, note),
    ...(reason === 'already_there' && { reason }),
  });
  return new Map([...groupBy(rows, ({ item_id }) => item_id)].map(([id, own]) => [id, own.map(shown)]));
}

export interface DeliveredItem {
  readonly originId: string;
  readonly record: BibRecord;
}

/** Our items that targets hold at these addresses. */
export async function itemsDeliveredTo(
  db: Database,
  addresses: readonly string[],
): Promise<Map<string, DeliveredItem>> {
  if (addresses.length === 0) return new Map();
  const { rows } = await sql<DeliveredItem & { address: string }>`
    select address, origin_id as "originId", record from (
      select remote_id as address, item_id from deliveries where remote_id <> '' and remote_id = any(${addresses})
      union all
      select remote_url, item_id from deliveries where remote_url <> '' and remote_url = any(${addresses})
    ) as found join items on items.id = found.item_id`.execute(db);
  return new Map(rows.map((row) => [row.address, row]));
}

/** The deliveries to this target that already have one of these remote ids. */
export function deliveriesHolding(
  db: Database,
  target: string,
  remoteIds: readonly string[],
): Promise<Pick<Delivery, 'id' | 'remote_id' | 'state' | 'task'>[]> {
  // The index on `remote_id` leaves out empty ones, so the query must say so too.
  const matches = sql<boolean>`remote_id <> '' and remote_id = any(${remoteIds.map(storableText)})`;
  return db
    .selectFrom('deliveries')
    .select(['id', 'remote_id', 'state', 'task'])
    .where(matches)
    .where('target', '=', target)
    .execute();
}
