import { createHash } from 'node:crypto';

/** Numbers from 0 up to 1: the same ones for the same seed and purpose. */
export function seeded(seed: number, purpose = ''): () => number {
  let drawn = 0;
  return () => createHash('sha256').update(`${seed} ${purpose} ${drawn++}`).digest().readUInt32BE() / 2 ** 32;
}
