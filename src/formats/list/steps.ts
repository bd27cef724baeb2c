import { setImmediate } from 'node:timers/promises';

/** Work that may be paused at each `yield`. */
export type Steps<Result> = Generator<void, Result>;

const SLICE_MS = 2;

/** Runs the steps, letting other requests in between. */
export async function runPaced<Result>(steps: Steps<Result>): Promise<Result> {
  let deadline = performance.now() + SLICE_MS;
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    if (performance.now() < deadline) continue;
    await setImmediate();
    deadline = performance.now() + SLICE_MS;
  }
}

export function runAtOnce<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}
