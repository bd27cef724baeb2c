import { describe, expect, it, onTestFinished as afterTest, vi } from 'vitest';
import { sharedOffprint } from '../delivery/scene.ts';
import { query } from '../support/database.ts';
import { startTestOffprint } from '../support/offprint.ts';
import { daysFromToday, paper, reportOf } from './papers.ts';

const { scene, offprint } = sharedOffprint();
const report = () => reportOf(offprint());
const withdraw = (item: number) => offprint().admin.ok('POST', `/api/items/${item}/withdraw`, {});

describe.concurrent('a work with no target', () => {
  it('has no full text until one is uploaded, and leaves when it is withdrawn', async () => {
    const { add, upload, shows } = report();
    const item = await add('plain');
    await shows('plain', [{ item_id: item, status: 'no_full_text', reason: 'no_file', date_deposited: null }]);
    await upload(item);
    await shows('plain', [{ status: 'open', reason: 'here', days_to_deposit: null }]);
    await withdraw(item);
    await shows('plain', []);
  });

  it('gets no full text from a supplement or a link', async () => {
    const { add, upload, shows } = report();
    await upload(await add('extras'), 'data.csv?article_version=supplement');
    await add('extras', paper({ pdflink: 'https://publisher.example/paper.pdf' }));
    const missing = { status: 'no_full_text', date_deposited: null };
    await shows('extras', [
      { ...missing, reason: 'link_only' },
      { ...missing, reason: 'supplement_only' },
    ]);
  });

  it("is counted once, is opened by a co-author's file, and splits when the entries differ", async () => {
    const { add, upload, shows } = report();
    const record = paper();
    const first = await add('first', record);
    const second = await add('second', record);
    await upload(second);
    await shows('first', [{ item_id: first, status: 'open', owners: ['first', 'second'] }]);
    await offprint().admin.ok('PATCH', `/api/items/${first}`, [
      { op: 'replace', path: '/title', value: 'Glacier retreat' },
      { op: 'replace', path: '/doi', value: '10.5555/glacier' },
    ]);
    await shows('first', [{ item_id: first, status: 'no_full_text', owners: ['first'] }]);
    await shows('second', [{ item_id: second, status: 'open', owners: ['second'] }]);
  });

  it('is in no total while it is private, and is not opened by a private file', async () => {
    const { add, upload, shows, summary } = report();
    const record = paper();
    await upload(await add('shy', { ...record, visibility: 'private' }));
    await add('shy', paper({ visibility: 'restricted' }));
    await shows('shy', [{ reason: 'private' }, { reason: 'private' }], { status: 'closed' });
    expect(await summary({ owner: 'shy' })).toMatchObject({ works: 0, closed: 2, years: [] });
    const item_id = await add('bold', record);
    await shows('bold', [{ item_id, status: 'no_full_text', reason: 'private_file', date_deposited: null }]);
  });

  it('waits while its item, or only its file, is in review here', async () => {
    const { add, upload, shows } = report();
    const { admin } = offprint();
    await admin.ok('POST', '/api/collections', { name: 'reviewed', policy: 'moderated', review_changes: true });
    const ada = await offprint().account();
    const inReview = { status: 'waiting', reason: 'in_review' };
    const [early, late, poor] = [
      await add(ada.name, paper(), { collection: 'reviewed' }),
      await add(ada.name, paper(), { collection: 'reviewed' }),
      await add(ada.name, paper(), { collection: 'reviewed' }),
    ];
    await admin.ok('POST', `/api/items/${poor}/reject`, { reason: 'Out of scope.' });
    await admin.ok('POST', `/api/items/${late}/accept`, {});
    for (const item of [early, late]) await upload(item, 'paper.pdf', ada);
    await shows(ada.name, [inReview, inReview]);
    for (const item of [early, late]) await admin.ok('POST', `/api/items/${item}/accept`, {});
    await shows(ada.name, [{ status: 'open' }, { status: 'open' }]);
  });

  it('is embargoed until the first full text opens', async () => {
    const { add, upload, shows } = report();
    const item = await add('patient', paper({ embargo_until: '2090-01-01' }));
    await upload(item, 'published.pdf?article_version=published&embargo_until=2095-01-01');
    await upload(item, 'data.csv?article_version=supplement');
    await shows('patient', [{ status: 'embargoed', embargo_until: '2095-01-01' }]);
    await upload(item, 'accepted.pdf?article_version=accepted&embargo_until=2080-01-01');
    await shows('patient', [{ status: 'embargoed', embargo_until: '2090-01-01' }]);
  });

  it('counts the days from acceptance to the first full text', async () => {
    const { add, upload, shows, summary } = report();
    const [replaced, late, early, vague] = [
      await add('prompt', paper({ date_accepted: daysFromToday(-100) })),
      await add('prompt', paper({ date_accepted: daysFromToday(-91) })),
      await add('prompt', paper({ date_accepted: daysFromToday(3) })),
      await add('prompt', paper({ date_accepted: '2024-03' })),
    ];
    await upload(replaced, 'draft.pdf');
    const backdate = `update item_versions set at = at - interval '10 days' where item_id = $1`;
    await query(offprint().environment['DATABASE_URL']!, backdate, [replaced]);
    await offprint().admin.ok('DELETE', `/api/items/${replaced}/files/draft.pdf`);
    for (const item of [replaced, late, early, vague]) await upload(item);
    await shows(
      'prompt',
      [null, -3, 91, 90].map((days_to_deposit) => ({ status: 'open', days_to_deposit })),
    );
    expect((await summary({ owner: 'prompt' })).days_to_deposit).toEqual({ works: 3, median: 90, within_90_days: 2 });
  });
});

