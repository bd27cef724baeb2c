import pg from 'pg';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { ENTRY_TYPES } from '../../src/record/entry-types.ts';
import { query } from '../support/database.ts';
import { startTestOffprint } from '../support/offprint.ts';
import { article, articles } from '../support/records.ts';

const offprint = await startTestOffprint({ workers: false });
afterAll(() => offprint.stop());
const { admin } = offprint;
const actions = (statuses: any[]) => statuses.map((status) => status.repo_error ?? status.repo_action);

/** Every row version of the tables that a deposit writes. */
function storedRows() {
  const tables = ['items', 'item_versions', 'sync_links', 'changes', 'owners'];
  return query(
    offprint.environment['DATABASE_URL']!,
    tables.map((table) => `select count(*), sum(xmin::text::bigint) from ${table}`).join(' union all '),
  );
}

test('a new entry gets every status field of the draft', async () => {
  const [status] = await (await offprint.account()).deposit([article(1, { refid: 123 })]);
  expect(status).toEqual({
    client_refid: 123,
    repo_submissionid: expect.any(Number),
    repo_accessionid: expect.any(Number),
    repo_accessionurl: `${offprint.url}/records/${status.repo_accessionid}`,
    repo_submissionurl: `${offprint.url}/items/${status.repo_submissionid}`,
    repo_status: 'accepted',
    repo_statusmsg: '',
    repo_modified: expect.stringMatching(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$/),
    repo_version: 1,
    repo_action: 'created',
  });
});

test('values come back exactly as sent, unknown fields too', async () => {
  const ada = await offprint.account();
  const sent = article(1, {
    year: 2024,
    address: '',
    title: ' {B}races \\& <b>markup</b> 🌊 ',
    extra: { z: [1, null, true], a: 1.5 },
    constructor: 'x',
  });
  await ada.deposit([sent]);
  expect(await ada.fetchList()).toMatchObject([{ ...sent, repo_deliveries: [] }]);
});

test('a field called __proto__ is a field like any other', async () => {
  const ada = await offprint.account();
  for (const value of ['one', 'two'])
    await ada.raw('/deposit-list', { method: 'POST', body: `[{"refid":1,"title":"T","__proto__":{"v":"${value}"}}]` });
  expect(await (await ada.raw('/fetch-list')).text()).toContain('"__proto__":{"v":"two"}');
});

test('all fourteen types are taken, with a warning for each missing field', async () => {
  const types = Object.keys(ENTRY_TYPES);
  const statuses = await (
    await offprint.account()
  ).deposit(types.map((type) => ({ refid: type, articletype: type, title: type })));
  expect(actions(statuses)).toEqual(Array(14).fill('created'));
  const warnings = Object.fromEntries(statuses.map((status) => [status.client_refid, status.repo_warnings]));
  expect(warnings.misc).toBeUndefined();
  expect(warnings.book).toEqual([
    expect.stringContaining('author or editor'),
    expect.stringContaining('publisher'),
    expect.stringContaining('year'),
  ]);
});

test.each([
  [
    'Joe M Bloggs and A N Other',
    [
      ['Joe', 'M', 'Bloggs'],
      ['A', 'N', 'Other'],
    ],
  ],
  [
    'F W Howell, R C Cannon, N H Goddard',
    [
      ['F', 'W', 'Howell'],
      ['R', 'C', 'Cannon'],
      ['N', 'H', 'Goddard'],
    ],
  ],
  [
    'Howell, F; Dyhrfjeld-Johnsen, J',
    [
      ['F', '', 'Howell'],
      ['J', '', 'Dyhrfjeld-Johnsen'],
    ],
  ],
])('the author list is derived from "%s"', async (author, people) => {
  const ada = await offprint.account();
  await ada.deposit([article(1, { author })]);
  expect(await ada.fetchList()).toMatchObject([
    { author, author_list: people.map(([first, middle, last]) => ({ first, middle, last })) },
  ]);
});

