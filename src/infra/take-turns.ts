import { setImmediate as nextTurn } from 'node:timers/promises';

/** Another request waits this long at each of its dozen or so round trips to Postgres. */
const TURN_MS = 2;

/** Keeps a long loop from holding up other requests: `if (turn.isOver()) await turn.pass()`. */
export class Turn {
  #ends = performance.now() + TURN_MS;

  isOver(): boolean {
    return performance.now() > this.#ends;
  }

  async pass(): Promise<void> {
    await nextTurn();
    this.#ends = performance.now() + TURN_MS;
  }
}

/** `map` for long lists. */
export async function mapInTurns<From, To>(
  values: readonly From[],
  convert: (value: From, index: number) => To,
): Promise<To[]> {
  const results: To[] = [];
  const turn = new Turn();
  for (const value of values) {
    results.push(convert(value, results.length));
    if (turn.isOver()) await turn.pass();
  }
  return results;
}
