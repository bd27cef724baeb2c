import { Refusal } from '../refusal.ts';

/** Commits all of the jobs or none, and gives a result for each, in order. */
export type Commit<Job, Result> = (jobs: readonly Job[]) => Promise<readonly Result[]>;

interface Waiting<Job, Result> {
  readonly job: Job;
  readonly resolve: (result: Result) => void;
  readonly reject: (error: unknown) => void;
}

const LARGEST_GROUP = 32;

/**
 * An owner's writes commit one at a time, so those that would only wait for the lock share the next transaction.
 * A job that comes alone starts at once. Each gets the outcome that it would have had alone.
 */
export class GroupCommit<Job, Result> {
  readonly #queues = new Map<string, Waiting<Job, Result>[]>();

  /** Jobs with the same key may be committed by each other's `commit`. */
  add(key: string, job: Job, commit: Commit<Job, Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      const queue = this.#queues.get(key);
      if (queue) queue.push({ job, resolve, reject });
      else void this.#drain(key, [{ job, resolve, reject }], commit);
    });
  }

  async #drain(key: string, queue: Waiting<Job, Result>[], commit: Commit<Job, Result>): Promise<void> {
    this.#queues.set(key, queue);
    while (queue.length > 0) await settle(queue.splice(0, LARGEST_GROUP), commit);
    this.#queues.delete(key);
  }
}

async function settle<Job, Result>(group: readonly Waiting<Job, Result>[], commit: Commit<Job, Result>): Promise<void> {
  try {
    const results = await commit(group.map(({ job }) => job));
    for (const [index, result] of results.entries()) group[index]?.resolve(result);
  } catch (error) {
    // A refusal has rolled back for certain, and may be the fault of just one. Any other failure may have committed.
    if (error instanceof Refusal && group.length > 1) for (const waiting of group) await settle([waiting], commit);
    else for (const { reject } of group) reject(error);
  }
}
