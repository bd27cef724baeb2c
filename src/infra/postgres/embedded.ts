import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { chmod, mkdir, readFile, realpath, writeFile } from 'node:fs/promises';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { lockFolder } from '../data-folder.ts';
import type { Log } from '../log.ts';
import { repeat, type Running } from '../repeat.ts';
import { keptSecret } from '../secrets.ts';
import { StartError } from '../start-error.ts';
import { createCluster, installPrograms } from './create-cluster.ts';
import { postgresUser } from './postgres-user.ts';
import { type Cluster, type Postmaster, startPostmaster } from './postmaster.ts';

export interface EmbeddedPostgres extends Running {
  readonly url: string;
  readonly isBorrowed: boolean;
}

/** Starts the data folder's Postgres; or, if another Offprint process runs it already, borrows that. */
export async function openEmbeddedPostgres(dataFolder: string, log: Log): Promise<EmbeddedPostgres> {
  if (process.platform === 'win32') {
    throw new StartError('Embedded Postgres runs on Linux and macOS. On Windows, use WSL.');
  }
  const home = join(await realpath(dataFolder), 'postgres');
  await mkdir(home, { recursive: true });
  await chmod(home, 0o711);
  const password = await keptSecret(home, 'password');
  const urlAt = (port: number): string => `postgres://offprint:${password}@127.0.0.1:${port}/postgres`;

  for (let waits = 0; waits < 600; waits++) {
    const lock = await lockFolder(dataFolder, 'postgres');
    if (lock) {
      try {
        const cluster = await prepareCluster(dataFolder, home, password);
        const running = await keepRunning(cluster, log);
        return { url: urlAt(cluster.port), isBorrowed: false, stop: () => running.stop().then(() => lock.release()) };
      } catch (error) {
        await lock.release();
        throw error;
      }
    }
    const port = await readyPort(join(home, 'data'));
    if (port) return { url: urlAt(port), isBorrowed: true, stop: async () => {} };
    await sleep(100);
  }
  throw new StartError(`The data folder ${dataFolder} is in use by an Offprint whose Postgres does not answer.`);
}

/** For the server, which outlives a command such as `backup` that may have started Postgres before it. */
export async function keepEmbeddedPostgres(dataFolder: string, log: Log): Promise<Running> {
  let postgres = await openEmbeddedPostgres(dataFolder, log);
  const watch = repeat(log, 'taking over embedded Postgres', 1000, async () => {
    if (postgres.isBorrowed) postgres = await openEmbeddedPostgres(dataFolder, log);
  });
  return { stop: () => watch.stop().then(() => postgres.stop()) };
}

async function prepareCluster(dataFolder: string, home: string, password: string): Promise<Cluster> {
  const user = await postgresUser(dataFolder);
  const bin = await installPrograms(home);
  const folder = join(home, 'data');
  if (!existsSync(folder)) await createCluster(folder, bin, user, password);
  // The same port as last time if it is free, so that a separate worker finds Postgres again after a restart.
  const portFile = join(home, 'port');
  const lastPort = Number(await readFile(portFile, 'utf8').catch(() => 0));
  const port = await freePort(lastPort).catch(() => freePort(0));
  if (port !== lastPort) await writeFile(portFile, String(port));
  return { folder, bin, user, port };
}

async function keepRunning(cluster: Cluster, log: Log): Promise<Running> {
  let postmaster: Postmaster = await startPatiently(cluster, log);
  let stopping = false;
  const supervise = async (): Promise<void> => {
    for (await postmaster.exited; !stopping; await postmaster.exited) {
      log.error('embedded Postgres stopped; starting it again');
      try {
        postmaster = await startPostmaster(cluster, log);
        if (stopping) await postmaster.stop();
      } catch (error) {
        log.error({ err: error }, 'embedded Postgres did not start');
        await sleep(1000);
      }
    }
  };
  const supervising = supervise();
  return {
    async stop() {
      stopping = true;
      await postmaster.stop();
      await supervising;
    },
  };
}

/** The backends of a killed postmaster hold its shared memory for a moment, and Postgres will not start meanwhile. */
async function startPatiently(cluster: Cluster, log: Log): Promise<Postmaster> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await startPostmaster(cluster, log);
    } catch (error) {
      if (attempt === 30 || !String(error).includes('shared memory block')) throw error;
      await sleep(500);
    }
  }
}

async function readyPort(cluster: string): Promise<number | undefined> {
  const lines = (await readFile(join(cluster, 'postmaster.pid'), 'utf8').catch(() => '')).split('\n');
  return lines[7]?.trim() === 'ready' ? Number(lines[3]) : undefined;
}

export async function freePort(wanted = 0): Promise<number> {
  const server = createServer().listen(wanted, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
