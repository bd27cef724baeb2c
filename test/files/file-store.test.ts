import { hash, randomBytes } from 'node:crypto';
import { mkdtemp, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type FileStore, openFileStore, openSecondFileStore } from '../../src/infra/files/file-store.ts';
import { FileMissing, FileStoreUnavailable } from '../../src/infra/files/store-faults.ts';
import { filesIn, putInStore, startBucket } from '../support/file-store.ts';

let root: string;
let bucket: Awaited<ReturnType<typeof startBucket>>;
const ABSENT = '0'.repeat(64);
const inChunks = (bytes: Buffer) =>
  Array.from({ length: Math.ceil(bytes.length / 65_536) }, (_, n) => bytes.subarray(n * 65_536, (n + 1) * 65_536));

beforeAll(async () => {
  root = await mkdtemp(join(tmpdir(), 'offprint-files-'));
  bucket = await startBucket();
});
afterAll(async () => {
  await bucket.stop();
  await rm(root, { recursive: true });
});

describe.each(['disk', 'bucket'])('a file store on a %s', (kind) => {
  let store: FileStore;
  const staged = () => readdir(join(root, kind, kind === 'disk' ? 'files' : '', 'incoming'));
  beforeAll(async () => {
    store = await openFileStore(join(root, kind), kind === 'disk' ? {} : bucket.env);
  });
  afterAll(() => store.close());

  it.each([0, 100, 11 * 2 ** 20])('gives back %i bytes, and stores them once', async (size) => {
    const bytes = randomBytes(size);
    const sha256 = hash('sha256', bytes);
    expect(await putInStore(store, inChunks(bytes))).toEqual({ sha256, md5: hash('md5', bytes), size });
    await putInStore(store, inChunks(bytes));
    expect(hash('sha256', await buffer(await store.open(sha256)))).toBe(sha256);
    const listed = await (kind === 'disk' ? filesIn(join(root, kind)) : bucket.files());
    expect(listed.filter((file) => file.sha256 === sha256)).toEqual([{ sha256, size }]);
    expect(await staged()).toEqual([]);
  });

  it('reads a range, and removes a file', async () => {
    const { sha256 } = await putInStore(store, [Buffer.from('0123456789')]);
    expect(String(await buffer(await store.open(sha256, { start: 2, end: 4 })))).toBe('234');
    expect(await store.has(sha256)).toBe(true);
    await store.remove(sha256);
    await store.remove(sha256);
    expect(await store.has(sha256)).toBe(false);
    await expect(store.open(sha256)).rejects.toThrow(FileMissing);
  });

  it('leaves nothing of a stream that passes its limit', async () => {
    const limit = { bytes: 2 ** 21, exceeded: () => new Error('too large') };
    await expect(putInStore(store, inChunks(randomBytes(2 ** 21 + 1)), limit)).rejects.toThrow('too large');
    expect(await staged()).toEqual([]);
  });
});

it('mends a damaged copy when the same bytes come again', async () => {
  const store = await openFileStore(join(root, 'damaged'), {});
  const { sha256 } = await putInStore(store, [Buffer.from('whole')]);
  await writeFile(join(root, 'damaged/files', sha256.slice(0, 2), sha256), 'wh0le');
  await putInStore(store, [Buffer.from('whole')]);
  expect(String(await buffer(await store.open(sha256)))).toBe('whole');
});

it('drops what a killed process left staged, but not what is arriving', async () => {
  const store = await openFileStore(join(root, 'killed'), {});
  await writeFile(join(root, 'killed/files/incoming/left'), 'half');
  await store.dropStaged(new Date(Date.now() - 60_000));
  expect(await readdir(join(root, 'killed/files/incoming'))).toEqual(['left']);
  await store.dropStaged(new Date(Date.now() + 60_000));
  expect(await readdir(join(root, 'killed/files/incoming'))).toEqual([]);
});

it('does not take an absent disk or bucket for an empty one', async () => {
  const disk = await openFileStore(root, { OFFPRINT_FILE_STORE: join(root, 'mounted') });
  await rename(join(root, 'mounted'), join(root, 'unmounted'));
  for (const store of [disk, await openFileStore(root, { ...bucket.env, OFFPRINT_FILE_STORE: 's3://other' })]) {
    await expect(store.has(ABSENT)).rejects.toThrow(FileStoreUnavailable);
    await expect(store.open(ABSENT)).rejects.toThrow(FileStoreUnavailable);
    await expect(putInStore(store, [Buffer.from('x')])).rejects.toThrow(FileStoreUnavailable);
    await store.close();
  }
});

it('names the setting that a bucket lacks, and has a second store only when one is set', async () => {
  await expect(openFileStore(root, { ...bucket.env, OFFPRINT_FILE_STORE_SECRET_KEY: '' })).rejects.toThrow(
    'OFFPRINT_FILE_STORE_SECRET_KEY is needed',
  );
  expect(await openSecondFileStore(root, {})).toBeUndefined();
  await expect(openSecondFileStore(root, { OFFPRINT_SECOND_FILE_STORE: `${root}/files/` })).rejects.toThrow(
    'another place',
  );
  const second = await openSecondFileStore(root, { OFFPRINT_SECOND_FILE_STORE: join(root, 'second') });
  const { sha256 } = await putInStore(second!, [Buffer.from('copy')]);
  expect(await readdir(join(root, 'second', sha256.slice(0, 2)))).toEqual([sha256]);
});
