import { describe, expect, it } from 'vitest';
import { compileRoute } from '../../src/delivery/routing/route.ts';
import { eventually } from '../support/eventually.ts';
import { article, articles } from '../support/records.ts';
import { FOR_HAL, sharedOffprint } from './scene.ts';

const { scene, offprint } = sharedOffprint();

it.for([
  [{ collection: 'main' }, { collection: 'theses' }],
  [{ type: ['book', 'Article'] }, { type: 'book' }],
  [{ keyword: 'TIDES' }, { keyword: 'tide' }],
  [{ category: 'physics.*' }, { category: 'cs.*' }],
  [{ owner: '*@example.edu' }, { owner: '*@example.org' }],
  [{ year_from: 2024, year_to: 2024 }, { year_from: 2025 }],
  [{ has_file: false }, { has_file: true }],
  [[{ type: 'book' }, { keyword: 'tides' }], { type: 'book', keyword: 'tides' }],
  [{}, []],
])('the route %j takes an item that %j leaves', ([taking, leaving]) => {
  const record = article(1, { keywords: 'tides, mixing', primaryclass: 'physics.ao-ph' });
  const item = { collection: 'main', userid: 'ada@example.edu', record, files: [] };
  expect([taking, leaving].map((route) => compileRoute(route)(item) !== undefined)).toEqual([true, false]);
});

describe.concurrent('a target', () => {
  it('gets an item once it comes onto its route', async ({ onTestFinished }) => {
    const { userid, deposit, addFile, change, planned, deliveryOf, reaches, remote } = await scene(onTestFinished);
    await change({ route: { owner: userid, has_file: true } });
    const item = await deposit(1);
    await planned();
    expect(await deliveryOf(item)).toBeUndefined();
    await addFile(item);
    await reaches(item, 'submitted');
    expect(Object.keys(remote.items()[0].files)).toEqual(['paper.pdf']);
  });

  it('gets older items only on a backfill, which can be previewed and repeated', async ({ onTestFinished }) => {
    const { admin } = offprint();
    const owner = 'early@example.org';
    const [first] = await admin.deposit(articles(3), { userid: owner });
    const { name, planned, deliveryOf, status, remote } = await scene(
      onTestFinished,
      'eprints',
      {},
      { route: { owner } },
    );
    await admin.deposit([article(1, { volume: '2' })], { userid: owner });
    await planned();
    expect(await deliveryOf(first.repo_submissionid)).toBeUndefined();
    expect(await admin.ok('POST', '/api/targets/route-preview', { target: name })).toMatchObject({ unsent: 3 });

    for (const _time of [1, 2]) {
      await admin.ok('POST', `/api/targets/${name}/backfill`);
      await eventually(async () =>
        expect(await status()).toMatchObject({ backfilling: false, backlog: 0, deliveries: { submitted: 3 } }),
      );
    }
    expect(remote.items()).toHaveLength(3);
  });

  it('has its defaults fill only what a record leaves empty', async ({ onTestFinished }) => {
    const defaults = { publisher: 'Example Press', journal: 'Unknown' };
    const { deposit, reaches, remote, entry } = await scene(onTestFinished, 'eprints', {}, { defaults });
    const item = await deposit(1);
    await reaches(item, 'submitted');
    expect(remote.items()[0].fields).toMatchObject({ publisher: 'Example Press', publication: 'Journal of Examples' });
    expect(await entry(item)).not.toHaveProperty('publisher');
  });

  it("can take deposits on the owner's behalf", async ({ onTestFinished }) => {
    const settings = { options: { on_behalf_of: true } };
    const { userid, deposit, reaches, remote } = await scene(onTestFinished, 'dspace', {}, settings);
    await reaches(await deposit(1), 'submitted');
    expect(remote.items()).toMatchObject([{ owner: userid }]);
  });

  it('is listed with the fields that it cannot store, which stay here', async ({ onTestFinished }) => {
    const { deposit, reaches, entry } = await scene(onTestFinished, 'sword2');
    const item = await deposit(1, { howpublished: 'By hand' });
    expect((await reaches(item, 'submitted')).unstored).toEqual(['howpublished']);
    expect((await entry(item)).howpublished).toBe('By hand');
  });
});

describe.concurrent("an item that does not meet a target's needs", () => {
  it('is held with the reason, and goes once the researcher has acted', async ({ onTestFinished }) => {
    const { deposit, reaches, entry, posts } = await scene(onTestFinished, 'dataverse');
    const item = await deposit(1);
    await reaches(item, { state: 'held', reason: 'target_needs' });
    expect((await entry(item)).repo_deliveries[0].message).toContain('abstract');
    expect(posts()).toEqual([]);
    await deposit(1, { abstract: 'Tides were measured.' });
    await reaches(item, 'submitted');
  });

  it("goes once its keyword is mapped to the target's category", async ({ onTestFinished }) => {
    const { deposit, change, reaches, posts } = await scene(onTestFinished, 'hal', {}, { poll_seconds: 3600 });
    const item = await deposit(1, { ...FOR_HAL, categories: '', keywords: 'Tides' });
    await reaches(item, { state: 'held', reason: 'target_needs' });
    await change({ category_map: { tides: 'sdu.ocean' } });
    await reaches(item, { remote_id: expect.stringMatching(/./) });
    expect(posts()[0].body.toString()).toContain('sdu.ocean');
  });

  it('is held before any byte of an oversized file is sent', async ({ onTestFinished }) => {
    const { deposit, addFile, change, reaches, posts } = await scene(
      onTestFinished,
      'dspace',
      { maxUploadBytes: 2048 },
      { paused: true },
    );
    const item = await deposit(1);
    await addFile(item, 'big.txt', 'x'.repeat(10_000));
    await change({ paused: false });
    await reaches(item, { state: 'held', message: expect.stringContaining('big.txt') });
    expect(posts()).toEqual([]);
  });

  it("is rejected in the target's words, and goes again only when it changes", async ({ onTestFinished }) => {
    const { admin, userid, deposit, planned, reaches, posts } = await scene(onTestFinished, 'em-loader');
    const [{ repo_submissionid: item }] = await admin.deposit([article(1, { title: '' })], { userid });
    await reaches(item, { state: 'rejected', reason: 'refused', message: 'No title.', next_at: null });
    await deposit(1, { title: '', annote: 'Never leaves.' });
    await planned();
    await reaches(item, 'rejected');
    expect(posts()).toHaveLength(1);
    await deposit(1);
    await reaches(item, 'submitted');
  });
});
