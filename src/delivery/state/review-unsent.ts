import { after, earliest, MINUTE } from '../../infra/backoff.ts';
import { embargoMessage } from '../content/item-notes.ts';
import { fingerprintOf, isEmbargoed, withholdsFiles, type WorkContent } from '../content/work-content.ts';
import { exclusionFrom } from '../routing/routed-items.ts';
import type { Circumstances } from './circumstances.ts';
import { type Delivery, IDLE, type Reason, UNSENT } from './delivery.ts';

export function reviewUnsent(
  delivery: Delivery,
  content: WorkContent | undefined,
  circumstances: Circumstances,
): Delivery {
  const { target, items } = circumstances;
  if (delivery.reason === 'person') return { ...delivery, ...IDLE };
  if (content && delivery.duplicate_of === null) return reviewDeposit(delivery, content, circumstances);
  if (delivery.state === 'rejected' || delivery.state === 'withdrawn') return { ...delivery, ...IDLE };
  const lead = items.find(({ id }) => id === delivery.item_id);
  const message = (lead && exclusionFrom(target, lead)) ?? `The paper goes with delivery ${delivery.duplicate_of}.`;
  return { ...delivery, ...UNSENT, state: 'cancelled', reason: 'item', message };
}

/** Reviews a delivery whose work should be sent, and whose deposit has not been made or not finished. */
export function reviewDeposit(
  delivery: Delivery,
  content: WorkContent,
  { target, awaitedQuestions, now }: Circumstances,
): Delivery {
  const unchanged = (): boolean => delivery.tried === fingerprintOf(content);
  const stopped = delivery.reason === 'refused' || delivery.reason === 'exhausted';
  if (stopped && unchanged()) return { ...delivery, ...IDLE };

  const hold = (reason: Reason, message: string, until: Date | null): Delivery => ({
    ...delivery,
    state: 'held',
    reason,
    message,
    task: null,
    due_at: until,
  });
  const [question] = delivery.progress.remote ? [] : awaitedQuestions;
  if (question) {
    const message = `This may be the same paper as item ${question.otherId}. It waits until someone decides that, on the Duplicates page.`;
    return hold('possible_duplicate', message, null);
  }
  const opens = isEmbargoed(content) && earliest(...content.withheld.map(({ opensAt }) => opensAt));
  if (opens) return hold('embargo', embargoMessage(opens, target), opens);
  if (
    content.offering.every((item) => item.awaitsFiles || withholdsFiles(content, item)) &&
    content.offering.some(({ awaitsFiles }) => awaitsFiles)
  ) {
    return hold('fetching_file', 'A file is being fetched.', after(now, MINUTE));
  }
  if (delivery.reason === 'target_needs' && unchanged()) {
    return { ...delivery, task: 'send', due_at: earliest(delivery.poll_at ?? now, content.changesAt) };
  }

  // A wait for the holdings can come between two attempts, and must not start their count again.
  const attempts = delivery.reason === 'reading_holdings' ? delivery.attempts : 0;
  const queued: Delivery =
    delivery.state === 'queued'
      ? { ...delivery, work_at: delivery.work_at ?? now }
      : { ...delivery, state: 'queued', reason: '', message: '', attempts, work_at: now };
  const looksFirst = target.look_first_since && !delivery.looked_first && !delivery.progress.remote;
  return { ...queued, task: looksFirst ? 'look' : 'send', due_at: queued.work_at };
}
