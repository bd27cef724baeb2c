import jsonPatch from 'fast-json-patch';
import { afterAll, describe, expect, test } from 'vitest';
import { startTestOffprint } from '../support/offprint.ts';
import { article } from '../support/records.ts';

const offprint = await startTestOffprint({ workers: false });
afterAll(() => offprint.stop());
const { admin } = offprint;
const curator = await offprint.account('moderator');
await admin.ok('POST', '/api/collections', { name: 'reviewed', policy: 'moderated' });
await admin.ok('POST', '/api/collections', { name: 'guarded', review_changes: true, review_withdrawals: true });

/** One researcher with one item. */
async function deposited(fields = {}, collection = 'main') {
  const owner = await offprint.account();
  const [status] = await owner.deposit([article(1, fields)], { collection });
  const path = `/api/items/${status.repo_submissionid}`;
  return {
    owner,
    status,
    path,
    sync: async (changed = {}) => (await owner.deposit([article(1, { ...fields, ...changed })]))[0],
    fetched: async () => (await owner.fetchList())[0],
    curate: (field: string, value: unknown) => curator.ok('PATCH', path, [{ op: 'add', path: `/${field}`, value }]),
  };
}

describe('merging', () => {
  test("a curator's title and a stale client's pages both stand", async () => {
    const { curate, sync, fetched } = await deposited();
    await curate('title', 'Corrected');
    expect(await sync({ pages: '1-9' })).toMatchObject({ repo_action: 'updated', repo_statusmsg: '' });
    expect(await fetched()).toMatchObject({ title: 'Corrected', pages: '1-9' });
  });

  async function inConflict() {
    const item = await deposited({ note: 'base' });
    await item.curate('note', 'curator');
    const reported = {
      repo_conflicts: [{ field: 'note', client: 'client', repository: 'curator' }],
      repo_statusmsg: expect.stringContaining('note'),
    };
    expect(await item.sync({ note: 'client' })).toMatchObject({ ...reported, repo_action: 'unchanged' });
    return { ...item, reported };
  }

  test('a conflict is reported on every sync and fetch', async () => {
    const { sync, fetched, reported } = await inConflict();
    for (const later of [await sync({ note: 'client' }), await sync({ note: undefined }), await fetched()])
      expect(later).toMatchObject(reported);
  });

  test.each([
    ["the repository's value", { note: 'curator' }, 'curator'],
    ['its own base', { note: 'base' }, 'curator'],
    ['repo_resolve', { note: 'client', repo_resolve: ['note'] }, 'client'],
    ['a later repo_base_version', { note: 'client', repo_base_version: 2 }, 'client'],
  ])('a client settles a conflict by sending %s', async (_how, fields, note) => {
    const { sync, fetched } = await inConflict();
    expect(await sync(fields)).not.toHaveProperty('repo_conflicts');
    expect(await fetched()).toMatchObject({ note, repo_statusmsg: '' });
  });

  test.each([
    ['client', 'client'],
    ['repository', 'curator'],
  ])("a person keeps the %s's value, and the conflict does not return", async (keep, note) => {
    const { owner, path, sync, fetched } = await inConflict();
    expect(await curator.ok('GET', `${path}/conflicts`)).toMatchObject([{ account: owner.name, field: 'note' }]);
    await curator.ok('POST', `${path}/conflicts`, { account: owner.name, field: 'note', keep });
    expect(await sync({ note: 'client', pages: '2' })).not.toHaveProperty('repo_conflicts');
    expect((await fetched()).note).toBe(note);
  });

  test('a base version that does not exist fails the entry', async () => {
    expect(await (await deposited()).sync({ repo_base_version: 9 })).toMatchObject({
      repo_error: 'unknown_base_version',
      repo_status: 'accepted',
    });
  });

  test('"" clears a field, but opens nothing', async () => {
    const access = { visibility: 'private', embargo_until: '2099-01-01' };
    const { sync, fetched, curate } = await deposited({ note: 'n', ...access });
    await sync({ note: '', visibility: '', embargo_until: '' });
    await curate('visibility', '');
    expect(await fetched()).toMatchObject({ note: '', ...access });
  });

  test("an embargo hides the PDF's address from other accounts", async () => {
    const pdflink = 'https://example.org/paper.pdf';
    const { path, curate } = await deposited({ pdflink, embargo_until: '2099-01-01' });
    const stranger = await offprint.account();
    expect(await stranger.ok('GET', path)).not.toHaveProperty('pdflink');
    await curate('embargo_until', '2001-01-01');
    expect(await stranger.ok('GET', path)).toMatchObject({ pdflink });
  });
});

