import { fingerprintOf, type WorkContent } from '../content/work-content.ts';
import type { Circumstances } from '../state/circumstances.ts';
import { type Delivery, IDLE } from '../state/delivery.ts';
import { isWithinOneRefresh, readingOf } from './reading.ts';

/**
 * Keeps a first deposit that is due from going until the holdings are current. The reader wakes it.
 * A short wait leaves it `queued`, so that a routine refresh adds nothing to its timeline.
 */
export function awaitingHoldings(
  delivery: Delivery,
  content: WorkContent | undefined,
  { target, now }: Circumstances,
): Delivery {
  const { method, readAt, isSlow, failures, isTargetDown } = readingOf(target);
  const isDue = delivery.task === 'send' && delivery.due_at !== null && delivery.due_at <= now;
  if (!isDue || !content || method === 'none' || (!readAt && !target.waits_for_holdings)) return delivery;
  const held: Delivery = {
    ...delivery,
    ...IDLE,
    state: 'held',
    reason: 'reading_holdings',
    message: 'Offprint is checking what the repository already has. The paper goes once that is done.',
  };
  if (method === 'search') {
    const { searched } = delivery;
    const isSearched = searched?.fingerprint === fingerprintOf(content) && isWithinOneRefresh(target, searched.at, now);
    if (readAt && isSearched) return delivery;
    // One that the target's requirements hold back is checked again and again, and should go on saying why.
    return delivery.reason === 'target_needs' ? { ...delivery, ...IDLE } : held;
  }
  if (readAt && isWithinOneRefresh(target, readAt.getTime(), now)) return delivery;
  const isLongWait = isSlow || failures || (method && !readAt);
  return isLongWait && !isTargetDown ? held : { ...delivery, ...IDLE };
}
