import { randomUUID } from 'node:crypto';
import { afterAll, expect, it, onTestFinished, vi } from 'vitest';
import { startTestOffprint } from '../support/offprint.ts';

const offprint = await startTestOffprint({ workers: false });
afterAll(() => offprint.stop());
const { admin, anonymous } = offprint;
const owner = await offprint.account();
await admin.ok('POST', '/api/collections', { name: 'watched', policy: 'open', review_changes: true });
const CLOSED = 'embargo_until=2999-01-01';

async function newItem(fields = {}, query = {}) {
  const [status] = await owner.deposit([{ title: randomUUID(), ...fields }], query);
  const path = `/api/items/${status.repo_submissionid}`;
  return {
    path,
    page: status.repo_accessionurl,
    async put(file: string, body = `%PDF ${randomUUID()}`, client = owner) {
      const response = await client.raw(`${path}/files/${file}`, { method: 'PUT', body });
      return { status: response.status, ...((await response.json()) as object) };
    },
    patch: (file: string, terms?: object, client = owner) => client.send('PATCH', `${path}/files/${file}`, terms),
    files: async () => (await owner.ok('GET', path)).repo_files,
    forAnyone: async (file: string) => (await anonymous.raw(`${path}/files/${file}`)).status,
  };
}

it('terms commit with the bytes, and change one at a time', async () => {
  const item = await newItem();
  const terms = { article_version: 'accepted', license: 'CC-BY-NC-4.0', embargo_until: '2999-01-01' };
  expect(await item.put(`a.pdf?article_version=accepted&license=cc_by_nc_4&${CLOSED}`)).toMatchObject(terms);
  expect(await owner.ok('GET', item.path)).toMatchObject({ repo_version: 2, repo_files: [terms] });
  expect((await item.patch('a.pdf?license=Ask+me&embargo_until=')).body).toMatchObject({ ...terms, license: 'Ask me' });
  expect(await item.forAnyone('a.pdf')).toBe(403);
  await item.patch('a.pdf?license=none', { embargo_until: null });
  expect(Object.keys((await item.files())[0]).filter((name) => name in terms)).toEqual(['article_version']);
  expect(await item.forAnyone('a.pdf')).toBe(200);
  expect((await item.patch('b.pdf', { license: 'MIT' })).status).toBe(404);
  expect((await owner.send('PATCH', `${item.path}/files/a.pdf?${CLOSED}`, {}, { 'if-match': '"1"' })).status).toBe(412);
});

it("the record's licence is the default, and the later embargo holds", async () => {
  const item = await newItem({ license: 'CC BY 3.0', embargo_until: '2900-01-01' });
  await item.put('a.pdf?embargo_until=2001-01-01');
  await item.put(`b.pdf?license=CC0&${CLOSED}`);
  expect((await owner.fetchList()).at(-1).repo_files).toMatchObject([
    { license: 'CC-BY-3.0', embargo_until: '2900-01-01' },
    { license: 'CC0-1.0', embargo_until: '2999-01-01' },
  ]);
  expect(await item.forAnyone('a.pdf')).toBe(403);
});

it.each([
  ['embargo_until=2030-02-30', 'embargo_until: must be a date'],
  ['embargo_until=01/02/2030', 'embargo_until: must be a date'],
  [`${CLOSED}&embargo_until=2001-01-01`, 'embargo_until'],
  ['embargoUntil=2999-01-01', 'no parameter embargoUntil'],
  ['embargo_months=six', 'whole number of months'],
  ['embargo_months=-1', 'whole number of months'],
  ['embargo_months=6', 'no publication date'],
  ['article_version=final', 'article_version'],
  ['license=%00', 'license'],
])('%s is refused, and stores nothing', async (query, cause) => {
  const item = await newItem();
  expect(await item.put(`a.pdf?${query}`)).toMatchObject({ status: 400, detail: expect.stringContaining(cause) });
  expect(await item.files()).toEqual([]);
  await item.put('a.pdf');
  expect((await item.patch(`a.pdf?${query}`)).status).toBe(400);
});

it.each([
  [{ year: '2025', month: 'mar', day: '15' }, '2025-09-15'],
  [{ year: '2025', month: 'aug', day: '31' }, '2026-03-01'],
  [{ year: '2025', month: 'mar' }, '2025-10-01'],
  [{ year: '2025' }, '2026-07-01'],
])('six months after %o is %s', async (date, embargo_until) => {
  const item = await newItem(date);
  expect(await item.put('a.pdf?embargo_months=6')).toMatchObject({ embargo_until });
});

it('new bytes, a copy under another name and a restored version open nothing', async () => {
  const item = await newItem();
  await item.put('a.pdf');
  await item.patch(`a.pdf?article_version=accepted&${CLOSED}`);
  expect(await item.put('a.pdf', 'second')).toMatchObject({ article_version: 'accepted' });
  await item.put('copy.pdf', 'second');
  await owner.ok('POST', `${item.path}/versions/2/restore`, {});
  expect([await item.forAnyone('a.pdf'), await item.forAnyone('copy.pdf')]).toEqual([403, 403]);
  await item.put('a.pdf?embargo_until=none', 'third');
  expect(await item.forAnyone('a.pdf')).toBe(200);
});

it('closing a file does not wait for a moderator, and opening it does', async () => {
  const item = await newItem({}, { collection: 'watched' });
  await item.put('a.pdf', 'first', admin);
  await item.patch(`a.pdf?${CLOSED}`);
  expect(await item.forAnyone('a.pdf')).toBe(403);
  expect(await owner.ok('GET', item.path)).not.toHaveProperty('repo_proposal');

  await item.patch('a.pdf', { embargo_until: null });
  await item.put('b.pdf');
  // A moderator's own edits approve neither of those.
  for (const file of ['a.pdf', 'b.pdf']) await item.patch(file, { license: 'MIT' }, admin);
  expect(await item.files()).toMatchObject([{ name: 'a.pdf', license: 'MIT', embargo_until: '2999-01-01' }]);
  await admin.ok('POST', `${item.path}/accept`, {});
  expect([await item.forAnyone('a.pdf'), await item.forAnyone('b.pdf')]).toEqual([200, 200]);
});

it('a file is shown as closed until its day, and then opens everywhere', async () => {
  const item = await newItem();
  await item.put('open.pdf?article_version=submitted');
  await item.put('later.pdf?article_version=accepted&license=CC-BY-4.0&embargo_until=2500-01-01');
  await newItem({ title: 'After it' });
  const addresses = [item.page, '/feed.atom', '/oai?verb=ListRecords&metadataPrefix=oai_dc'];
  const read = () => Promise.all(addresses.map((address) => anonymous.ok('GET', address)));
  const before = await read();
  expect(before[0]).toMatch(/Submitted version.*Accepted manuscript.*Under embargo until 1 Jan 2500.*Attribution 4/s);
  for (const text of before) expect([/open\.pdf/.test(text), /later\.pdf/.test(text)]).toEqual([true, false]);

  vi.useFakeTimers({ toFake: ['Date'], now: new Date('2500-01-01T00:00:01Z') });
  onTestFinished(() => void vi.useRealTimers());
  const [page, feed, harvest] = await read();
  expect(page).toContain('later.pdf');
  expect(feed).toMatch(/<updated>2500-01-01.*later\.pdf/s);
  expect(harvest).toMatch(/After it.*later\.pdf/s);
  expect(await item.forAnyone('later.pdf')).toBe(200);
});