describe('moderation', () => {
  test('an item is pending, then rejected, pending again when changed, and accepted', async () => {
    const { status, path, sync, fetched } = await deposited({}, 'reviewed');
    expect(status).toMatchObject({ repo_status: 'pending', repo_accessionid: '', repo_accessionurl: '' });
    await curator.ok('POST', `${path}/reject`, { reason: 'No page numbers.' });
    expect(await sync()).toMatchObject({ repo_status: 'rejected', repo_statusmsg: 'No page numbers.' });
    expect(await sync({ pages: '1-9' })).toMatchObject({ repo_status: 'pending', repo_statusmsg: '' });
    expect(await curator.ok('GET', '/api/items?status=review')).toMatchObject([
      { repo_submissionid: status.repo_submissionid },
    ]);
    const accepted = await curator.ok('POST', `${path}/accept`);
    expect(await curator.ok('POST', `${path}/accept`)).toEqual(accepted);
    expect(await fetched()).toMatchObject({
      repo_status: 'accepted',
      repo_accessionid: expect.any(Number),
      repo_version: 4,
    });
  });

  test('naming another collection does not move an item past its moderator', async () => {
    const { owner } = await deposited({}, 'reviewed');
    expect(await owner.deposit([article(1, { pages: '1' })], { collection: 'main' })).toMatchObject([
      { repo_status: 'pending' },
    ]);
  });

  test('a collection can be strict, and limited to named depositors', async () => {
    const [named, other] = [await offprint.account(), await offprint.account()];
    await admin.ok('POST', '/api/collections', { name: 'select', strict: true, depositors: [named.name] });
    expect((await other.send('POST', '/deposit-list?collection=select', [article(1)])).status).toBe(403);
    const statuses = await named.deposit([article(1), article(2, { journal: '' })], { collection: 'select' });
    expect(statuses).toMatchObject([
      { repo_action: 'created' },
      { repo_error: 'missing_fields', repo_statusmsg: expect.stringContaining('journal') },
    ]);
    expect(await named.deposit([article(1, { year: '' })])).toMatchObject([
      { repo_error: 'missing_fields', repo_status: 'accepted' },
    ]);
  });

  test('a change that needs review stays out of the record until it is accepted', async () => {
    const { path, sync, fetched, curate } = await deposited({}, 'guarded');
    expect(await sync({ pages: '1-9', visibility: 'restricted' })).toMatchObject({
      repo_statusmsg: 'Changes await review.',
    });
    await curate('note', 'checked');
    expect(await fetched()).toMatchObject({ visibility: 'restricted', note: 'checked' });
    expect(await fetched()).not.toHaveProperty('pages');
    await curator.ok('POST', `${path}/accept`);
    expect(await fetched()).toMatchObject({ pages: '1-9', note: 'checked', repo_statusmsg: '' });
  });

  test('a declined change or withdrawal is reported with the reason', async () => {
    const { path, sync } = await deposited({}, 'guarded');
    await sync({ pages: '1-9' });
    await curator.ok('POST', `${path}/reject`, { reason: 'Wrong pages.' });
    expect(await sync({ pages: '1-9' })).toMatchObject({
      repo_status: 'accepted',
      repo_statusmsg: 'The change was declined: Wrong pages.',
    });
    expect((await sync({ repo_withdraw: true })).repo_statusmsg).toContain('withdrawal awaits review');
    expect(await curator.ok('POST', `${path}/accept`)).toMatchObject({ repo_deleted: true });
  });

  test('the default collection can change, and only an empty one can go', async () => {
    const { status } = await deposited({}, 'reviewed');
    await admin.ok('POST', '/api/collections', { name: 'brief', policy: 'moderated', is_default: true });
    expect(await admin.deposit([article(1)], { dry_run: '1' })).toMatchObject([{ repo_status: status.repo_status }]);
    expect((await admin.send('DELETE', '/api/collections/brief')).status).toBe(409);
    await admin.ok('PATCH', '/api/collections/main', { is_default: true });
    expect((await admin.send('DELETE', '/api/collections/brief')).status).toBe(204);
    expect((await admin.send('DELETE', '/api/collections/reviewed')).status).toBe(409);
    expect(
      (await admin.send('POST', '/api/collections', { name: 'f', policy: 'follow', target: 'none' })).body.code,
    ).toBe('unknown_target');
  });
});

