import { expect, it } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { OaiService } from '../support/stand-ins/oai.ts';
import { page } from '../support/stand-ins/remote-store.ts';
import { signedIn } from '../web/visitor.ts';
import { FOR_HAL, sharedOffprint, WITH_HOLDINGS } from './scene.ts';

const { scene, offprint } = sharedOffprint({}, WITH_HOLDINGS);
const LONG_AGO = new Date('2020-01-01');
let papers = 0;

/** One paper, as a list has it and as a repository has it. */
function paper() {
  const title = `Sediment transport under winter ice at station ${++papers}`;
  const doi = `10.5555/held.${papers}`;
  return {
    ours: { title, author: 'Jo Roe', year: '2019', doi },
    theirs: { title, creator: 'Roe, Jo', date: '2019', type: 'Article', identifier: `doi:${doi}` },
  };
}

function full(others = 4) {
  const oai = new OaiService();
  for (let id = 100; id < 100 + others; id++) oai.put(id, paper().theirs, LONG_AGO);
  return oai;
}

const holdingsReach = (at, like: object) =>
  eventually(async () => expect((await at.status()).holdings_status).toMatchObject(like));

it.concurrent(
  'a paper that is there is not deposited, updated or withdrawn, and a new one goes',
  async ({ onTestFinished }) => {
    const [oai, held] = [full(), paper()];
    oai.put(7, held.theirs, LONG_AGO);
    const at = await scene(onTestFinished, 'eprints', { oai });
    const [old, fresh] = [await at.deposit(1, held.ours), await at.deposit(2, paper().ours)];
    await at.reaches(fresh, 'submitted');
    await at.reaches(old, {
      state: 'published',
      reason: 'already_there',
      remote_url: expect.stringMatching(/\/7\/?$/),
    });
    expect((await at.entry(old)).repo_deliveries).toMatchObject([{ reason: 'already_there', update_state: 'off' }]);
    await holdingsReach(at, { state: 'current', method: 'oai-pmh', metadata_prefix: 'oai_dc' });

    await at.deposit(1, { ...held.ours, pages: '4-8' });
    await at.admin.ok('POST', `/api/items/${old}/withdraw`, {});
    await at.reaches(old, 'cancelled');
    expect(at.remote.items()).toHaveLength(1);
    expect(at.remote.requests.filter(({ method }) => ['PUT', 'DELETE'].includes(method))).toEqual([]);
  },
);

it.concurrent.for([
  ['an error', () => page(503, 'Unavailable')],
  ['a web page', () => page(200, 'Maintenance')],
  ['a reply that is cut off', (answer) => ({ ...answer, body: answer.body.slice(0, -120) })],
  [
    'an empty page',
    (answer) => ({ ...answer, body: answer.body.replace(/<ListRecords>.*<\/ListRecords>/s, '<ListRecords/>') }),
  ],
] as const)('%s is never the end of the list, and the reading resumes', async ([, spoil], { onTestFinished }) => {
  const [oai, held] = [full(), paper()];
  oai.put(7, held.theirs, LONG_AGO);
  oai.interfere = (query, answer) => (query.has('resumptionToken') ? spoil(answer) : undefined);
  const at = await scene(onTestFinished, 'eprints', { oai });
  const item = await at.deposit(1, held.ours);
  await holdingsReach(at, { state: 'failing', records: 2, expected: 5 });
  await at.reaches(item, { state: 'held', reason: 'reading_holdings' });
  oai.epoch++;
  oai.interfere = () => undefined;
  await at.reaches(item, { reason: 'already_there' });
  await holdingsReach(at, { state: 'current', records: 5 });
  expect(at.posts()).toEqual([]);
});

it.concurrent.for([401, 403, 404, 405, 501, 200])(
  'an answer of %i to discovery lets deposits go',
  async (status, { onTestFinished }) => {
    const oai = full();
    oai.interfere = () => page(status, 'No');
    const at = await scene(onTestFinished, 'eprints', { oai });
    await at.reaches(await at.deposit(1, paper().ours), 'submitted');
    expect(await at.status()).toMatchObject({ health: 'ok', holdings_status: { state: 'unchecked' } });
  },
);

it.concurrent(
  'a server error at discovery holds deposits, until holdings are turned off',
  async ({ onTestFinished }) => {
    const oai = full();
    oai.interfere = () => page(500, 'Error');
    const at = await scene(onTestFinished, 'eprints', { oai });
    const item = await at.deposit(1, paper().ours);
    await at.reaches(item, { state: 'held', reason: 'reading_holdings' });
    await at.change({ holdings: 'off' });
    await at.reaches(item, 'submitted');
  },
);

