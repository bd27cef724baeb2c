import { type RawBuilder, sql } from 'kysely';
import { type Caller, manages } from '../accounts/caller.ts';
import { forbidden, notFound } from '../refusal.ts';
import type { ItemHead } from './item.ts';

type Standing = Pick<ItemHead, 'userid' | 'status' | 'withdrawnBy' | 'visibility'>;

/** The condition on `items` for what the world, feeds and targets may have. */
export const IS_PUBLIC: RawBuilder<boolean> = sql`(items.status = 'accepted' and items.withdrawn_by is null and items.visibility = 'public')`;

export function isPublic(item: Standing): boolean {
  return maySee(undefined, item);
}

/** Those who do not manage the item see only its `publicRecord`. */
export function maySee(caller: Caller | undefined, item: Standing): boolean {
  if (manages(caller, item.userid)) return true;
  if (item.status !== 'accepted' || item.withdrawnBy !== null) return false;
  return item.visibility === 'public' || (item.visibility === 'restricted' && caller !== undefined);
}

/** An item that the caller may not see does not exist. */
export function requireVisible<Found extends Standing>(
  caller: Caller | undefined,
  id: number,
  item: Found | undefined,
): Found {
  if (!item || !maySee(caller, item)) throw notFound(`item ${id}`);
  return item;
}

export function requireManaged<Found extends Standing>(caller: Caller, id: number, item: Found | undefined): Found {
  const visible = requireVisible(caller, id, item);
  if (!manages(caller, visible.userid))
    throw forbidden(`Item ${id} belongs to someone whom ${caller.name} does not act for.`);
  return visible;
}