describe('editing', () => {
  test('the patches of the history rebuild the record, and an old version can be restored', async () => {
    const { owner, path, sync, curate, fetched } = await deposited();
    await curate('author', 'Rin Nakamura');
    await sync({ pages: '1-9' });
    const versions = await owner.ok('GET', `${path}/versions`);
    expect(versions.map(({ actor, action }: any) => [actor, action])).toEqual([
      [owner.name, 'created'],
      [curator.name, 'updated'],
      [owner.name, 'updated'],
    ]);
    const rebuilt = versions.reduce(
      (record: object, { patch }: any) => jsonPatch.applyPatch(record, patch).newDocument,
      {},
    );
    expect(await fetched()).toMatchObject(rebuilt);
    expect(rebuilt).toMatchObject({ pages: '1-9', author_list: [{ last: 'Nakamura' }] });
    expect(await owner.ok('GET', `${path}/versions?after=2`)).toMatchObject([
      { patch: [{ op: 'add', path: '/pages' }] },
    ]);
    const restored = await owner.ok('POST', `${path}/versions/1/restore`);
    expect([restored.author, restored.pages, restored.repo_version]).toEqual([article(1).author, undefined, 4]);
  });

  test('of two edits based on one version, If-Match lets one through', async () => {
    const { path } = await deposited();
    const tag = (await curator.send('GET', path)).headers.get('etag')!;
    const edits = ['a', 'b'].map((value) =>
      curator.send('PATCH', path, [{ op: 'add', path: '/note', value }], { 'if-match': tag }),
    );
    expect(new Set((await Promise.all(edits)).map(({ status }) => status))).toEqual(new Set([200, 412]));
  });

  const doubling = Array.from({ length: 40 }, (_, step) => ({
    op: 'copy',
    from: '/author_list',
    path: `/author_list/0/c${step}`,
  }));
  test.each([
    ['a built-in property', [{ op: 'add', path: '/constructor/x', value: 1 }], 400],
    ['an operation outside the standard', [{ op: '_get', path: '/title' }], 400],
    ['a missing path', [{ op: 'replace', path: '/a/b', value: 1 }], 400],
    ['a status field', [{ op: 'add', path: '/repo_status', value: 'accepted' }], 400],
    ['an unreadable visibility', [{ op: 'add', path: '/visibility', value: 'hidden' }], 400],
    ['a record that is no object', [{ op: 'replace', path: '', value: 5 }], 400],
    [
      'a failing test',
      [
        { op: 'add', path: '/note', value: 'x' },
        { op: 'test', path: '/year', value: '1999' },
      ],
      409,
    ],
    ['copies of copies', doubling, 413],
  ])('a patch with %s changes nothing', async (_what, patch, status) => {
    const { path, fetched } = await deposited();
    expect((await curator.send('PATCH', path, patch)).status).toBe(status);
    expect((await fetched()).repo_version).toBe(1);
  });
});