it.concurrent(
  'the delivery goes after all if the record goes, or the item becomes another paper',
  async ({ onTestFinished }) => {
    const [oai, gone, changed] = [full(0), paper(), paper()];
    oai.granularity = 'YYYY-MM-DD';
    oai.put(7, gone.theirs, LONG_AGO);
    oai.put(8, changed.theirs, LONG_AGO);
    const at = await scene(onTestFinished, 'eprints', { oai });
    const items = [await at.deposit(1, gone.ours), await at.deposit(2, changed.ours)];
    for (const item of items) await at.reaches(item, { reason: 'already_there' });
    oai.remove(7);
    await at.deposit(2, { ...changed.ours, doi: '10.5555/another' });
    for (const item of items) await at.reaches(item, { state: 'submitted', reason: '', update_state: 'current' });
  },
);

it.concurrent('a deposit waits while the holdings are older than one refresh', async ({ onTestFinished }) => {
  const [oai, late] = [full(), paper()];
  const at = await scene(onTestFinished, 'eprints', { oai });
  await holdingsReach(at, { state: 'current' });
  oai.interfere = () => page(503, 'Unavailable');
  oai.put(7, late.theirs);
  await eventually(async () => {
    expect(Date.now() - Date.parse((await at.status()).holdings_status.read_at)).toBeGreaterThan(2200);
  });
  const item = await at.deposit(1, late.ours);
  await at.reaches(item, { state: 'held', reason: 'reading_holdings' });
  oai.interfere = () => undefined;
  await at.reaches(item, { reason: 'already_there' });
});

it.concurrent(
  'a full text that the record lacks is offered, and is sent only when staff say so',
  async ({ onTestFinished }) => {
    const [oai, sent, done] = [full(0), paper(), paper()];
    const at = await scene(onTestFinished, 'eprints', { oai, staff: true }, { paused: true });
    const eprint = at.remote.add({ title: sent.ours.title, state: 'published' });
    oai.put(eprint.id, sent.theirs);
    oai.put(50, done.theirs);
    const items = [await at.depositWithFile(1, sent.ours), await at.depositWithFile(2, done.ours)];
    expect(at.remote.requests).toEqual([]);
    await at.change({ paused: false });
    const offer = { reason: 'already_there', update_state: 'pending', actions: ['send_file', 'done'] };
    const [first, second] = [await at.reaches(items[0], offer), await at.reaches(items[1], offer)];
    expect(at.posts()).toEqual([]);
    expect(await at.admin.ok('GET', '/admin')).toContain(`${at.name} has this paper without its full text.`);
    await at.admin.ok('POST', `/api/deliveries/${first.id}/settle`, { outcome: 'send_file' });
    await at.admin.ok('POST', `/api/deliveries/${second.id}/settle`, { outcome: 'done' });
    for (const item of items) await at.reaches(item, { reason: 'already_there', update_state: 'off', actions: [] });
    expect(at.remote.items().map(({ files }) => Object.keys(files))).toEqual([['paper.pdf']]);
  },
);

it.concurrent('a change to our own copy makes its poll due', async ({ onTestFinished }) => {
  const [oai, own] = [full(0), paper()];
  const at = await scene(onTestFinished, 'eprints', { oai });
  const item = await at.deposit(1, own.ours);
  const { id, remote_id } = await at.reaches(item, 'submitted');
  const { db } = offprint().context;
  const far = new Date('2100-01-01');
  await eventually(async () => {
    const idle = db.updateTable('deliveries').where('id', '=', id).where('lease', 'is', null);
    expect(await idle.set({ poll_at: far, due_at: far }).returning('id').execute()).toHaveLength(1);
  });
  at.remote.decide(remote_id, 'published');
  const { marker } = at.remote.item(remote_id)!;
  oai.put(remote_id, { ...own.theirs, identifier: [own.theirs.identifier, marker] });
  await at.reaches(item, { state: 'published', reason: '' });
});