describe('finding the item', () => {
  test('a refid or an id finds it, whether sent as text or as a number', async () => {
    const ada = await offprint.account();
    const [{ repo_submissionid: id }] = await ada.deposit([article(1, { refid: 7, repo_submissionid: '' })]);
    for (const entry of [
      { refid: '7', pages: '1' },
      { repo_submissionid: String(id), pages: '2' },
      { repo_submissionid: id, refid: 7, pages: '3' },
    ]) {
      expect(await ada.deposit([entry])).toMatchObject([{ repo_submissionid: id, repo_action: 'updated' }]);
    }
    expect(await ada.fetchList()).toMatchObject([
      { refid: 7, pages: '3', repo_version: 4, journal: 'Journal of Examples' },
    ]);
  });

  test('without a refid, identical content finds it, even after a curator has edited it', async () => {
    const ada = await offprint.account();
    const [first, twin] = await ada.deposit([
      { title: 'T', year: '2020' },
      { year: '2020', title: 'T', note: '' },
    ]);
    expect(twin).toMatchObject({ repo_submissionid: first.repo_submissionid, repo_action: 'unchanged' });
    await admin.ok('PATCH', `/api/items/${first.repo_submissionid}`, [{ op: 'replace', path: '/year', value: '2021' }]);
    expect(actions(await ada.deposit([{ title: 'T', year: '2020' }]))).toEqual(['unchanged']);
    expect(await ada.fetchList()).toMatchObject([{ year: '2021' }]);
  });

  test('refids belong to one account and one userid, whatever its letter case', async () => {
    const [site, other] = [
      await offprint.account('client', { acts_for: ['*'] }),
      await offprint.account('client', { acts_for: ['*'] }),
    ];
    expect(actions(await site.deposit([article(1)], { userid: 'Joe@Example.com' }))).toEqual(['created']);
    expect(actions(await site.deposit([article(1)], { userid: 'joe@example.COM' }))).toEqual(['unchanged']);
    expect(actions(await site.deposit([article(1)], { userid: 'sue@example.com' }))).toEqual(['created']);
    expect(await other.fetchList({ userid: 'joe@example.com' })).toMatchObject([{ refid: '' }]);
  });

  test('mistakes about identity are rejected with no id, and touch nothing', async () => {
    const [ada, bo] = [await offprint.account(), await offprint.account()];
    const [one, , three, four] = await ada.deposit(articles(5));
    const [theirs] = await bo.deposit([article(1)]);
    const before = await ada.fetchList();
    const statuses = await ada.deposit([
      { repo_submissionid: 999_999_999, title: 'x' },
      { repo_submissionid: theirs.repo_submissionid, title: 'x' },
      { repo_submissionid: 'abc', title: 'x' },
      { repo_submissionid: one.repo_submissionid, refid: 'ref-2', title: 'x' },
      article(5, { title: 'Quantum error correction with cats' }),
      article(3),
      article(3, { pages: '9' }),
      { repo_submissionid: three.repo_submissionid, pages: '9' },
      { repo_submissionid: four.repo_submissionid },
      article(4, { pages: '9' }),
    ]);
    expect(actions(statuses)).toEqual([
      'not_found',
      'not_found',
      'not_found',
      'id_mismatch',
      'refid_reused',
      'unchanged',
      'duplicate_refid',
      'duplicate_id',
      'unchanged',
      'duplicate_id',
    ]);
    for (const status of statuses.filter(({ repo_error }) => repo_error)) {
      expect(status).toMatchObject({ repo_status: 'rejected', repo_submissionid: '', repo_action: 'failed' });
    }
    expect(await ada.fetchList()).toEqual(before);
  });

  test('a wholly new title is taken when an identifier or the id vouches for it', async () => {
    const ada = await offprint.account();
    const [, second] = await ada.deposit([article(1, { doi: '10.5555/A' }), article(2)]);
    const title = 'Quantum error correction with cats';
    const retitled = [
      article(1, { title, doi: 'https://doi.org/10.5555/a' }),
      article(2, { title, repo_submissionid: second.repo_submissionid }),
    ];
    expect(actions(await ada.deposit(retitled))).toEqual(['updated', 'updated']);
  });

  test('a refid that was given up names a new item, which is not the same work', async () => {
    const ada = await offprint.account();
    const [{ repo_submissionid }] = await ada.deposit([article(1)]);
    await ada.deposit([{ repo_submissionid, refid: 'renamed' }]);
    await ada.deposit([article(1, { title: 'Another paper' })]);
    const [old, fresh] = await ada.fetchList();
    expect([old.refid, fresh.refid]).toEqual(['renamed', 'ref-1']);
    expect(fresh.repo_origin_id).not.toBe(old.repo_origin_id);
  });
});

