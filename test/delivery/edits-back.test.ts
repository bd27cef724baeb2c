import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { runSync } from '../../src/cli/sync/run-sync.ts';
import { eventually } from '../support/eventually.ts';
import { articles } from '../support/records.ts';
import { isRecordRead, OPEN_EPRINTS, patchesAt, readAgain, researcherAt } from './curators.ts';
import { sharedOffprint, WITH_HOLDINGS } from './scene.ts';

const { scene, offprint } = sharedOffprint({}, WITH_HOLDINGS);
const ORCID = '0000-0002-1825-0097';
const person = (given, family) => ({ name: { given, family } });

async function published(finished, fields = {}, settings = {}) {
  const at = await scene(finished, 'eprints', OPEN_EPRINTS, settings);
  const ada = await researcherAt(offprint(), at);
  const item = await ada.deposit(at.name, fields);
  const { remote_id } = await at.reaches(item, 'published');
  return {
    ...at,
    ada,
    item,
    curate: (field, value) => at.remote.edit(remote_id, field, value),
    copy: () => at.remote.item(remote_id),
    edit: (more) => ada.deposit(at.name, { ...fields, ...more }),
    becomes: (like, id = item, owner = ada) =>
      eventually(async () => expect(await owner.entry(id)).toMatchObject(like)),
    versions: () => ada.client.ok('GET', `/api/items/${item}/versions`),
  };
}

/** Both ends change the pages before either hears of the other. */
async function clash(at) {
  await at.change({ paused: true });
  await at.edit({ pages: '5-9', volume: '7' });
  at.curate('pagerange', '11-19');
  await at.change({ paused: false });
  await at.reaches(at.item, { update_state: 'conflict' });
}

describe.concurrent("a curator's edit", () => {
  it('becomes an edit by the target, changes only that person, and is not sent back', async ({ onTestFinished }) => {
    const author_list = [
      { first: 'Ada', last: 'Byrne', orcid: ORCID, email: 'ada@example.org' },
      { first: 'Piet', last: 'Dyk', affiliation: 'Example University' },
    ];
    const at = await published(onTestFinished, { author: undefined, author_list, pages: '1-2', annote: 'Mine' });
    const before = await at.ada.entry(at.item);
    at.curate('title', 'A wholly different name for it');
    at.curate('pagerange', '11-19');
    at.curate('id_number', '10.1234/corrected');
    at.curate('creators', [person('Ada', 'Byrne'), person('Piet', 'Dyke'), person('Li', 'Wei')]);
    await at.becomes({
      title: 'A wholly different name for it',
      pages: '11-19',
      doi: '10.1234/corrected',
      annote: 'Mine',
      author_list: [author_list[0], { ...author_list[1], last: 'Dyke' }, { last: 'Wei' }],
    });
    expect((await at.ada.entry(at.item)).repo_modified > before.repo_modified).toBe(true);
    expect((await at.versions()).at(-1).actor).toBe(`target:${at.name}`);

    // The owner's stale list undoes nothing, and her next edit goes alone.
    await at.edit({ volume: '7' });
    await eventually(() => expect(at.copy().fields.volume).toBe('7'));
    await at.reaches(at.item, { update_state: 'current' });
    expect(patchesAt(at).map(({ body }) => /<(title|creators|pagerange|id_number)/.test(String(body)))).toEqual([
      false,
    ]);
    expect(at.remote.items()).toHaveLength(1);

    await at.ada.client.ok('PATCH', `/api/items/${at.item}`, [{ op: 'add', path: '/pages', value: '11--20' }]);
    await eventually(() => expect(at.copy().fields.pagerange).toBe('11-20'));
  });

  it('is not seen in what the target cut or reformatted, nor in our own writes', async ({ onTestFinished }) => {
    const long = (word) => `${word} of long names `.repeat(20).trim();
    const at = await published(onTestFinished, { journal: long('Journal'), pages: '1--2', month: 'jun' });
    await at.edit({
      journal: long('Annals'),
      subtitle: 'The 𝛼 case',
      pages: '3--4',
      month: 'July',
      type: 'techreport',
    });
    await eventually(() => expect(at.copy().fields.pagerange).toBe('3-4'));
    await readAgain(at, at.item);
    expect((await at.versions()).map(({ actor }) => actor)).toEqual([at.userid, at.userid]);
    expect((await at.ada.entry(at.item)).repo_conflicts).toBeUndefined();
  });

  it('is told from a write of ours whose answer was lost', async ({ onTestFinished }) => {
    const at = await published(onTestFinished);
    at.remote.inject('reset-after-storing', { on: ({ method }) => method === 'PATCH' });
    await at.edit({ pages: '3--4' });
    await eventually(() => expect(at.copy().fields.pagerange).toBe('3-4'));
    at.curate('volume', '9');
    await at.becomes({ pages: '3--4', volume: '9' });
    await at.reaches(at.item, { update_state: 'current' });
    expect((await at.ada.entry(at.item)).repo_conflicts).toBeUndefined();
  });

  it.for([
    ['client', '11-19'],
    ['repository', '5-9'],
  ])('that clashes shows both values, and keeping the %s settles it', async ([keep, pages], { onTestFinished }) => {
    const at = await published(onTestFinished, { pages: '1-2' });
    await clash(at);
    expect(at.copy().fields).toMatchObject({ pagerange: '11-19', volume: '7' });
    await at.becomes({
      pages: '5-9',
      repo_conflicts: [{ field: 'pages', client: '5-9', repository: '11-19', target: at.name }],
    });
    const account = `target:${at.name}`;
    await at.ada.client.ok('POST', `/api/items/${at.item}/conflicts`, { account, field: 'pages', keep });
    await at.reaches(at.item, { update_state: 'current' });
    expect(at.copy().fields.pagerange).toBe(pages);
    expect(await at.ada.entry(at.item)).toSatisfy((entry) => entry.pages === pages && !entry.repo_conflicts);
  });

  it("reaches co-authors' items that had the old value, and keeps the work whole", async ({ onTestFinished }) => {
    const title = 'Salt wedges under a changing river discharge';
    const at = await published(onTestFinished, { title, pages: '1-2', volume: '3' });
    const piet = await researcherAt(offprint(), at, 'piet');
    const his = await piet.deposit(1, { title: `${title} (invited)`, pages: '1--2', volume: '3' });
    await at.reaches(his, 'published');
    at.curate('title', 'Stratification in estuaries');
    at.curate('pagerange', '11-19');
    await at.becomes({ title: 'Stratification in estuaries' });
    await at.becomes({ title: `${title} (invited)`, pages: '11-19' }, his, piet);
    await readAgain(at, at.item);
    expect(await piet.entry(his)).toSatisfy((entry) => entry.repo_duplicate_of[0] === at.item && !entry.repo_conflicts);
    expect(at.remote.items()).toHaveLength(1);
  });

  it('is found among many entries of a list server without a request for each', async ({ onTestFinished }) => {
    const { admin, name, userid, change, planned, reaches, remote, entry } = await scene(
      onTestFinished,
      'em-loader',
      { open: true },
      { holdings: 'off', poll_seconds: 3600 },
    );
    await change({ paused: true });
    const statuses = await admin.deposit(
      articles(30).map((one, at) => ({ ...one, doi: `10.1234/${name}.${at}`, title: `Soil cores, site ${at}` })),
      { userid },
    );
    await planned();
    await change({ paused: false });
    const item = statuses[29].repo_submissionid;
    const delivery = await reaches(item, 'published');
    expect(remote.requests.length).toBeLessThan(10);
    remote.edit(delivery.remote_id, 'volume', '12');
    await admin.ok('POST', `/api/deliveries/${delivery.id}/retry`);
    await eventually(async () => expect((await entry(item)).volume).toBe('12'));
  });

  it('comes back in a collection that follows the target', async ({ onTestFinished }) => {
    const { admin, name, deposit, reaches, remote, entry } = await scene(onTestFinished, 'eprints', { staff: true });
    await admin.ok('POST', '/api/collections', { name, policy: 'follow', target: name });
    const item = await deposit(name, {}, { collection: name });
    const { remote_id } = await reaches(item, 'submitted');
    remote.edit(remote_id, 'volume', '12');
    await eventually(async () => expect(await entry(item)).toMatchObject({ volume: '12', repo_status: 'pending' }));
  });

  it('is not even looked for with edits_back off, and a clash quotes it', async ({ onTestFinished }) => {
    const at = await published(onTestFinished, { pages: '1-2' }, { edits_back: 'off', holdings: 'off' });
    const polls = at.remote.requests.length;
    await eventually(() => expect(at.remote.requests.length).toBeGreaterThan(polls));
    expect(at.remote.requests.filter(isRecordRead)).toEqual([]);
    await clash(at);
    expect((await at.deliveryOf(at.item)).message).toContain('11-19');
  });
});