it.concurrent(
  'a doubtful paper is a question, whose answer can be undone until the paper is sent',
  async ({ onTestFinished }) => {
    const [oai, { ours, theirs }] = [full(0), paper()];
    oai.put(7, { title: ours.title, creator: theirs.creator, date: '2018', identifier: 'arXiv:1801.00001' }, LONG_AGO);
    const at = await scene(onTestFinished, 'eprints', { oai });
    const item = await at.deposit(1, ours);
    await at.reaches(item, { state: 'held', reason: 'possible_duplicate' });
    const questions = () => at.admin.ok('GET', `/api/duplicates?item=${item}`);
    const about = { item, target: at.name, remote_id: '7' };
    expect(await questions()).toMatchObject([{ ...about, records: [{ year: '2019' }, { year: '2018' }] }]);
    const shown = await signedIn(offprint().url, at.admin);
    expect((await shown.open(`/duplicates?item=${item}`)).text).toContain(`The record at ${at.name}`);

    const stranger = await offprint().account('researcher');
    expect((await stranger.send('POST', '/api/duplicates', { ...about, verdict: 'same' })).status).toBeOneOf([
      403, 404,
    ]);
    expect((await at.admin.send('POST', '/api/duplicates', { ...about, remote_id: '9', verdict: 'same' })).status).toBe(
      404,
    );
    const decision = await at.admin.ok('POST', '/api/duplicates', { ...about, verdict: 'same' });
    expect(await at.deliveryOf(item)).toMatchObject({ reason: 'already_there' });
    expect(await questions()).toEqual([]);
    expect(await at.admin.ok('GET', `/api/duplicates/decisions?item=${item}`)).toEqual([decision]);
    expect((await shown.open(`/duplicates/decisions?item=${item}`)).text).toContain(`record 7 at ${at.name}`);

    await at.admin.ok('DELETE', `/api/duplicates/${decision.id}`);
    expect(await questions()).toHaveLength(1);
    await at.admin.ok('POST', '/api/duplicates', { ...about, verdict: 'different' });
    await at.reaches(item, { state: 'submitted', reason: '' });
  },
);

it.concurrent('the route preview counts what is there, doubtful and new', async ({ onTestFinished }) => {
  const [oai, there, doubtful] = [full(), paper(), paper()];
  oai.put(7, there.theirs);
  oai.put(8, { ...doubtful.theirs, date: '2018', type: 'Preprint', identifier: 'arXiv:1801.00002' });
  const at = await scene(onTestFinished, 'eprints', { oai }, { route: { owner: 'nobody' } });
  for (const [number, { ours }] of [there, doubtful, paper(), paper()].entries()) await at.deposit(number, ours);
  await holdingsReach(at, { state: 'current' });
  const question = { target: at.name, route: { owner: at.userid } };
  const { holdings } = await at.admin.ok('POST', '/api/targets/route-preview', question);
  expect(holdings).toEqual({ already_there: 1, doubtful: 1, new: 2, complete: true });
});

it.concurrent(
  "a following collection and the open-access report go by the target's record",
  async ({ onTestFinished }) => {
    const [oai, held] = [full(0), paper()];
    oai.put(7, { ...held.theirs, identifier: [held.theirs.identifier, 'https://repository.example/7/1/paper.pdf'] });
    const at = await scene(onTestFinished, 'eprints', { oai });
    await at.admin.ok('POST', '/api/collections', { name: at.name, policy: 'follow', target: at.name });
    const item = await at.deposit(1, held.ours, { collection: at.name });
    await at.reaches(item, { reason: 'already_there' });
    expect(await at.entry(item)).toMatchObject({ repo_status: 'accepted' });
    await eventually(async () => {
      const works = await at.admin.ok('GET', `/api/open-access/works?owner=${at.userid}`);
      expect(works).toMatchObject([{ status: 'open', reason: 'at_target' }]);
    });
  },
);

it.concurrent('HAL is searched for each paper, and one that has no search is unchecked', async ({ onTestFinished }) => {
  const { ours } = paper();
  const first = await scene(onTestFinished, 'hal');
  const { remote_id } = await first.reaches(await first.depositWithFile(1, { ...ours, ...FOR_HAL }), 'submitted');
  first.remote.decide(remote_id, 'published');

  // To a second target at the same server, that record is somebody else's.
  const second = await scene(onTestFinished, 'hal', {}, first.remote.target);
  const item = await second.deposit(1, { ...ours, ...FOR_HAL });
  await second.reaches(item, { state: 'published', reason: 'already_there', remote_id });
  await holdingsReach(second, { state: 'current', method: 'search' });
  expect(first.remote.items()).toHaveLength(1);

  const blind = await scene(onTestFinished, 'hal', {
    faultFor: ({ path }) => (path === '/search/' ? '404' : undefined),
  });
  await blind.reaches(await blind.depositWithFile(1, { ...paper().ours, ...FOR_HAL }), 'submitted');
  await holdingsReach(blind, { state: 'unchecked' });
});
