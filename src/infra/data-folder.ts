import { hash } from 'node:crypto';
import { once } from 'node:events';
import { access, constants, mkdir, realpath, rm } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { errorCode, errorMessage, StartError } from './start-error.ts';

const LONGEST_SOCKET_PATH = 100;

export interface FolderLock {
  release(): Promise<void>;
}

export async function prepareDataFolder(folder: string): Promise<void> {
  try {
    await mkdir(folder, { recursive: true, mode: 0o711 });
    await access(folder, constants.W_OK);
  } catch (error) {
    throw new StartError(
      `Cannot use the data folder ${folder} (${errorMessage(error)}). Set OFFPRINT_DATA to another.`,
    );
  }
}

/** Undefined if a live process holds the lock. The lock is a listening socket, so it dies with its holder. */
export async function lockFolder(folder: string, purpose: string): Promise<FolderLock | undefined> {
  const inside = join(await realpath(folder), `${purpose}.lock`);
  const fits = Buffer.byteLength(inside) <= LONGEST_SOCKET_PATH;
  const path = fits ? inside : join(tmpdir(), `offprint-${hash('sha1', inside).slice(0, 16)}.lock`);
  const server = createServer((socket) => socket.destroy()).unref();
  try {
    await once(server.listen(path), 'listening');
    return { release: () => new Promise((resolve) => server.close(() => resolve())) };
  } catch (error) {
    if (errorCode(error) !== 'EADDRINUSE') throw error;
  }
  if (await answers(path)) return undefined;
  await rm(path, { force: true });
  return lockFolder(folder, purpose);
}

async function answers(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    return !['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes(errorCode(error));
  } finally {
    socket.destroy();
  }
}
