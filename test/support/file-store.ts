import { mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
// @ts-expect-error It has no types.
import S3rver from '@20minutes/s3rver';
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
