/** Items in order, and how large their records are. */
export interface SizedItems {
  readonly ids: readonly number[];
  readonly sizes: readonly number[];
}

const BYTES_PER_BATCH = 4 * 2 ** 20;

/** A record may be a thousand times the usual size, so a count alone would not bound memory. */
export function* inBatches({ ids, sizes }: SizedItems, mostItems: number): Generator<number[]> {
  for (let start = 0, end = 0; start < ids.length; start = end) {
    for (let bytes = 0; end < ids.length && end - start < mostItems && bytes < BYTES_PER_BATCH; end++)
      bytes += sizes[end] ?? 0;
    yield ids.slice(start, end);
  }
}
