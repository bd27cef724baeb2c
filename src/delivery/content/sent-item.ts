import { sql } from 'kysely';
import { earliest } from '../../infra/backoff.ts';
import type { Database } from '../../infra/postgres/database.ts';
import type { BibRecord } from '../../record/record.ts';
import { originUrn } from '../../repository/items/item.ts';
import { recordOfVersion } from '../../repository/items/load-items.ts';
import type { Circumstances } from '../state/circumstances.ts';
import type { Delivery } from '../state/delivery.ts';
import type { SoughtItem } from '../target-client/target-client.ts';

/** The lead as it was when it was last sent. Nothing, if nothing was sent. An erased item has no record. */
export function loadSentItem(
  db: Database,
  { sent_item_id, sent_version }: Delivery,
): Promise<{ userid: string; record: BibRecord | null } | undefined> {
  return db
    .selectFrom('items')
    .select(['userid', recordOfVersion(sql`${sent_version}`).as('record')])
    .where('id', '=', sent_item_id)
    .executeTakeFirst();
}

/** What to look for at the target. The items may have been edited, closed or regrouped since the deposit. */
export async function soughtItemOf(
  db: Database,
  delivery: Delivery,
  circumstances: Circumstances,
): Promise<SoughtItem> {
  const { target, items } = circumstances;
  const { doubt, looked_first, marker } = delivery;
  const lead = items.find(({ id }) => id === delivery.item_id);
  const sent = doubt ? await loadSentItem(db, delivery) : undefined;
  const restoredFrom = looked_first ? null : target.look_first_since;
  return {
    marker: originUrn({ originId: marker }),
    owner: sent?.userid ?? lead?.userid ?? '',
    record: sent?.record ?? lead?.record ?? {},
    laterRecord: lead?.record,
    since: earliest(doubt && new Date(doubt.since), restoredFrom) ?? delivery.created_at,
    ...(restoredFrom && { otherMarkers: items.map(originUrn) }),
  };
}