test('a bad entry fails alone, and a bad update reports the real item', async () => {
  const ada = await offprint.account();
  const [first] = await ada.deposit([article(1)]);
  const statuses = await ada.deposit([
    article(1, { visibility: 'secret' }),
    article(2, { title: 'nul \0' }),
    article(3, { note: 'half \ud800' }),
    article(4, { embargo_until: '2027-02-30' }),
    article(5, { author_list: 'Ada' }),
    { refid: 6, type: 'article', title: '' },
    'not an object',
    article(7, { refid: { nested: true } }),
    article(8),
  ]);
  expect(actions(statuses)).toEqual([
    ...Array(5).fill('invalid_record'),
    'empty_entry',
    'unreadable_entry',
    'invalid_record',
    'created',
  ]);
  expect(statuses[0]).toMatchObject({
    repo_submissionid: first.repo_submissionid,
    repo_status: 'accepted',
    repo_statusmsg: expect.stringContaining('visibility'),
  });
  expect(statuses[1]).toMatchObject({
    repo_submissionid: '',
    repo_status: 'rejected',
    repo_statusmsg: expect.stringContaining('U+0000'),
  });
  expect(await ada.fetchList()).toHaveLength(2);
});

test('repo_modified moves by at least a second with each change, and only then', async () => {
  const ada = await offprint.account();
  const stamps: string[] = [];
  for (const pages of ['1', '2', '3', '3']) stamps.push((await ada.deposit([article(1, { pages })]))[0].repo_modified);
  expect(stamps[0]! < stamps[1]! && stamps[1]! < stamps[2]!).toBe(true);
  expect(stamps[3]).toBe(stamps[2]);
});

test('the same list again, or a dry run, writes no row', async () => {
  const ada = await offprint.account();
  const list = [...articles(3), { refid: 'incomplete', type: 'book', title: 'T' }, { title: 'No refid' }];
  await ada.deposit(list);
  const before = await storedRows();
  expect(actions(await ada.deposit(list))).toEqual(Array(5).fill('unchanged'));
  expect(await ada.deposit([article(1, { pages: '1' }), article(9)], { dry_run: 'true' })).toMatchObject([
    { repo_action: 'updated' },
    { repo_action: 'created', repo_submissionid: '', repo_accessionurl: '' },
  ]);
  expect(await storedRows()).toEqual(before);
});

test('sending back what was fetched changes nothing', async () => {
  const ada = await offprint.account();
  await ada.deposit([
    article(1),
    { title: 'No refid', author_list: [{ first: 'A', last: 'B', orcid: '0000-0002-1825-0097' }] },
  ]);
  const fetched = await ada.fetchList();
  expect(actions(await ada.deposit(fetched))).toEqual(['unchanged', 'unchanged']);
  expect(await ada.fetchList()).toEqual(fetched);
});

test('twenty identical concurrent requests create each item once', async () => {
  const ada = await offprint.account();
  const list = [...articles(30), { title: 'No refid' }];
  const replies = await Promise.all(Array.from({ length: 20 }, () => ada.deposit(list)));
  expect(actions(replies.flat()).filter((action) => action === 'created')).toHaveLength(31);
  const ids = (await ada.fetchList()).map((entry) => entry.repo_submissionid);
  for (const reply of replies) expect(reply.map((status) => status.repo_submissionid)).toEqual(ids);
});

test('the number of statements does not grow with the list', async () => {
  async function statementsFor(size: number) {
    const ada = await offprint.account();
    const list = articles(size).map((entry, index) => ({ ...entry, doi: `10.5555/${size}.${index}` }));
    await ada.deposit(list.slice(0, size / 2));
    const spy = vi.spyOn(pg.Client.prototype, 'query');
    await ada.deposit(list.map((entry) => ({ ...entry, pages: '1' })));
    const count = spy.mock.calls.length;
    spy.mockRestore();
    return count;
  }
  expect(await statementsFor(1000)).toBe(await statementsFor(20));
});

test('a withdrawn item stays withdrawn until it is reinstated', async () => {
  const ada = await offprint.account();
  const [{ repo_submissionid: id, repo_accessionid }] = await ada.deposit([article(1)]);
  const gone = { repo_submissionid: id, repo_status: 'rejected', repo_deleted: true };
  expect(await ada.deposit([{ refid: 'ref-1', repo_withdraw: true }])).toMatchObject([
    { ...gone, repo_action: 'updated' },
  ]);
  expect(await ada.deposit([article(1, { pages: '1' })])).toMatchObject([{ ...gone, repo_action: 'unchanged' }]);
  expect(await ada.fetchList()).toEqual([]);
  await admin.ok('POST', `/api/items/${id}/reinstate`);
  expect(await ada.fetchList()).toMatchObject([{ repo_status: 'accepted', repo_accessionid }]);
});
