import type { OnProgress, TaskProgress } from '../../preservation/progress.ts';

/** How often progress is shown. A terminal has one line rewritten, and a log file gets new lines. */
const EVERY_MS = { terminal: 100, log: 5000 };

export function megabytes(bytes: number): string {
  return `${(bytes / 1e6).toFixed(1)} MB`;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

/** Runs `work`, and shows its progress on standard error. */
export async function showingProgress<Result>(work: (onProgress: OnProgress) => Promise<Result>): Promise<Result> {
  const { stderr } = process;
  let shown = { doing: '', at: 0 };
  try {
    return await work((progress) => {
      const at = performance.now();
      if (progress.doing === shown.doing && at - shown.at < EVERY_MS[stderr.isTTY ? 'terminal' : 'log']) return;
      shown = { doing: progress.doing, at };
      stderr.write(stderr.isTTY ? `\r\x1b[K${lineOf(progress)}` : `${lineOf(progress)}\n`);
    });
  } finally {
    if (stderr.isTTY) stderr.write('\r\x1b[K');
  }
}

function lineOf({ doing, done, total, unit }: TaskProgress): string {
  const amount = (value: number): string => (unit === 'bytes' ? megabytes(value) : value.toLocaleString('en'));
  return `${doing}: ${amount(done)}${total === undefined ? '' : ` of ${amount(total)}`}`;
}