describe.concurrent('a work that goes to a target', () => {
  it('waits until the target publishes it, and says where and why', async ({ onTestFinished }) => {
    const { name, userid, remote, depositWithFile, reaches, change } = await scene(
      onTestFinished,
      'eprints',
      {},
      { paused: true },
    );
    const waiting = (explanation: string) =>
      report().shows(userid, [
        { status: 'waiting', reason: 'at_target', explanation: expect.stringContaining(explanation) },
      ]);
    const item = await depositWithFile(901);
    await waiting(`On its way to ${name}, which is paused.`);
    await change({ paused: false });
    await waiting(`In review at ${name}.`);
    remote.decide((await reaches(item, 'submitted')).remote_id, 'published');
    const { remote_url } = await reaches(item, 'published');
    await report().shows(userid, [{ status: 'open', targets: [{ target: name, is_open: true, remote_url }] }]);
  });

  it('is not open when the target rejects it, and is open here once that target is gone', async (context) => {
    const { name, userid, remote, depositWithFile, reaches, admin } = await scene(context.onTestFinished, 'sword2');
    remote.decide((await reaches(await depositWithFile(902), 'submitted')).remote_id, 'rejected', 'Wrong version.');
    const explanation = expect.stringMatching(new RegExp(`^Rejected by ${name}\\..*Wrong version`));
    await report().shows(userid, [{ status: 'waiting', explanation }]);
    await admin.ok('DELETE', `/api/targets/${name}`);
    await report().shows(userid, [{ status: 'open', reason: 'here', targets: [] }]);
  });

  it('is open when one target has published it, and names the other', async ({ onTestFinished }) => {
    const slow = await scene(onTestFinished);
    const quick = await scene(onTestFinished, 'sword2', { open: true }, { route: { owner: slow.userid } });
    await slow.depositWithFile(903);
    const explanation = expect.stringContaining(`Open at ${quick.name}. In review at ${slow.name}.`);
    await report().shows(slow.userid, [{ status: 'open', explanation }]);
  });

  it('is not opened by a published record that lacks the file', async ({ onTestFinished }) => {
    const { name, userid, deposit, addFile, reaches, change } = await scene(onTestFinished, 'sword2', { open: true });
    const item = await deposit(904);
    await reaches(item, 'published');
    await report().shows(userid, [{ status: 'no_full_text', targets: [{ state: 'published', is_open: false }] }]);
    await change({ paused: true });
    await addFile(item);
    const explanation = expect.stringContaining(`Published without the full text at ${name}.`);
    await report().shows(userid, [{ status: 'waiting', explanation }]);
    await change({ paused: false });
    await report().shows(userid, [{ status: 'open', reason: 'at_target' }]);
  });
});

it('an embargo that ends opens the work, with no edit', async () => {
  const own = await startTestOffprint();
  afterTest(async () => {
    vi.useRealTimers();
    await own.stop();
  });
  const { add, upload, shows, caughtUp } = reportOf(own);
  const embargo_until = daysFromToday(2);
  await upload(await add('ada', paper({ embargo_until })));
  await shows('ada', [{ status: 'embargoed', embargo_until }]);
  await caughtUp();
  vi.useFakeTimers({ toFake: ['Date'], now: new Date(embargo_until), shouldAdvanceTime: true });
  await shows('ada', [{ status: 'open', embargo_until: null }]);
});
