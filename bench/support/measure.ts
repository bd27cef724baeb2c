import { readFile } from 'node:fs/promises';

export async function millisecondsOf(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

export function percentile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))] ?? Number.NaN;
}

/** NaN if there are no values. */
export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}

/** The sides take turns, so that whatever else the machine does weighs on all alike. The first round only warms up. */
export async function medians(
  rounds: number,
  sides: readonly ((round: number) => Promise<number>)[],
): Promise<number[]> {
  const results = sides.map((): number[] => []);
  for (let round = 0; round <= rounds; round++) {
    for (const [index, side] of sides.entries()) results[index]?.push(await side(round));
  }
  return results.map((values) => median(values.slice(1)));
}

/** Resident memory in MB, now or at its peak. Linux only. */
export async function residentMegabytes(pid: number | undefined, when: 'now' | 'peak'): Promise<number> {
  const status = await readFile(`/proc/${pid}/status`, 'utf8');
  return Math.round(
    (Number(new RegExp(`${when === 'now' ? 'VmRSS' : 'VmHWM'}:\\s+(\\d+)`).exec(status)?.[1]) * 1024) / 1e6,
  );
}

export function report(work: string, result: string, target: string, met: boolean): void {
  console.log(`${work}: ${result} (target: ${target}; ${met ? 'met' : 'MISSED'})`);
}

export function reportRatio(work: string, ours: number, floor: number, floorName: string, most: number): void {
  const result = `${ours.toFixed(1)} ms, ${floorName} ${floor.toFixed(1)} ms, ratio ${(ours / floor).toFixed(2)}`;
  report(work, result, `${most} or less`, ours / floor <= most);
}
