import { setTimeout as sleep } from 'node:timers/promises';

/** Repeats a check until it stops throwing. The patience is for loaded machines; a pass does not wait for it. */
export async function eventually<Result>(check: () => Result | Promise<Result>, patienceMs = 90_000): Promise<Result> {
  const deadline = Date.now() + patienceMs;
  // The pauses grow, because checking takes processor time from the work that is being waited for.
  for (let pauseMs = 25; ; pauseMs = Math.min(pauseMs * 1.25, 150)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await sleep(pauseMs);
  }
}
