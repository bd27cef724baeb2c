import { hash, randomBytes, randomUUID } from 'node:crypto';
import { rename } from 'node:fs/promises';
import { request } from 'node:http';
import { join } from 'node:path';
import { sql } from 'kysely';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { collectFiles, sweepFiles, withoutCollecting } from '../../src/repository/files/collect-files.ts';
import { keepFiles } from '../../src/repository/files/keep-files.ts';
import type { TestClient } from '../support/client.ts';
import { eventually } from '../support/eventually.ts';
import { putInStore, storedFiles } from '../support/file-store.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';

let offprint: TestOffprint;
let owner: TestClient;
let other: TestClient;
const LIMIT = 4 * 2 ** 20;

beforeAll(async () => {
  offprint = await startTestOffprint({ env: { OFFPRINT_MAX_FILE_BYTES: String(LIMIT) }, workers: false });
  [owner, other] = [await offprint.account(), await offprint.account()];
});
afterAll(() => offprint.stop());

async function newItem(fields = {}, query = {}) {
  const [status] = await owner.deposit([{ title: randomUUID(), ...fields }], query);
  return `/api/items/${status.repo_submissionid}`;
}
const put = (path: string, body: string | Buffer, headers = {}, client = owner) =>
  client.raw(path, { method: 'PUT', body, headers });

describe("an item's files", () => {
  it('are added, replaced and removed, each time as a new version that keeps the earlier bytes', async () => {
    const item = await newItem();
    const path = `${item}/files/${encodeURIComponent('Gleiß & Möller.pdf')}`;
    const added = await put(path, 'first', { 'content-type': 'application/x-www-form-urlencoded' });
    expect([added.status, added.headers.get('location')]).toEqual([201, offprint.url + path]);
    expect(await added.json()).toMatchObject({ name: 'Gleiß & Möller.pdf', media_type: 'application/pdf', size: 5 });
    expect((await put(path, 'first')).status).toBe(200);
    expect((await put(path, 'second', { 'if-none-match': '*' })).status).toBe(412);
    expect((await put(path, 'second')).status).toBe(200);
    expect(await offprint.anonymous.ok('GET', path)).toBe('second');
    await owner.ok('DELETE', path);
    expect((await owner.raw(path)).status).toBe(404);
    expect((await owner.ok('GET', item)).repo_version).toBe(4);
    const earlier = `${path}?sha256=${hash('sha256', 'first')}`;
    expect(await owner.ok('GET', earlier)).toBe('first');
    expect((await other.raw(earlier)).status).toBe(404);
  });

  it('come in ranges, and not again while unchanged', async () => {
    const path = `${await newItem()}/files/data/digits.txt`;
    await put(path, '0123456789');
    const get = (headers: Record<string, string>) =>
      owner.send('GET', path, undefined, { 'cache-control': 'max-age=0', ...headers });
    const part = await get({ range: 'bytes=-3' });
    expect([part.status, part.body, part.headers.get('content-range')]).toEqual([206, '789', 'bytes 7-9/10']);
    expect((await get({ range: 'bytes=-65536' })).body).toBe('0123456789');
    expect((await get({ range: 'bytes=10-' })).status).toBe(416);
    expect((await get({ range: 'bytes=0-1', 'if-range': '"older"' })).body).toBe('0123456789');
    expect((await get({ 'if-none-match': part.headers.get('etag')! })).status).toBe(304);
    expect((await owner.raw(path, { method: 'HEAD' })).headers.get('content-length')).toBe('10');
  });

  it.each([
    [{}, 200, 200],
    [{ visibility: 'restricted' }, 404, 200],
    [{ visibility: 'private' }, 404, 404],
    [{ embargo_until: '2999-01-01' }, 403, 403],
    [{ embargo_until: '2001-01-01' }, 200, 200],
  ])('with %j answer %i to anyone and %i to another account', async (fields, anonymous, signedIn) => {
    const path = `${await newItem(fields)}/files/a.pdf`;
    await put(path, '%PDF-');
    const statuses = [offprint.anonymous, other, owner].map(async (client) => (await client.raw(path)).status);
    expect(await Promise.all(statuses)).toEqual([anonymous, signedIn, 200]);
  });

  it('stay closed while they wait for review', async () => {
    await offprint.admin.ok('POST', '/api/collections', { name: 'reviewed', review_changes: true });
    const item = await newItem({}, { collection: 'reviewed' });
    await put(`${item}/files/a.txt`, 'proposed');
    await sweepFiles(offprint.context, '');
    expect((await other.raw(`${item}/files/a.txt`)).status).toBe(404);
    await offprint.admin.ok('POST', `${item}/accept`, {});
    expect(await other.ok('GET', `${item}/files/a.txt`)).toBe('proposed');
  });

  it.each([
    ['page.html', 'text/html'],
    ['figure.svg', 'image/svg+xml'],
    ['code.js', 'application/octet-stream'],
  ])('cannot run in our origin: %s', async (name, type) => {
    const path = `${await newItem()}/files/${name}`;
    await put(path, Buffer.from('<script>alert(1)</script>'));
    expect(Object.fromEntries((await other.raw(path)).headers)).toMatchObject({
      'content-type': type,
      'content-disposition': expect.stringMatching(/^attachment/),
      'content-security-policy': expect.stringMatching(/^sandbox/),
      'x-content-type-options': 'nosniff',
    });
  });
});

