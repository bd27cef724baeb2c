import { hash } from 'node:crypto';
import { compare } from '../../matching/compare.ts';
import { mapYielding } from '../../infra/event-loop.ts';
import type { Database } from '../../infra/postgres/database.ts';
import type { Comparison } from '../../matching/compare.ts';
import { candidateKeys } from '../../matching/keys.ts';
import { type Profile, profileOf } from '../../matching/profile.ts';
import { isLive } from '../access.ts';
import { allCollections } from '../collections/collections.ts';
import { batchesToLoad } from '../items/item-batches.ts';
import type { Item } from '../items/item.ts';
import { loadItems } from '../items/load-items.ts';

export type ItemPair = readonly [number, number];

/** An item as matching sees it. It leaves the record out, so that thousands fit in memory. */
export interface MatchedItem extends Pick<Item, 'id' | 'version' | 'workId' | 'originId' | 'mergedInto'> {
  readonly isLive: boolean;
  readonly isWithdrawn: boolean;
  readonly profile: Profile;
  readonly keys: readonly number[];
}

/** In order of id. */
export async function loadMatchedItems(db: Database, ids: readonly number[]): Promise<MatchedItem[]> {
  if (ids.length === 0) return [];
  const following = new Set((await allCollections(db)).flatMap(({ name, target }) => (target ? name : [])));
  const batches: MatchedItem[][] = [];
  for (const batch of await batchesToLoad(
    db,
    ids.toSorted((a, b) => a - b),
  )) {
    const matched = await mapYielding(await loadItems(db, batch), (item) => {
      const { id, version, workId, originId, mergedInto } = item;
      const profile = profileOf(item.record);
      const state = { isLive: isLive(item, following.has(item.collection)), isWithdrawn: item.withdrawnBy !== null };
      return { id, version, workId, originId, mergedInto, ...state, profile, keys: keysOf(profile) };
    });
    batches.push(matched);
  }
  return batches.flat();
}

/** Each candidate key as 48 bits of its hash. A collision only costs a comparison. */
export function keysOf(profile: Profile): number[] {
  return [...new Set(candidateKeys(profile).map((key) => Number.parseInt(hash('sha1', key).slice(0, 12), 16)))];
}

/** An origin id is a client's claim, so it settles a doubt but overrules no disagreement. */
export function compareItems(a: MatchedItem, b: MatchedItem): Comparison {
  const comparison = compare(a.profile, b.profile);
  if (a.originId !== b.originId || comparison.conflicting) return comparison;
  return { verdict: 'same', reason: 'They have the same origin id.', sharesIdentifier: true, conflicting: false };
}
