import { HOUR, SECOND } from '../../infra/backoff.ts';
import { withDrain } from '../../infra/drain.ts';
import { repeat, type Running } from '../../infra/repeat.ts';
import { followChanges } from '../changes/read-changes.ts';
import type { Context } from '../context.ts';
import { sweepFiles } from './collect-files.ts';
import { fileFetchers } from './file-fetchers.ts';
import { HOLD_HOURS } from './keep-files.ts';

const FETCHES_PER_QUEUE = 4;

/** Fetches remote files of every kind, and removes stored files that nothing uses. */
export function startFileWorkers(context: Context): Running {
  const { db, log, queues } = context;
  const fetchers = fileFetchers();

  async function queueDue(): Promise<void> {
    for (const [kind, fetcher] of Object.entries(fetchers)) {
      const jobs = (await fetcher.due(db)).map(({ key }) => `${kind}:${key}`);
      await queues.nudge(fetcher.queue, jobs);
    }
  }

  async function run(queue: string, job: string, signal: AbortSignal): Promise<void> {
    const [kind = '', ...key] = job.split(':');
    try {
      if (await fetchers[kind]?.fetch(context, key.join(':'), signal)) await queues.nudge(queue, [job]);
    } catch (error) {
      // A download that a shutdown interrupts is still due at the next start.
      if (!signal.aborted) throw error;
    }
  }

  return withDrain(0, ({ stopping }) => [
    followChanges(context, 'files', async (trx, changes) => {
      for (const { onChanges } of Object.values(fetchers)) await onChanges?.(trx, changes);
    }),
    repeat(log, 'looking for files to fetch', SECOND, queueDue),
    ...[...new Set(Object.values(fetchers).map(({ queue }) => queue))].map((queue) =>
      queues.work(queue, FETCHES_PER_QUEUE, (job) => run(queue, job, stopping)),
    ),
    startCollecting(context),
  ]);
}

function startCollecting(context: Context): Running {
  let after: string | undefined;
  return repeat(context.log, 'collecting unused files', 6 * HOUR, async () => {
    if (after === undefined) await context.files.dropStaged(new Date(Date.now() - HOLD_HOURS * HOUR));
    after = await sweepFiles(context, after ?? '');
    return after === undefined ? undefined : 0;
  });
}
