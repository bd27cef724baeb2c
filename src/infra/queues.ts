import { setTimeout as sleep } from 'node:timers/promises';
import type { Log } from './log.ts';
import { type Backend, type BackendQueue, type Job, onPostgres, onRedis } from './queue-backends.ts';
import type { Running } from './repeat.ts';

/** A job only says "look at this row". Postgres holds the state, and a sweep nudges again whatever is still due. */
export interface Queues {
  /**
   * At most one job waits for each key; one added while a job with that key is running runs afterwards.
   * Never fails and never waits long: a nudge that cannot be queued is dropped.
   */
  nudge(queue: string, keys: readonly (string | number)[], delayMs?: number): Promise<void>;
  work(queue: string, concurrency: number, look: (key: string) => Promise<void>): Running;
  close(): Promise<void>;
}

const PATIENCE_MS = 3000;
const RESTART_MS = 1000;
const QUIET_MS = 30_000;

export async function openQueues(databaseUrl: string, redisUrl: string | undefined, log: Log): Promise<Queues> {
  let quietUntil = 0;
  const report = (error: unknown): void => {
    if (Date.now() < quietUntil) return;
    quietUntil = Date.now() + QUIET_MS;
    log.warn({ err: error }, 'the job queue failed; work resumes when it is back');
  };
  const backend = redisUrl ? await onRedis(redisUrl, report) : await onPostgres(databaseUrl, report);
  const queues = new Map<string, BackendQueue>();
  return {
    async nudge(name, keys, delay = 0) {
      if (keys.length === 0 || !backend.isReachable()) return;
      let queue = queues.get(name);
      if (!queue) {
        queues.set(name, (queue = backend.queue(name)));
        queue.on('error', report);
      }
      const jobs = keys.map(String).map((key) => ({
        name,
        data: { key },
        opts: { delay, deduplication: { id: key, keepLastIfActive: true }, removeOnComplete: true, removeOnFail: true },
      }));
      await briefly(
        queue.addBulk(jobs).catch((error: unknown) => {
          report(error);
          if (queues.get(name) === queue) queues.delete(name);
          return queue.close();
        }),
      );
    },
    // Errors stay out of BullMQ: the row is still due, and remote text in a thrown message can leave a job stuck.
    work: (name, concurrency, look) =>
      keepWorking(backend, name, concurrency, report, (key) =>
        look(key).catch((error: unknown) => log.warn({ err: error, queue: name, key }, 'job failed')),
      ),
    async close() {
      await briefly(Promise.all([...queues.values()].map((queue) => queue.close())));
      await briefly(backend.close());
    },
  };
}

function keepWorking(
  backend: Backend,
  name: string,
  concurrency: number,
  report: (error: unknown) => void,
  look: (key: string) => Promise<void>,
): Running {
  const looks = new Set<Promise<void>>();
  let stopping = false;
  let restart: NodeJS.Timeout | undefined;

  async function process({ data }: { data: Job }): Promise<void> {
    if (stopping) return;
    const looking = look(data.key);
    looks.add(looking);
    await looking;
    looks.delete(looking);
  }

  function start(): ReturnType<Backend['worker']> {
    const started = backend.worker(name, process, concurrency);
    started.on('error', (error) => {
      report(error);
      if (backend.reconnects || stopping || restart || started !== worker) return;
      // It is replaced because BullMQ would retry in a tight loop, or keep a failed connection for ever.
      void started.close();
      restart = setTimeout(() => {
        restart = undefined;
        worker = start();
      }, RESTART_MS);
    });
    return started;
  }

  let worker = start();
  return {
    async stop() {
      stopping = true;
      clearTimeout(restart);
      const closed = worker.close();
      await Promise.all(looks);
      await briefly(closed);
    },
  };
}

/** BullMQ has no timeout for a server that is down. */
async function briefly(work: Promise<unknown>): Promise<void> {
  const done = new AbortController();
  await Promise.race([work, sleep(PATIENCE_MS, undefined, { signal: done.signal })]).catch(() => {});
  done.abort();
}
