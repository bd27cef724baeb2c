import { setImmediate as nextTurn } from 'node:timers/promises';

const TURN_MS = 10;

/** `map` for long lists: it lets other requests run every few milliseconds. */
export async function mapInTurns<From, To>(
  values: readonly From[],
  convert: (value: From, index: number) => To,
): Promise<To[]> {
  const results: To[] = [];
  let turnEnds = performance.now() + TURN_MS;
  for (const value of values) {
    results.push(convert(value, results.length));
    if (performance.now() > turnEnds) {
      await nextTurn();
      turnEnds = performance.now() + TURN_MS;
    }
  }
  return results;
}
