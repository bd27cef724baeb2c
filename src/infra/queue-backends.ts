import {
  createPostgresBackend,
  type JobsOptions,
  Queue,
  runMigrations,
  withBackend,
  Worker,
  type WorkerOptions,
} from 'bullmq';
import { Redis } from 'ioredis';
import pg from 'pg';
import { errorMessage, StartError } from './start-error.ts';

export interface Job {
  readonly key: string;
}

interface QueuePart {
  on(event: 'error', listener: (error: Error) => void): unknown;
  close(): Promise<void>;
}
export interface BackendQueue extends QueuePart {
  addBulk(jobs: { name: string; data: Job; opts: JobsOptions }[]): Promise<unknown>;
}

export interface Backend {
  /** Whether its queues and workers reconnect after an outage. If not, they are replaced. */
  readonly reconnects: boolean;
  isReachable(): boolean;
  queue(name: string): BackendQueue;
  worker(name: string, process: (job: { data: Job }) => Promise<void>, concurrency: number): QueuePart;
  close(): Promise<void>;
}

/** A killed worker's job blocks others with the same key until BullMQ marks it stalled, so check often. */
const WORKER_TIMES: Partial<WorkerOptions> = { lockDuration: 15_000, stalledInterval: 5000, runRetryDelay: 1000 };
/** Offprint does not read BullMQ's event stream. */
const FEW_EVENTS = { streams: { events: { maxLen: 100 } } };
const SHARED_CONNECTIONS = 3;

/** One connection, and one more for each kind of job that the process works on. */
export async function onRedis(url: string, report: (error: unknown) => void): Promise<Backend> {
  const connection = new Redis(url, { maxRetriesPerRequest: null, lazyConnect: true });
  connection.on('error', () => {});
  try {
    await connection.connect();
  } catch (error) {
    connection.disconnect();
    throw new StartError(`Cannot reach Redis at ${new URL(url).host} (${errorMessage(error)}). Check REDIS_URL.`);
  }
  connection.on('error', report);
  const prefix = 'offprint';
  return {
    reconnects: true,
    isReachable: () => connection.status === 'ready',
    queue: (name) => new Queue<Job>(name, { ...FEW_EVENTS, connection, prefix }),
    worker: (name, process, concurrency) =>
      new Worker<Job>(name, process, { ...WORKER_TIMES, connection, prefix, concurrency }),
    close: async () => connection.disconnect(),
  };
}

/** A few shared connections, and one more for each kind of job that the process works on. */
export async function onPostgres(url: string, report: (error: unknown) => void): Promise<Backend> {
  const connection = new pg.Pool({
    connectionString: url,
    max: SHARED_CONNECTIONS,
    connectionTimeoutMillis: 10_000,
    keepAlive: true,
    application_name: 'offprint-queues',
    // A job lost in a crash is nudged again, so it need not wait for the disk.
    options: '-c search_path=bullmq -c synchronous_commit=off -c jit=off',
  });
  connection.on('error', report);
  connection.on('connect', (client) => client.on('error', () => {}));
  const client = await connection.connect();
  try {
    await runMigrations(client);
  } finally {
    client.release();
  }
  const postgres = withBackend(createPostgresBackend);
  const listening = new Set<string>();
  // BullMQ adds a pool listener for each queue and worker and never removes it, so replaced ones would stay in memory.
  function detached<Made>(part: Made): Made {
    connection.removeAllListeners('error').on('error', report);
    return part;
  }
  return {
    reconnects: false,
    isReachable: () => true,
    queue: (name) => detached(new postgres.Queue<Job>(name, { ...FEW_EVENTS, connection })),
    worker(name, process, concurrency) {
      connection.options.max = SHARED_CONNECTIONS + listening.add(name).size;
      return detached(new postgres.Worker<Job>(name, process, { ...WORKER_TIMES, connection, concurrency }));
    },
    close: () => connection.end(),
  };
}
