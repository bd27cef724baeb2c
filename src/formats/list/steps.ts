/** Work that may be paused at each `yield`. A server runs it with `runYielding` from infra/event-loop.ts. */
export type Steps<Result> = Generator<void, Result>;

export function runAtOnce<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}
