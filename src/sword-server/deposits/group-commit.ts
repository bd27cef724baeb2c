import { FEW_ENTRIES } from '../../lists/deposit/plan.ts';
import { Refusal } from '../../repository/refusal.ts';

/** Commits all of the jobs or none, and gives a result for each, in order. */
export type Commit<Job, Result> = (jobs: readonly Job[]) => Promise<readonly Result[]>;

interface Waiting<Job, Result> {
  readonly job: Job;
  readonly resolve: (result: Result) => void;
  readonly reject: (error: unknown) => void;
}

interface Queue<Job, Result> {
  readonly waiting: Waiting<Job, Result>[];
  onArrival?: () => void;
}

const LONGEST_WAIT_MS = 25;

/**
 * An owner's writes commit one at a time, so jobs that would only wait for the lock share the next transaction.
 * A job that arrives alone starts at once, and each job gets the result that it would have had alone.
 * Without this, a small zip on four connections takes about 80% more CPU time (bench/sword.ts).
 */
export class GroupCommit<Job, Result> {
  readonly #queues = new Map<string, Queue<Job, Result>>();

  /** Jobs with the same key may be committed by each other's `commit`. */
  add(key: string, job: Job, commit: Commit<Job, Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      const queue = this.#queues.get(key);
      if (!queue) return void this.#drain(key, { waiting: [{ job, resolve, reject }] }, commit);
      queue.waiting.push({ job, resolve, reject });
      queue.onArrival?.();
    });
  }

  async #drain(key: string, queue: Queue<Job, Result>, commit: Commit<Job, Result>): Promise<void> {
    this.#queues.set(key, queue);
    while (queue.waiting.length > 0) {
      const group = queue.waiting.splice(0, FEW_ENTRIES);
      await settle(group, commit);
      // A client with several connections sends its next deposits as soon as these are answered.
      const expected = Math.min(FEW_ENTRIES, group.length + queue.waiting.length);
      if (expected > 1) await waitForJobs(queue, expected);
    }
    this.#queues.delete(key);
  }
}

function waitForJobs<Job, Result>(queue: Queue<Job, Result>, expected: number): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, LONGEST_WAIT_MS);
    queue.onArrival = () => {
      if (queue.waiting.length < expected) return;
      clearTimeout(timer);
      resolve();
    };
    queue.onArrival();
  });
}

async function settle<Job, Result>(group: readonly Waiting<Job, Result>[], commit: Commit<Job, Result>): Promise<void> {
  try {
    const results = await commit(group.map(({ job }) => job));
    for (const [index, result] of results.entries()) group[index]?.resolve(result);
  } catch (error) {
    // A refusal always rolls back, so retry singly to find the job at fault. Other failures may have committed.
    if (error instanceof Refusal && group.length > 1) for (const waiting of group) await settle([waiting], commit);
    else for (const { reject } of group) reject(error);
  }
}
