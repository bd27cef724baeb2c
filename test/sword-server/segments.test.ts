import { hash, randomBytes } from 'node:crypto';
import { sql } from 'kysely';
import { expect, it, onTestFinished } from 'vitest';
import { expireUploads } from '../../src/sword-server/deposits/forget-deposits.ts';
import { clientOf } from '../support/client.ts';
import { ADMIN_PASSWORD, freshEnvironment } from '../support/database.ts';
import { storedFiles } from '../support/file-store.ts';
import { spawnOffprint } from '../support/processes.ts';
import { byReference, named, REFERENCES } from './packages.ts';
import { speak, type Speaker, useOffprint, V3 } from './speak.ts';

const offprint = useOffprint();

function plan(client: Speaker, parameters: string) {
  return client.post('/sword3/staging', undefined, { 'content-disposition': `segment-init; ${parameters}` });
}

/** 25 bytes in three segments. The address is a path, so that it holds on another port too. */
async function begin(first: Speaker, claimed?: string) {
  const text = randomBytes(13).toString('hex').slice(1);
  const digest = `SHA-256=${hash('sha256', claimed ?? text, 'base64')}`;
  const { location } = await plan(first, `size=25; digest=${digest}; segment_count=3; segment_size=10`);
  const path = new URL(location).pathname;
  const send = (number: number, client = first, bytes = text.slice((number - 1) * 10, number * 10)) =>
    client.post(path, bytes, { 'content-disposition': `segment; segment_number=${number}` });
  const deposit = async (client = first) => {
    const url = (await client.get(path)).json()['@id'];
    return client.post(
      V3,
      byReference({ '@id': url, contentDisposition: named('a.txt')['content-disposition'] }),
      REFERENCES,
    );
  };
  return { text, path, send, deposit };
}

it('goes on where it was after the server is killed', async () => {
  const environment = await freshEnvironment();
  async function start() {
    const server = spawnOffprint(['serve', '--no-workers'], environment);
    onTestFinished(async () => {
      await server.stop();
    });
    return { server, client: speak(clientOf(await server.ready(), 'admin', ADMIN_PASSWORD)) };
  }
  const before = await start();
  const { text, path, send, deposit } = await begin(before.client);
  expect([(await send(3)).status, (await send(1)).status]).toEqual([204, 204]);
  await before.server.stop('SIGKILL');

  const { client } = await start();
  expect((await client.get(path)).json()).toMatchObject({ received: [1, 3], expecting: [2], assembledSize: 25 });
  await send(2, client);
  const created = await deposit(client);
  expect([created.status, (await client.item(created)).files]).toEqual([201, { 'a.txt': text }]);
  expect((await deposit(client)).location).toBe(created.location);
}, 120_000);

it('takes a segment again, but no other bytes, size or number, and nothing from another account', async () => {
  const admin = speak(offprint.admin);
  const { send, deposit } = await begin(admin);
  expect([(await send(1)).status, (await send(1)).status]).toEqual([204, 204]);
  expect((await send(1, admin, '0123456789')).error()).toBe('400 UnexpectedSegment');
  expect((await send(4, admin, 'x')).error()).toBe('400 UnexpectedSegment');
  expect((await send(2, admin, 'short')).error()).toBe('400 InvalidSegmentSize');
  expect((await send(3, admin, 'far too long')).error()).toBe('400 InvalidSegmentSize');
  expect((await send(2, speak(await offprint.account()))).status).toBe(404);
  expect((await deposit()).json().error).toContain('lacks the segments 2, 3');
});

it('checks the digest of the whole', async () => {
  const { send, deposit } = await begin(speak(offprint.admin), 'other bytes');
  await Promise.all([send(1), send(2), send(3)]);
  expect((await deposit()).error()).toBe('412 DigestMismatch');
});

it.each([
  [`size=${2 ** 40}; segment_count=1; segment_size=${2 ** 40}`, '400 MaxAssembledSizeExceeded'],
  ['size=20000; segment_count=20000; segment_size=1', '400 SegmentLimitExceeded'],
  ['size=25; segment_count=2; segment_size=10', '400 InvalidSegmentSize'],
  ['size=many', '400 BadRequest'],
])('refuses the plan %s', async (parameters, error) => {
  expect((await plan(speak(offprint.admin), parameters)).error()).toBe(error);
});

it('leaves nothing of an upload that is aborted, or idle for too long', async () => {
  const [admin, before] = [speak(offprint.admin), await storedFiles(offprint)];
  const [aborted, idle] = [await begin(admin), await begin(admin)];
  await Promise.all([aborted.send(1), idle.send(1)]);
  expect([(await admin.delete(aborted.path)).status, (await aborted.send(2)).status]).toEqual([204, 404]);
  for (const table of ['uploads', 'segmented_uploads']) {
    await sql`update ${sql.table(table)} set expires_at = now() - interval '1 second' where id = ${idle.path.slice(-36)}`.execute(
      offprint.context.db,
    );
  }
  await expireUploads(offprint.context);
  expect((await idle.send(2)).error()).toBe('410 SegmentedUploadTimedOut');
  expect(await storedFiles(offprint)).toEqual(before);
});
