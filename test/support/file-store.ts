import { mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
// @ts-expect-error It has no types.
import S3rver from '@20minutes/s3rver';
import type { FileStore } from '../../src/infra/files/file-store.ts';
import type { Bytes, SizeLimit } from '../../src/infra/files/staging.ts';
import type { TestOffprint } from './offprint.ts';

/** A bucket on loopback, and the settings that point a file store at it. */
export async function startBucket(setting = 'OFFPRINT_FILE_STORE') {
  const directory = await mkdtemp(join(tmpdir(), 'offprint-bucket-'));
  const server = new S3rver({
    address: '127.0.0.1',
    port: 0,
    silent: true,
    // It checks a request for the bucket itself against a path without the slash that the SDK sends and signs.
    allowMismatchedSignatures: true,
    directory,
    configureBuckets: [{ name: 'papers' }],
  });
  const { port } = await server.run();
  return {
    env: {
      [setting]: 's3://papers/offprint',
      [`${setting}_ENDPOINT`]: `http://127.0.0.1:${port}`,
      [`${setting}_ACCESS_KEY`]: 'S3RVER',
      [`${setting}_SECRET_KEY`]: 'S3RVER',
    },
    /** What the bucket holds, read from the emulator's own folder. */
    files: () => filesIn(directory, '._S3rver_object'),
    async stop() {
      server.httpServer.closeAllConnections();
      await server.close();
      await rm(directory, { recursive: true, force: true });
    },
  };
}

/** Every file in the store on disk, staged ones included. */
export async function storedFiles({ context }: TestOffprint) {
  const entries = await readdir(join(context.settings.dataFolder, 'files'), { recursive: true, withFileTypes: true });
  return entries
    .filter((entry) => entry.isFile())
    .map((entry) => entry.name)
    .sort();
}

/** The files under a folder that are named by a SHA-256 and the suffix, in order. */
export async function filesIn(folder: string, suffix = '') {
  const paths = (await readdir(folder, { recursive: true })).filter((path) =>
    /^[0-9a-f]{64}$/.test(basename(path, suffix)),
  );
  return Promise.all(
    paths.sort().map(async (path) => ({ sha256: basename(path, suffix), size: (await stat(join(folder, path))).size })),
  );
}

/** Stages and keeps bytes, without the database knowing of them. */
export function putInStore(store: FileStore, body: Bytes, limit?: SizeLimit) {
  return store.staging(async (staging) => {
    const file = await staging.add(body, limit);
    await store.keep([file]);
    return { sha256: file.sha256, md5: file.md5, size: file.size };
  });
}
