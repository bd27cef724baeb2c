import type { Writable } from 'node:stream';
import { setImmediate as nextTick } from 'node:timers/promises';

/** Short, because another request may wait this long at each of its dozen or so round trips to Postgres. */
const SLICE_MS = 2;

/** Keeps a long loop from holding up other requests: `if (slice.isOver()) await slice.yield()`. */
export class TimeSlice {
  #ends = performance.now() + SLICE_MS;

  isOver(): boolean {
    return performance.now() > this.#ends;
  }

  async yield(): Promise<void> {
    await nextTick();
    this.#ends = performance.now() + SLICE_MS;
  }
}

/** Like `map`, but lets other requests run in between. */
export async function mapYielding<From, To>(
  values: readonly From[],
  convert: (value: From, index: number) => To,
): Promise<To[]> {
  const results: To[] = [];
  const slice = new TimeSlice();
  for (const value of values) {
    results.push(convert(value, results.length));
    if (slice.isOver()) await slice.yield();
  }
  return results;
}

/** Runs a generator to its end. Other requests may run wherever it yields. */
export async function runYielding<Result>(steps: Generator<void, Result>): Promise<Result> {
  const slice = new TimeSlice();
  for (let step = steps.next(); ; step = steps.next()) {
    if (step.done) return step.value;
    if (slice.isOver()) await slice.yield();
  }
}

/** Waits until a stream takes more bytes, or has closed. */
export function drained(stream: Writable): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      stream.off('drain', done).off('close', done);
      resolve();
    };
    stream.on('drain', done).on('close', done);
  });
}
