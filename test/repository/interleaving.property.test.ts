import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { startTestOffprint } from '../support/offprint.ts';

const offprint = await startTestOffprint({ workers: false });
afterAll(() => offprint.stop());
const curator = await offprint.account('moderator');
const sites = [
  await offprint.account('client', { acts_for: ['*'] }),
  await offprint.account('client', { acts_for: ['*'] }),
];

const FIELDS = ['note', 'author'] as const;
const place = { item: fc.nat(1), field: fc.constantFrom(...FIELDS) };
const site = fc.nat(1);
const step = fc.oneof(
  { weight: 4, arbitrary: fc.record({ does: fc.constant('type'), site, ...place }) },
  { weight: 4, arbitrary: fc.record({ does: fc.constant('sync'), site }) },
  { weight: 2, arbitrary: fc.record({ does: fc.constant('curate'), ...place }) },
  { weight: 1, arbitrary: fc.record({ does: fc.constant('adopt'), site }) },
  { weight: 1, arbitrary: fc.record({ does: fc.constant('relabel'), item: fc.nat(1), shared: fc.boolean() }) },
  { weight: 1, arbitrary: fc.record({ does: fc.constant('hide'), item: fc.nat(1) }) },
  { weight: 2, arbitrary: fc.record({ does: fc.constant('read') }) },
);

let runs = 0;

/**
 * Every edit writes a value never seen before, and remembers the values that its author had seen or written.
 * A value may only be replaced by one that descends from it; an edit that was sent but not taken must be reported.
 */
test('no edit is lost unreported, and a since reader ends where a full fetch does', async () => {
  let conflictsSeen = 0;
  const property = fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 25 }), async (steps) => {
    const userid = `run${++runs}`;
    const ancestors = new Map<string, Set<string>>([['Ada Start', new Set()]]);
    const successorOf = (seen: string) => {
      const value = `Ada Value${'x'.repeat(ancestors.size)}`;
      ancestors.set(value, new Set([seen, ...ancestors.get(seen)!]));
      return value;
    };
    const first = [0, 1].map((refid) => ({ refid, title: 'One work', note: 'Ada Start', author: 'Ada Start' }));
    const ids = (await sites[0]!.deposit(first, { userid })).map((status) => status.repo_submissionid);
    const copies = sites.map(() =>
      first.map((entry, item): Record<string, any> => ({ ...entry, repo_submissionid: ids[item] })),
    );
    const stored = () => Promise.all(ids.map((id) => curator.ok('GET', `/api/items/${id}`)));

    const mirror = new Map<number, unknown>();
    let since = '';
    async function readChanges() {
      const { body, headers } = await sites[0]!.send('GET', `/fetch-list?userid=${userid}&since=${since}`);
      since = headers.get('offprint-cursor')!;
      for (const entry of body) {
        if (entry.repo_deleted) mirror.delete(entry.repo_submissionid);
        else mirror.set(entry.repo_submissionid, entry);
      }
    }

    async function sync(site: number) {
      const before = await stored();
      const statuses = await sites[site]!.deposit(copies[site]!, { userid });
      for (const [item, after] of (await stored()).entries()) {
        if (after.repo_deleted) continue;
        for (const field of FIELDS) {
          const [was, now, sent] = [before[item][field], after[field], copies[site]![item]![field]];
          if (now !== was) expect([now, ancestors.get(now)!.has(was)]).toEqual([sent, true]);
          const conflict = statuses[item].repo_conflicts?.find((each: any) => each.field === field);
          const standsOrWasBuiltOn = now === sent || ancestors.get(now)!.has(sent);
          expect(conflict).toEqual(standsOrWasBuiltOn ? undefined : { field, client: sent, repository: now });
          if (conflict) conflictsSeen++;
        }
      }
    }

    await readChanges();
    for (const next of steps) {
      const item = 'item' in next ? (await stored())[next.item] : undefined;
      const path = `/api/items/${item?.repo_submissionid}`;
      const edit = (field: string, value: string) =>
        curator.send('PATCH', path, [{ op: 'add', path: `/${field}`, value }]);
      if (next.does === 'type')
        copies[next.site]![next.item]![next.field] = successorOf(copies[next.site]![next.item]![next.field]);
      if (next.does === 'sync') await sync(next.site);
      if (next.does === 'curate') await edit(next.field, successorOf(item[next.field]));
      if (next.does === 'relabel') await edit('doi', next.shared ? `10.5555/${userid}` : '');
      if (next.does === 'hide') await curator.ok('POST', `${path}/${item.repo_deleted ? 'reinstate' : 'withdraw'}`);
      if (next.does === 'read') await readChanges();
      if (next.does === 'adopt') {
        for (const { repo_submissionid, note, author } of await sites[next.site]!.fetchList({ userid })) {
          Object.assign(copies[next.site]![ids.indexOf(repo_submissionid)]!, { note, author });
        }
        await sync(next.site);
      }
    }
    await readChanges();
    expect(ids.flatMap((id) => mirror.get(id) ?? [])).toEqual(await sites[0]!.fetchList({ userid }));
  });
  await fc.assert(property, { seed: 2008, numRuns: 30 });
  expect(conflictsSeen).toBeGreaterThan(5);
}, 180_000);
