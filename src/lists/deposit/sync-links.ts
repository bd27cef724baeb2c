import { sql } from 'kysely';
import { mapYielding } from '../../infra/event-loop.ts';
import type { Transaction } from '../../infra/postgres/database.ts';
import type { BibRecord } from '../../record/record.ts';
import { logChanges } from '../../repository/changes/change-log.ts';
import type { Item } from '../../repository/items/item.ts';
import { ITEM_COLUMNS, recordOfVersion } from '../../repository/items/load-items.ts';

/** What an account last sent for an item, which is the base of its next merge. */
export interface SyncLink {
  readonly itemId: number;
  readonly refid: string | null;
  readonly refidIsNumber: boolean;
  readonly sentHash: string;
  readonly base: BibRecord;
  readonly conflicts: BibRecord | null;
  /** The refid or the conflicts changed, so `fetch-list?since=` must list the item again. */
  readonly showsInFetch: boolean;
}

export interface SyncedItem {
  readonly item: Item;
  readonly refidIsNumber: boolean;
  readonly base: BibRecord;
  /** The record at the entry's `repo_base_version`, if it gave one that exists. */
  readonly namedBase: BibRecord | null;
}

export interface WantedItem {
  readonly id: number;
  readonly baseVersion: number | undefined;
}

/** In the order asked for. */
export async function loadSyncedItems(
  trx: Transaction,
  account: string,
  wanted: readonly WantedItem[],
): Promise<SyncedItem[]> {
  if (wanted.length === 0) return [];
  const { rows } = await sql<Item & Omit<SyncedItem, 'item' | 'base'> & { base: BibRecord | null }>`
    select ${ITEM_COLUMNS}, coalesce(link.refid_is_number, false) as "refidIsNumber",
      coalesce(link.base, (select record from item_versions where item_id = items.id and version = 1)) as base,
      ${recordOfVersion(sql`wanted.base_version`)} as "namedBase"
    from unnest(${wanted.map(({ id }) => id)}::bigint[], ${wanted.map(({ baseVersion }) => baseVersion)}::bigint[])
      with ordinality as wanted (id, base_version, position)
    cross join lateral (select * from items where items.id = wanted.id offset 0) as items
    left join lateral (select * from sync_links where item_id = items.id and account = ${account} offset 0) as link on true
    order by position`.execute(trx);
  return mapYielding(rows, ({ base, namedBase, refidIsNumber, ...item }) => ({
    item,
    base: base ?? item.record,
    namedBase,
    refidIsNumber,
  }));
}

export async function saveLinks(
  trx: Transaction,
  account: string,
  userid: string,
  links: readonly SyncLink[],
): Promise<void> {
  if (links.length === 0) return;
  const bases = await mapYielding(links, ({ base }) => JSON.stringify(base));
  await sql`
    insert into sync_links (item_id, account, userid, refid, refid_is_number, sent_hash, base, conflicts)
    select item_id, ${account}, ${userid}, refid, refid_is_number, sent_hash, base, conflicts
    from unnest(
      ${links.map((link) => link.itemId)}::bigint[], ${links.map((link) => link.refid)}::text[],
      ${links.map((link) => link.refidIsNumber)}::boolean[], ${links.map((link) => link.sentHash)}::uuid[],
      ${bases}::json[], ${links.map((link) => link.conflicts && JSON.stringify(link.conflicts))}::json[]
    ) as given (item_id, refid, refid_is_number, sent_hash, base, conflicts)
    on conflict (item_id, account) do update set refid = excluded.refid, refid_is_number = excluded.refid_is_number,
      sent_hash = excluded.sent_hash, base = excluded.base, conflicts = excluded.conflicts`.execute(trx);
  await logChanges(
    trx,
    'sync',
    links.filter((link) => link.showsInFetch).map((link) => link.itemId),
  );
}
