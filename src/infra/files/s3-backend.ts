import type { Readable } from 'node:stream';
import {
  DeleteObjectCommand,
  GetObjectCommand,
  HeadBucketCommand,
  HeadObjectCommand,
  S3Client,
} from '@aws-sdk/client-s3';
import { Upload } from '@aws-sdk/lib-storage';
import { readStaged, type StagedFile } from './staging.ts';
import { eachOf, type StorageBackend, storagePath } from './storage-backend.ts';
import { FileMissing, FileStoreUnavailable } from './store-faults.ts';

export interface Bucket {
  readonly name: string;
  /** Empty, or ending in a slash. */
  readonly prefix: string;
  readonly endpoint: string | undefined;
  readonly region: string;
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
}

const UPLOADS_AT_ONCE = 4;
const PARTS_AT_ONCE = 2;
const SMALLEST_PART = 5 * 2 ** 20;
const MOST_PARTS = 10_000;
const FULL = ['XMinioStorageFull', 'QuotaExceeded', 'InsufficientStorage'];

export function s3Backend(bucket: Bucket): StorageBackend {
  const { name: Bucket, prefix, endpoint, region, accessKeyId, secretAccessKey } = bucket;
  // Everything is given, so that the SDK looks for nothing in the machine's files or at a metadata address.
  const client = new S3Client({
    endpoint,
    region,
    credentials: { accessKeyId, secretAccessKey },
    defaultsMode: 'standard',
    ignoreConfiguredEndpointUrls: true,
    forcePathStyle: endpoint !== undefined,
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: 10_000, socketTimeout: 120_000, httpAgent: SOCKETS, httpsAgent: SOCKETS },
  });
  const at = (sha256: string): { Bucket: string; Key: string } => ({ Bucket, Key: prefix + storagePath(sha256) });

  async function upload(file: StagedFile): Promise<void> {
    const partSize = Math.max(SMALLEST_PART, Math.ceil(file.size / MOST_PARTS));
    const ContentMD5 = file.size < partSize ? Buffer.from(file.md5, 'hex').toString('base64') : undefined;
    const Body = readStaged(file);
    const params = { ...at(file.sha256), Body, ContentMD5 };
    await new Upload({ client, params, partSize, queueSize: PARTS_AT_ONCE }).done().finally(() => Body.destroy());
  }

  return {
    async keep(files, allowed) {
      await allowed;
      await eachOf(files, UPLOADS_AT_ONCE, upload).catch(fault);
    },
    async open(sha256, range) {
      const Range = range && `bytes=${range.start}-${range.end}`;
      const { Body } = await client.send(new GetObjectCommand({ ...at(sha256), Range })).catch((error: unknown) => {
        if (nameOf(error) === 'NoSuchKey') throw new FileMissing(sha256);
        return fault(error);
      });
      return Body as Readable;
    },
    async has(sha256) {
      try {
        await client.send(new HeadObjectCommand(at(sha256)));
        return true;
      } catch (error) {
        if (nameOf(error) !== 'NotFound') fault(error);
        // The reply to HEAD does not say whether it is the file or the bucket that is missing.
        await client.send(new HeadBucketCommand({ Bucket })).catch(fault);
        return false;
      }
    },
    async remove(sha256) {
      await client.send(new DeleteObjectCommand(at(sha256))).catch(fault);
    },
    close: async () => client.destroy(),
  };
}

/** A download holds its socket for as long as its reader takes, so slow readers must not use them all up. */
const SOCKETS = { keepAlive: true, maxSockets: Infinity };

function nameOf(error: unknown): string {
  return error instanceof Error ? error.name : '';
}

function fault(error: unknown): never {
  if (!FULL.includes(nameOf(error))) throw new FileStoreUnavailable(error);
  throw Object.assign(new Error('The bucket is full.'), { code: 'ENOSPC' });
}
