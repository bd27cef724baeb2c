import { keepHeapThrifty } from '../../infra/thrifty-heap.ts';
import { Refusal } from '../../repository/refusal.ts';

/** A list takes several times its size in memory, so this limits the total size of the lists being processed. */
export interface ListGate {
  /** Waits until the list fits, in order of arrival. Call the returned function when it is done. */
  enter(bytes: number): Promise<() => void>;
}

const LONGEST_WAIT_MS = 60_000;
const HUGE_LIST_BYTES = 32 * 2 ** 20;

export function createListGate(capacity: number, longestWaitMs = LONGEST_WAIT_MS): ListGate {
  let used = 0;
  const waiting = new Set<{ readonly bytes: number; admit(): void }>();

  function admitWhoeverFits(): void {
    for (const waiter of waiting) {
      if (used > 0 && used + waiter.bytes > capacity) return;
      used += waiter.bytes;
      waiting.delete(waiter);
      waiter.admit();
    }
  }

  return {
    enter: (bytes) =>
      new Promise((resolve, reject) => {
        const timer = setTimeout(() => {
          waiting.delete(waiter);
          admitWhoeverFits();
          reject(
            new Refusal('unavailable', 'busy', 'Other large lists are being read. Send this one again shortly.', 30),
          );
        }, longestWaitMs);
        const waiter = {
          bytes,
          admit(): void {
            clearTimeout(timer);
            const relax = bytes > HUGE_LIST_BYTES ? keepHeapThrifty() : undefined;
            resolve(() => {
              used -= bytes;
              admitWhoeverFits();
              relax?.();
            });
          },
        };
        waiting.add(waiter);
        admitWhoeverFits();
      }),
  };
}
