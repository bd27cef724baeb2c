import { mkdir, readdir, rm, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { type Environment, readSettings, urlWithScheme } from '../read-settings.ts';
import { errorMessage, StartError } from '../start-error.ts';
import { diskBackend } from './disk-backend.ts';
import type { Bucket } from './s3-backend.ts';
import { createStaging, type Staging } from './staging.ts';
import type { StorageBackend } from './storage-backend.ts';

/** Bytes by their SHA-256, each stored once. */
export interface FileStore extends StorageBackend {
  /** Gives `work` a staging area for incoming bytes, and afterwards removes whatever was not kept. */
  staging<Result>(work: (staging: Staging) => Promise<Result>): Promise<Result>;

  /** Removes what processes that were killed left staged before that time. */
  dropStaged(before: Date): Promise<void>;
}

export function openFileStore(dataFolder: string, environment: Environment): Promise<FileStore> {
  return openStore('OFFPRINT_FILE_STORE', dataFolder, environment);
}

/** The store that holds second copies, if one is set. */
export async function openSecondFileStore(
  dataFolder: string,
  environment: Environment,
): Promise<FileStore | undefined> {
  const setting = 'OFFPRINT_SECOND_FILE_STORE';
  if (!environment[setting]) return undefined;
  const [first, second] = ['OFFPRINT_FILE_STORE', setting].map((name) => {
    const { place, bucket } = placeOf(name, dataFolder, environment);
    return bucket ? [bucket.endpoint, bucket.name, bucket.prefix].join() : resolve(place);
  });
  if (first === second) throw new StartError(`Bad setting: ${setting} must be another place than the first store.`);
  return openStore(setting, dataFolder, environment);
}

function placeOf(setting: string, dataFolder: string, environment: Environment): { place: string; bucket?: Bucket } {
  const place = environment[setting] || join(dataFolder, 'files');
  return { place, bucket: /^\w+:\/\//.test(place) ? readBucket(setting, place, environment) : undefined };
}

async function openStore(setting: string, dataFolder: string, environment: Environment): Promise<FileStore> {
  const { place, bucket } = placeOf(setting, dataFolder, environment);
  const incoming = join(resolve(bucket ? dataFolder : place), 'incoming');
  await mkdir(incoming, { recursive: true, mode: 0o700 }).catch((error: unknown) => {
    throw new StartError(`Cannot keep files in ${incoming} (${errorMessage(error)}). Check ${setting}.`);
  });
  const backend = bucket ? (await import('./s3-backend.ts')).s3Backend(bucket) : diskBackend(resolve(place), incoming);

  return {
    ...backend,
    async staging(work) {
      const staging = createStaging(incoming);
      try {
        return await work(staging);
      } finally {
        await staging.discard();
      }
    },
    async dropStaged(before) {
      for (const name of await readdir(incoming)) {
        const found = await stat(join(incoming, name)).catch(() => undefined);
        if (found && found.mtime < before) await rm(join(incoming, name), { force: true });
      }
    },
  };
}

function readBucket(setting: string, place: string, environment: Environment): Bucket {
  const [, name, folder] = /^s3:\/\/([^/]+)\/*(.*?)\/*$/.exec(place) ?? [];
  if (!name) throw new StartError(`Bad setting: ${setting} must be a folder, or s3://bucket/folder.`);
  const read = <Value>(suffix: string, schema: z.ZodType<Value>): Value =>
    readSettings(z.object({ [setting + suffix]: schema }), environment)[setting + suffix] as Value;
  const key = z.string({ error: `is needed when ${setting} names a bucket` });
  return {
    name,
    prefix: folder ? `${folder}/` : '',
    endpoint: read('_ENDPOINT', urlWithScheme('http', 'https').optional()),
    region: read('_REGION', z.string().default('us-east-1')),
    accessKeyId: read('_ACCESS_KEY', key),
    secretAccessKey: read('_SECRET_KEY', key),
  };
}
