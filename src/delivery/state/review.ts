import { after, SECOND } from '../../infra/backoff.ts';
import { contentOf } from '../content/work-content.ts';
import { awaitingHoldings } from '../holdings/await-holdings.ts';
import { reviewHolding, withoutHolding } from '../holdings/review-holding.ts';
import { matchedCriteria } from '../routing/routed-items.ts';
import type { Circumstances } from './circumstances.ts';
import { type Delivery, IDLE } from './delivery.ts';
import { reviewSent } from './review-sent.ts';
import { reviewUnsent } from './review-unsent.ts';

/** The planner reviews a delivery as soon as its items are matched, so this is only a safety net. */
const MATCHING_WAIT_MS = 10 * SECOND;

/**
 * Brings a delivery into line with its items and target, and says what to do next and when.
 * Pure, and the same whoever asks: the planner after a change, a worker before and after a task, or a person's action.
 */
export function review(delivery: Delivery, circumstances: Circumstances): Delivery {
  const { items, now } = circumstances;
  if (delivery.lease) return delivery;
  // Find out whether the deposit arrived before reacting to any change in the items.
  if (delivery.state === 'unknown') return { ...delivery, task: 'look', due_at: delivery.work_at ?? now };
  if (delivery.reason === 'unverifiable') return { ...delivery, ...IDLE };

  const content = contentOf(delivery, circumstances);
  const item_id = delivery.duplicate_of === null ? (content?.lead.id ?? delivery.item_id) : delivery.item_id;
  const matched =
    content && !delivery.progress.remote ? matchedCriteria(circumstances.target, content.lead) : delivery.matched;
  const led = { ...delivery, item_id, matched, item_notes: {} };
  const next =
    reviewHolding(led, content, circumstances) ??
    (delivery.progress.remote
      ? reviewSent(withoutHolding(led), content, circumstances)
      : awaitingHoldings(reviewUnsent(withoutHolding(led), content, circumstances), content, circumstances));
  const mustWait = next.task !== null && next.task !== 'poll' && items.some(({ isMatched }) => !isMatched);
  return mustWait ? { ...next, task: null, due_at: after(now, MATCHING_WAIT_MS) } : next;
}
