import { openContent } from '../../repository/access.ts';
import { seenMark } from '../../repository/items/as-seen.ts';
import { ERASED_BY } from '../../repository/items/erased.ts';
import { type Item, workingCopy } from '../../repository/items/item.ts';
import { type RecordSummary, summaryOf } from '../records/summary.ts';

export interface ItemHeading extends RecordSummary {
  readonly item: Item;
  readonly seen: string;
  /** The item's status, followed by its other badges. */
  readonly states: readonly string[];
}

/** Returns the heading that every page shows to those who manage the item. */
export function itemHeading(item: Item): ItemHeading {
  const { record } = workingCopy(item);
  const standing = [
    item.inProgress ? 'in_progress' : item.status,
    item.proposal && 'in_review',
    item.visibility !== 'public' && item.visibility,
    openContent(item).embargoEnds && 'embargoed',
  ].filter((state) => typeof state === 'string');
  const states = item.withdrawnBy === null ? standing : [item.withdrawnBy === ERASED_BY ? 'erased' : 'withdrawn'];
  return { ...summaryOf(record), item, seen: seenMark(item), states };
}