describe('a refused upload', () => {
  it('says why, and stores nothing', async () => {
    const [item, withdrawn] = [await newItem(), await newItem()];
    await owner.ok('DELETE', withdrawn);
    const before = await storedFiles(offprint);
    const bytes = randomBytes(2 ** 21);
    const codeOf = async (reply: Promise<Response>) =>
      `${(await reply).status} ${((await (await reply).json()) as any).code}`;
    const chunked = { method: 'PUT', body: new Blob([randomBytes(LIMIT + 1)]).stream(), duplex: 'half' } as const;
    expect(await codeOf(put(`${item}/files/a`, bytes, { 'content-md5': hash('md5', 'x') }))).toBe(
      '412 checksum_mismatch',
    );
    expect(await codeOf(put(`${item}/files/a`, randomBytes(LIMIT + 1)))).toBe('413 file_too_large');
    expect(await codeOf(owner.raw(`${item}/files/a`, chunked))).toBe('413 file_too_large');
    expect(await codeOf(owner.raw(`${item}/files/a`, { method: 'PUT', body: new FormData() }))).toBe('415 form_upload');
    expect(await codeOf(put(`${item}/files/a`, ''))).toBe('400 empty_file');
    expect(await codeOf(put(`${item}/files/..%2Fa`, 'x'))).toBe('400 invalid_file_name');
    expect(await codeOf(put(`${item}/files/a`, 'x', {}, other))).toBe('403 forbidden');
    expect(await codeOf(put(`${item}/files/a`, bytes, { 'if-match': '"7"' }))).toBe('412 version_mismatch');
    expect(await codeOf(put(`${withdrawn}/files/a`, bytes))).toBe('409 withdrawn');
    expect(await storedFiles(offprint)).toEqual(before);
  });

  it("does not take away another item's copy of the same bytes", async () => {
    const item = await newItem();
    await put(`${item}/files/a.txt`, 'shared');
    expect((await put(`${await newItem()}/files/a.txt`, 'shared', { 'if-match': '"7"' })).status).toBe(412);
    expect(await owner.ok('GET', `${item}/files/a.txt`)).toBe('shared');
  });

  it('leaves nothing behind when the client hangs up', async () => {
    const before = await storedFiles(offprint);
    const upload = request(`${offprint.url}${await newItem()}/files/a`, {
      method: 'PUT',
      auth: `${owner.name}:${owner.password}`,
      headers: { 'content-length': LIMIT },
    }).on('error', () => {});
    upload.write(randomBytes(2 ** 21));
    await eventually(async () => expect(await storedFiles(offprint)).toHaveLength(before.length + 1));
    upload.destroy();
    await eventually(async () => expect(await storedFiles(offprint)).toEqual(before));
  });

  it('is a 503 while the store is away, and works once it is back', async () => {
    const path = `${await newItem()}/files/a.txt`;
    const store = join(offprint.context.settings.dataFolder, 'files');
    await rename(store, `${store}.away`);
    const { status } = await put(path, 'later');
    await rename(`${store}.away`, store);
    expect([status, (await put(path, 'later')).status]).toEqual([503, 201]);
  });
});

describe('collecting', () => {
  async function erasedFile(text: string) {
    const item = await newItem();
    await put(`${item}/files/a.txt`, text);
    await owner.ok('DELETE', `${item}/files/a.txt`);
    await sweepFiles(offprint.context, '');
    expect(await storedFiles(offprint)).toContain(hash('sha256', text));
    await sql`update item_versions set files = null where item_id = ${item.split('/').at(-1)}`.execute(
      offprint.context.db,
    );
    return hash('sha256', text);
  }

  it('removes bytes once no version refers to them, but not during a backup', async () => {
    const sha256 = await erasedFile('erased');
    await withoutCollecting(offprint.context.db, () => sweepFiles(offprint.context, ''));
    expect(await storedFiles(offprint)).toContain(sha256);
    await sweepFiles(offprint.context, '');
    expect(await storedFiles(offprint)).not.toContain(sha256);
  });

  it('spares bytes that a request has stored and is about to refer to', async () => {
    const { context } = offprint;
    const sha256 = await erasedFile('coming again');
    await context.files.staging(async (staging) =>
      keepFiles(context, [await staging.add([Buffer.from('coming again')])], () => collectFiles(context, [sha256])),
    );
    expect(await storedFiles(offprint)).toContain(sha256);
  });

  it('never removes bytes that this database did not store', async () => {
    const { sha256 } = await putInStore(offprint.context.files, [Buffer.from('of another installation')]);
    await collectFiles(offprint.context, [sha256]);
    expect(await storedFiles(offprint)).toContain(sha256);
  });
});
