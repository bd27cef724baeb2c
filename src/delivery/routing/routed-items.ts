import { sql } from 'kysely';
import type { Database } from '../../infra/postgres/database.ts';
import { isPublic, isPublicOnceAccepted } from '../../repository/access.ts';
import { itemsAwaitingFiles } from '../../repository/files/file-fetchers.ts';
import type { Item } from '../../repository/items/item.ts';
import { ITEM_COLUMNS } from '../../repository/items/load-items.ts';
import type { WorkRole } from '../../repository/works/tables.ts';
import type { Target } from '../targets/target.ts';
import { matcherOf, type TargetRouting } from './target-matcher.ts';

/** An item, with all else that decides where and when it goes. */
export interface RoutedItem extends Item {
  /** The target that its collection follows. */
  readonly follows: string | null;
  /** Targets from which its work was harvested. */
  readonly cameFrom: readonly string[];
  /** The target from which this very item was harvested. */
  readonly harvestedFrom: string | null;
  readonly awaitsFiles: boolean;
  readonly role: WorkRole | null;
  /** This version has been through the matching that follows each change. */
  readonly isMatched: boolean;
}

/** What can change about a routed item, cheap to read. */
export type ItemStamp = Pick<RoutedItem, 'id' | 'version' | 'workId' | 'role' | 'isMatched'>;

const WORK_COLUMNS = sql`(select role from work_roles where item_id = items.id) as role,
  (select version from match_entries where item_id = items.id) is not distinct from items.version as "isMatched"`;
export const STAMP_COLUMNS = sql`items.id, items.version, items.work_id as "workId", ${WORK_COLUMNS}`;

export async function loadRoutedItems(db: Database, itemIds: readonly number[]): Promise<Map<number, RoutedItem>> {
  if (itemIds.length === 0) return new Map();
  const { rows } = await sql<Omit<RoutedItem, 'awaitsFiles'>>`
    select ${ITEM_COLUMNS}, ${WORK_COLUMNS}, (select target from collections where name = items.collection) as follows,
      (select target from paired_userids where userid = items.userid) as "harvestedFrom",
      array(
        select (select target from paired_userids where userid = others.userid) from items as others
        where others.work_id = items.work_id and others.withdrawn_by is null and exists (select from paired_userids)
      ) as "cameFrom"
    from items where id = any(${itemIds}) order by id`.execute(db);
  const awaiting = await itemsAwaitingFiles(db, itemIds);
  return new Map(rows.map((row) => [row.id, { ...row, awaitsFiles: awaiting.has(row.id) }]));
}

/** The stamped items, in their order. Those in `known` are not read again unless they have changed. */
export async function currentRoutedItems(
  db: Database,
  stamps: readonly ItemStamp[],
  known: ReadonlyMap<number, RoutedItem>,
): Promise<Map<number, RoutedItem>> {
  const changed = stamps.filter(
    ({ id, version, workId }) => known.get(id)?.version !== version || known.get(id)?.workId !== workId,
  );
  const loaded = await loadRoutedItems(
    db,
    changed.map(({ id }) => id),
  );
  return new Map(
    stamps.flatMap(({ id, role, isMatched }) => {
      const item = known.get(id);
      const current = loaded.get(id) ?? (item && { ...item, role, isMatched });
      return current ? [[id, current]] : [];
    }),
  );
}

/** Whether the world may have the item. In a collection that follows the target, its status is the target's own word. */
export function isOpenTo(target: Pick<Target, 'name'>, item: RoutedItem): boolean {
  if (item.role === 'excluded') return false;
  return item.follows === target.name ? isPublicOnceAccepted(item) : isPublic(item);
}

/** Why the item is not for this target, as a sentence; nothing if it is. */
export function exclusionFrom(target: TargetRouting, item: RoutedItem): string | undefined {
  if (!isOpenTo(target, item) || item.status === 'rejected') return `The item is ${accessLabel(item)}.`;
  if (item.harvestedFrom === target.name) return 'The work was harvested from this target.';
  if (item.follows === target.name) return undefined;
  return matcherOf(target)(item) ? undefined : "The item is not on this target's route.";
}

/** Which criteria put the item on the target's route. It quotes the target's settings, and never the item. */
export function matchedCriteria(target: TargetRouting, item: RoutedItem): string {
  if (item.follows === target.name) return `collection: ${item.collection}`;
  return matcherOf(target)(item)?.join('; ') ?? '';
}

export function accessLabel(item: RoutedItem): string {
  if (item.withdrawnBy !== null) return 'withdrawn';
  if (item.role === 'excluded') return 'excluded by staff';
  return item.visibility === 'public' ? item.status : item.visibility;
}