it('offprint sync offers an edit, counts a clash, and settles it either way', async () => {
  const at = await scene(onTestFinished, 'eprints', OPEN_EPRINTS);
  const { client } = await researcherAt(offprint(), at);
  const folder = await mkdtemp(join(tmpdir(), 'offprint-curators-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const path = join(folder, 'papers.bib');
  const write = (pages, volume) =>
    writeFile(
      path,
      `@article{a, title = {Dunes of the north}, author = {Byrne, Ada}, journal = {Sand}, year = 2020,\n pages = {${pages}}, volume = {${volume}}}\n`,
    );
  async function sync(options = {}) {
    vi.stubEnv('OFFPRINT_PASSWORD', client.password);
    const log = vi.spyOn(console, 'log').mockImplementation(() => {});
    const code = await runSync(path, {
      server: offprint().url,
      user: client.name,
      prompt: false,
      json: true,
      ...options,
    });
    const report = JSON.parse(log.mock.calls[0][0]);
    log.mockRestore();
    vi.unstubAllEnvs();
    return { code, ...report };
  }
  await write('1-2', '1');
  const item = (await sync()).entries[0].id;
  const { remote_id } = await at.reaches(item, 'published');
  await at.change({ paused: true });
  await write('5-9', '2');
  await sync();
  for (const [field, value] of Object.entries({ pagerange: '11-19', volume: '3', publication: 'Sands' }))
    at.remote.edit(remote_id, field, value);
  await at.change({ paused: false });
  await at.reaches(item, { update_state: 'conflict' });

  const report = await sync();
  expect(report).toMatchObject({ code: 3, conflicts: 1 });
  expect(report.edits).toMatchObject([
    { field: 'journal', repository: 'Sands', conflict: false },
    { field: 'pages', local: '5-9', repository: '11-19', conflict: true, target: at.name },
    { field: 'volume', local: '2', repository: '3', conflict: true },
  ]);
  await sync({ take: ['a:journal', 'a:pages'], insist: ['a:volume'] });
  expect(await readFile(path, 'utf8')).toMatch(/Sands[^]*11-+19/);
  await at.reaches(item, { update_state: 'current' });
  expect(at.remote.item(remote_id).fields).toMatchObject({ pagerange: '11-19', volume: '2' });
  expect(await sync()).toMatchObject({ code: 0, conflicts: 0, edits: [] });
});
