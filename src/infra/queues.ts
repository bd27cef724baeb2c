import { createPostgresBackend, Queue, runMigrations, withBackend, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import pg from 'pg';
import type { Log } from './log.ts';
import type { Running } from './repeat.ts';
import { errorMessage, StartError } from './start-error.ts';

/** A job only says "look at this row". Postgres holds the state, and a sweep nudges again whatever is still due. */
export interface Queues {
  /** At most one job waits for each key; one added while its twin runs is kept for afterwards. */
  nudge(queue: string, keys: readonly (string | number)[], delayMs?: number): Promise<void>;
  work(queue: string, concurrency: number, look: (key: string) => Promise<void>): Running;
  close(): Promise<void>;
}

interface Job {
  readonly key: string;
}
type Process = (job: { data: Job }) => Promise<void>;

interface Backend {
  queue(name: string): Pick<Queue<Job>, 'close'> & {
    addBulk(jobs: Parameters<Queue<Job>['addBulk']>[0]): Promise<unknown>;
    on(event: 'error', listener: (error: Error) => void): unknown;
  };
  worker(
    name: string,
    process: Process,
    concurrency: number,
  ): Pick<Worker, 'close'> & { on(event: 'error', listener: (error: Error) => void): unknown };
  close(): Promise<void>;
}

export async function openQueues(databaseUrl: string, redisUrl: string | undefined, log: Log): Promise<Queues> {
  const report = (error: Error): void => log.warn({ err: error }, 'queue error');
  const backend = redisUrl ? await onRedis(redisUrl, report) : await onPostgres(databaseUrl, report);
  const queues = new Map<string, ReturnType<Backend['queue']>>();
  return {
    async nudge(name, keys, delay = 0) {
      if (keys.length === 0) return;
      let queue = queues.get(name);
      if (!queue) {
        queues.set(name, (queue = backend.queue(name)));
        queue.on('error', report);
      }
      await queue.addBulk(
        keys.map(String).map((key) => ({
          name,
          data: { key },
          opts: {
            delay,
            deduplication: { id: key, keepLastIfActive: true },
            removeOnComplete: true,
            removeOnFail: true,
          },
        })),
      );
    },
    work(name, concurrency, look) {
      // Errors stay out of BullMQ: the row is still due, and remote text in a thrown message can wedge a job.
      const process: Process = ({ data }) =>
        look(data.key).catch((error: unknown) => log.warn({ err: error, queue: name, key: data.key }, 'job failed'));
      const worker = backend.worker(name, process, concurrency);
      worker.on('error', report);
      return { stop: () => worker.close() };
    },
    async close() {
      await Promise.all([...queues.values()].map((queue) => queue.close()));
      await backend.close();
    },
  };
}

async function onRedis(url: string, report: (error: Error) => void): Promise<Backend> {
  const connection = new Redis(url, { maxRetriesPerRequest: null, lazyConnect: true });
  connection.on('error', () => {});
  try {
    await connection.connect();
  } catch (error) {
    connection.disconnect();
    throw new StartError(`Cannot reach Redis at ${new URL(url).host} (${errorMessage(error)}). Check REDIS_URL.`);
  }
  connection.on('error', report);
  return {
    queue: (name) => new Queue<Job>(name, { connection }),
    worker: (name, process, concurrency) => new Worker<Job>(name, process, { connection, concurrency }),
    close: async () => connection.disconnect(),
  };
}

async function onPostgres(url: string, report: (error: Error) => void): Promise<Backend> {
  // Each worker keeps one of these connections for itself.
  const connection = new pg.Pool({ connectionString: url, max: 16, options: '-c search_path=bullmq' });
  connection.on('error', report);
  const client = await connection.connect();
  try {
    await runMigrations(client);
  } finally {
    client.release();
  }
  const postgres = withBackend(createPostgresBackend);
  return {
    queue: (name) => new postgres.Queue<Job>(name, { connection }),
    worker: (name, process, concurrency) => new postgres.Worker<Job>(name, process, { connection, concurrency }),
    close: () => connection.end(),
  };
}
