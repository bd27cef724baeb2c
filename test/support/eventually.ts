import { setTimeout as sleep } from 'node:timers/promises';

/** Repeats a check until it stops throwing. The patience is for loaded machines; a pass does not wait for it. */
export async function eventually<Result>(check: () => Result | Promise<Result>, patienceMs = 90_000): Promise<Result> {
  for (const deadline = Date.now() + patienceMs; ; await sleep(50)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}
