import { execFile, spawn } from 'node:child_process';
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import type { Log } from '../log.ts';
import { StartError } from '../start-error.ts';
import type { PostgresUser } from './postgres-user.ts';

export interface Cluster {
  readonly folder: string;
  readonly bin: string;
  readonly user: PostgresUser;
  readonly port: number;
}

export interface Postmaster {
  readonly exited: Promise<void>;
  stop(): Promise<void>;
}

/** The shell becomes Postgres, leaving a watchdog that stops it when our end of the pipe closes, however we die. */
const TIED_TO_PIPE = 'exec 3<&0; (read -r _ <&3; kill -INT $$; exit 0) >/dev/null 2>&1 & exec "$@" 3<&- </dev/null';

const CONFIGURATION = [
  'listen_addresses=127.0.0.1',
  'unix_socket_directories=',
  'max_connections=200',
  'max_wal_size=2GB',
  'random_page_cost=1.1',
  'log_checkpoints=off',
  'log_min_error_statement=panic',
];

/** Resolves once Postgres accepts connections. The caller must hold the folder's lock. */
export async function startPostmaster(cluster: Cluster, log: Log): Promise<Postmaster> {
  await clearPredecessor(cluster.folder);
  const options = ['-D', cluster.folder, '-p', String(cluster.port), ...CONFIGURATION.flatMap((line) => ['-c', line])];
  // Detached, so that Ctrl-C reaches only us, and requests drain before Postgres stops.
  const child = spawn('/bin/sh', ['-c', TIED_TO_PIPE, 'sh', join(cluster.bin, 'postgres'), ...options], {
    ...cluster.user,
    cwd: cluster.folder,
    env: { PATH: process.env['PATH'], LC_ALL: 'C' },
    detached: true,
    stdio: ['pipe', 'ignore', 'pipe'],
  });
  const exited = new Promise<void>((resolve) => child.once('exit', () => resolve()));
  await new Promise<void>((resolve, reject) => {
    let complaint = 'it gave no reason';
    createInterface(child.stderr).on('line', (line) => {
      log[line.includes('PANIC') ? 'error' : 'debug'](`postgres: ${line}`);
      complaint = /(?:FATAL|PANIC|error):\s+(.*)/.exec(line)?.[1] ?? complaint;
      if (line.includes('ready to accept connections')) resolve();
    });
    child.once('error', reject);
    child.once('close', () => reject(new StartError(`Embedded Postgres did not start: ${complaint}`)));
  });
  return {
    exited,
    stop() {
      child.kill('SIGINT');
      return exited;
    },
  };
}

/** After a crash the last postmaster may still be stopping; or its pid, left on file, may be another program's by now. */
async function clearPredecessor(folder: string): Promise<void> {
  const pidFile = join(folder, 'postmaster.pid');
  const pid = Number.parseInt(await readFile(pidFile, 'utf8').catch(() => ''));
  for (let waits = 0; pid > 0 && (await commandLineOf(pid)).includes(`postgres -D ${folder} `); waits++) {
    if (waits === 600) throw new StartError(`Postgres (pid ${pid}) is still running on ${folder}. Stop it first.`);
    if (waits === 20) process.kill(pid, 'SIGINT');
    await sleep(100);
  }
  await rm(pidFile, { force: true });
}

async function commandLineOf(pid: number): Promise<string> {
  try {
    if (process.platform === 'linux') return (await readFile(`/proc/${pid}/cmdline`, 'utf8')).replaceAll('\0', ' ');
    return (await promisify(execFile)('ps', ['-ww', '-o', 'command=', '-p', String(pid)])).stdout;
  } catch {
    return '';
  }
}
