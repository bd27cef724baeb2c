import { afterAll, beforeAll, expect, it } from 'vitest';
import { PLANNER } from '../../src/delivery/start-delivery.ts';
import { hasUnreadChanges } from '../../src/repository/changes/read-changes.ts';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { article } from '../support/records.ts';
import { QUICK } from './scene.ts';

let east: TestOffprint, west: TestOffprint;

beforeAll(async () => {
  [east, west] = await Promise.all([startTestOffprint(), startTestOffprint()]);
  for (const [here, there] of [
    [east, west],
    [west, east],
  ]) {
    const { name: username, password } = await there.account('client', { name: 'mirror', acts_for: ['*'] });
    const target = { name: 'other', platform: 'em-loader', url: there.url, username, password, ...QUICK };
    await here.admin.ok('POST', '/api/targets', target);
  }
});
afterAll(() => Promise.all([east.stop(), west.stop()]));

/** Both lists, once they are like this and neither side has anything left to say to the other. */
async function settled(userid: string, like: object[]) {
  async function reading() {
    const lists = [];
    for (const { admin, context } of [east, west]) {
      expect(await hasUnreadChanges(context.db, PLANNER)).toBe(false);
      expect(await admin.ok('GET', '/api/status')).toMatchObject({ backlog: 0, updates: { pending: 0 } });
      const list = await admin.fetchList({ userid });
      expect(list.sort((one, other) => one.title.localeCompare(other.title))).toMatchObject(like);
      lists.push(list);
    }
    return lists;
  }
  // The sides are read one after the other, so only two readings that agree show that nothing was under way.
  return eventually(async () => {
    const lists = await reading();
    expect(await reading()).toEqual(lists);
    return lists;
  });
}

/** So that neither hears of the other's change before it has made its own. */
async function whilePaused(change: (side: TestOffprint, index: number) => Promise<unknown>) {
  for (const { admin } of [east, west]) await admin.ok('POST', '/api/targets/other/pause');
  await Promise.all([east, west].map(change));
  for (const { admin } of [east, west]) await admin.ok('POST', '/api/targets/other/resume');
}

it('two Offprints that mirror each other settle with one copy each, and edits go both ways', async () => {
  const userid = 'ada@example.org';
  await east.admin.deposit([article(1)], { userid });
  await west.admin.deposit([article(2)], { userid });
  const delivered = { repo_version: 1, repo_deliveries: [{ state: 'published', update_state: 'current' }] };
  const [, [atWest]] = await settled(userid, [delivered, delivered]);

  await east.admin.deposit([article(1, { pages: '5-9' })], { userid });
  await settled(userid, [{ pages: '5-9', repo_version: 2 }, delivered]);
  await west.admin.ok('PATCH', `/api/items/${atWest.repo_submissionid}`, [{ op: 'add', path: '/volume', value: '7' }]);
  await settled(userid, [{ ...delivered, pages: '5-9', volume: '7', repo_version: 3 }, delivered]);
});

it('a file and a withdrawal cross once', async () => {
  const userid = 'piet@example.org';
  const [{ repo_submissionid: id }] = await east.admin.deposit([article(3)], { userid });
  await settled(userid, [{}]);
  await east.admin.raw(`/api/items/${id}/files/paper.txt`, { method: 'PUT', body: 'The full text.' });
  await settled(userid, [{ repo_files: [{ name: 'paper.txt' }] }]);

  await east.admin.ok('POST', `/api/items/${id}/withdraw`, {});
  await settled(userid, []);
  for (const { admin } of [east, west]) expect((await admin.ok('GET', '/api/status')).needs_attention).toBe(0);
});

it('different edits of one field at the same time are reported, and do not chase each other', async () => {
  const userid = 'lin@example.org';
  await east.admin.deposit([article(4, { volume: '1' })], { userid });
  const lists = await settled(userid, [{}]);
  await whilePaused(({ admin }, index) =>
    admin.ok('PATCH', `/api/items/${lists[index][0].repo_submissionid}`, [
      { op: 'replace', path: '/volume', value: String(index + 2) },
    ]),
  );
  const after = await settled(userid, [{ repo_version: 2, repo_deliveries: [{ update_state: 'conflict' }] }]);
  expect(after.map(([{ volume }]) => volume)).toEqual(['2', '3']);
});

it('a paper that the other end already has is not sent there', async () => {
  const paper = article(6, { doi: '10.5555/mirror.6' });
  const records = async () => (await west.admin.ok('GET', '/api/targets/other')).holdings_status.records;
  await east.admin.ok('POST', '/api/targets/other/pause');
  await west.admin.ok('PATCH', '/api/targets/other', { holdings: `${east.url}/oai` });
  await east.admin.deposit([paper], { userid: 'sam@example.org' });
  const { db } = west.context;
  await eventually(async () => {
    const held = await db.selectFrom('holdings').select('record').execute();
    expect(held.map(({ record }) => record['doi'])).toContain('10.5555/mirror.6');
    expect(await records()).toBe(held.length);
  });
  await west.admin.deposit([paper], { userid: 'sam@example.org' });
  await eventually(async () => {
    const [entry] = await west.admin.fetchList({ userid: 'sam@example.org' });
    expect(entry.repo_deliveries).toMatchObject([{ state: 'published', reason: 'already_there' }]);
  });
  expect(await east.admin.fetchList({ userid: 'sam@example.org' })).toHaveLength(1);
});

it('without holdings, a paper entered at both ends becomes two items of one work at each, and no more', async () => {
  const userid = 'rin@example.org';
  for (const { admin } of [east, west]) await admin.ok('PATCH', '/api/targets/other', { holdings: 'off' });
  await whilePaused(({ admin }) => admin.deposit([article(5, { doi: '10.5555/mirror.5' })], { userid }));
  const twin = { repo_duplicate_of: [expect.any(Number)], repo_deliveries: [{ state: 'published' }] };
  await settled(userid, [twin, twin]);
});
