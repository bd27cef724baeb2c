import type { ServerResponse } from 'node:http';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { systemCaller } from '../../src/repository/accounts/caller.ts';
import { itemsAwaitingFiles } from '../../src/repository/files/file-fetchers.ts';
import { readPdflinkStatus, retryPdflink } from '../../src/repository/files/pdflinks.ts';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { startPublisher } from './publisher.ts';

const [publisher, intranet] = [await startPublisher(), await startPublisher()];
const STAFF = systemCaller('test', 'staff');
let offprint: TestOffprint;

beforeAll(async () => {
  offprint = await startTestOffprint({
    env: { OFFPRINT_ALLOWED_HOSTS: publisher.host, OFFPRINT_MAX_FILE_BYTES: '999' },
  });
  await offprint.admin.ok('POST', '/api/collections', { name: 'fetching', fetch_pdflinks: true });
});
afterAll(async () => {
  await offprint.stop();
  for (const site of [publisher, intranet]) site.stop();
});

async function deposit(pdflink: string, fields = {}, collection = 'fetching'): Promise<number> {
  const [status] = await offprint.admin.deposit([{ title: pdflink, pdflink, ...fields }], { collection });
  return status.repo_submissionid;
}
const reaches = (id: number, state: string, problem = '') =>
  eventually(async () =>
    expect(await readPdflinkStatus(offprint.context, STAFF, id)).toEqual({
      state,
      problem: expect.stringContaining(problem),
    }),
  );
async function filesOf(id: number) {
  const { repo_files: files = [] } = await offprint.admin.ok('GET', `/api/items/${id}`);
  return Promise.all(files.map(async ({ name, url }) => `${name}: ${await offprint.admin.ok('GET', url)}`));
}
const redirect = (location: string) => (response: ServerResponse) => response.writeHead(302, { location }).end();
const typed = (type: string, body: string) => (response: ServerResponse) =>
  response.setHeader('content-type', type).end(body);

describe.concurrent('a pdflink', () => {
  it('is fetched through redirects, and a new link replaces its file', async () => {
    const id = await deposit(publisher.serve('/doi', redirect(publisher.serve('/2401.1', '%PDF-1'))));
    await reaches(id, 'fetched');
    expect(await filesOf(id)).toEqual(['2401.1.pdf: %PDF-1']);
    await deposit(publisher.serve('/final.pdf', '%PDF-2'), { repo_submissionid: id });
    await reaches(id, 'fetched');
    expect(await filesOf(id)).toEqual(['final.pdf: %PDF-2']);
  });

  it('is left alone until its collection is set to fetch', async () => {
    await offprint.admin.ok('POST', '/api/collections', { name: 'later' });
    const id = await deposit(publisher.serve('/later.pdf', '%PDF-later'), {}, 'later');
    await reaches(await deposit(publisher.serve('/meanwhile.pdf', '%PDF-')), 'fetched');
    expect(publisher.requests).not.toContain('/later.pdf');
    await offprint.admin.ok('PATCH', '/api/collections/later', { fetch_pdflinks: true });
    await reaches(id, 'fetched');
    expect(await filesOf(id)).toEqual(['later.pdf: %PDF-later']);
  });

  it('holds deliveries back only until the first try has ended', async () => {
    const asked: ServerResponse[] = [];
    const unavailable = (response: ServerResponse) => response.writeHead(503).end();
    const id = await deposit(publisher.serve('/slow.pdf', (response) => asked.push(response)));
    expect(await itemsAwaitingFiles(offprint.context.db, [id])).toEqual(new Set([id]));
    await eventually(() => expect(asked).not.toEqual([]));
    // A job may run twice, so a second request must not be left hanging either.
    publisher.serve('/slow.pdf', unavailable);
    asked.forEach(unavailable);
    await reaches(id, 'retrying', '503');
    expect(await itemsAwaitingFiles(offprint.context.db, [id])).toEqual(new Set());
    publisher.serve('/slow.pdf', '%PDF-at last');
    await retryPdflink(offprint.context, STAFF, id);
    await reaches(id, 'fetched');
  });

  it('is not fetched for an item that has a deposited PDF', async () => {
    const id = await deposit('', { title: 'Deposited' });
    await offprint.admin.raw(`/api/items/${id}/files/mine.pdf`, { method: 'PUT', body: Buffer.from('%PDF-mine') });
    await deposit(publisher.serve('/theirs.pdf', '%PDF-theirs'), { repo_submissionid: id });
    await reaches(id, 'fetched');
    expect([await filesOf(id), publisher.requests.includes('/theirs.pdf')]).toEqual([['mine.pdf: %PDF-mine'], false]);
  });

  const cutShort = (response: ServerResponse) =>
    response.writeHead(200, { 'content-length': 99 }).write('%PDF-half', () => response.destroy());
  it.each([
    ['an empty body', '', 'failed', 'empty file'],
    ['a sign-in page', typed('text/html', 'Please sign in'), 'failed', 'web page'],
    ['a sign-in page that is called a PDF', typed('application/pdf', '<!DOCTYPE html><form>'), 'failed', 'web page'],
    ['an error that is called a PDF', typed('application/pdf', '{"error": 1}'), 'failed', 'is not one'],
    ['404', (response: ServerResponse) => response.writeHead(404).end(), 'failed', 'status 404'],
    ['a file past the limit', '%PDF-'.repeat(200), 'failed', 'OFFPRINT_MAX_FILE_BYTES'],
    ['half a file', cutShort, 'retrying', ''],
  ])('that gives %s adds no file, and says why', async (what, page, state, problem) => {
    const id = await deposit(publisher.serve(`/${encodeURIComponent(what)}`, page));
    await reaches(id, state, problem);
    expect(await filesOf(id)).toEqual([]);
  });

  it('does not reach a private address, even by a redirect from an allowed one', async () => {
    const closed = intranet.serve('/closed.pdf', '%PDF-closed');
    for (const link of [closed, publisher.serve('/onward', redirect(closed))])
      await reaches(await deposit(link), 'failed', 'public');
    expect(intranet.requests).toEqual([]);
  });
});
