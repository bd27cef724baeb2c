import { describe, expect, it } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { FOR_HAL, isUpload, sharedOffprint } from './scene.ts';

const { scene } = sharedOffprint();
const EDITOR = { staff: true };
/** These tests share their papers, so a curator's edit that came back would reach the other tests' items. */
const NO_EDITS_BACK = { edits_back: 'off' };

describe.concurrent('a later change', () => {
  it("reaches the same remote item, and spares its files and its curator's edit", async ({ onTestFinished }) => {
    const { deposit, depositWithFile, addFile, reaches, remote } = await scene(
      onTestFinished,
      'eprints',
      EDITOR,
      NO_EDITS_BACK,
    );
    const item = await depositWithFile(1);
    const { remote_id } = await reaches(item, 'submitted');
    remote.edit(remote_id, 'title', 'Tidal mixing, corrected');

    await deposit(1, { pages: '5-9' });
    await addFile(item, 'data.csv');
    await eventually(() => expect(Object.keys(remote.item(remote_id).files)).toEqual(['paper.pdf', 'data.csv']));
    await reaches(item, { update_state: 'current', remote_id });
    expect(remote.items()).toMatchObject([{ title: 'Tidal mixing, corrected', fields: { pagerange: '5-9' } }]);
  });

  it("that a curator has also made is a conflict, and the curator's value stands", async ({ onTestFinished }) => {
    const { deposit, reaches, remote, entry } = await scene(onTestFinished, 'eprints', EDITOR, NO_EDITS_BACK);
    const item = await deposit(1);
    const { remote_id } = await reaches(item, 'submitted');
    remote.edit(remote_id, 'title', 'Their title');
    await deposit(1, { title: 'Tidal mixing in shallow estuaries, our title', volume: '7' });
    await reaches(item, { update_state: 'conflict' });
    expect(remote.items()).toMatchObject([{ title: 'Their title', fields: { volume: '7' } }]);
    expect((await entry(item)).repo_deliveries).toMatchObject([{ message: expect.stringContaining('title') }]);
  });

  it('goes in one update with the others that were waiting', async ({ onTestFinished }) => {
    const { deposit, change, planned, reaches, remote } = await scene(onTestFinished, 'eprints', EDITOR);
    const item = await deposit(1);
    await reaches(item, 'submitted');
    await change({ paused: true });
    for (const volume of ['1', '2', '3', '4', '5']) await deposit(1, { volume });
    await planned();
    await reaches(item, { update_state: 'pending' });
    await change({ paused: false });
    await reaches(item, { update_state: 'current' });
    expect(remote.requests.filter(({ method }) => method === 'PATCH')).toHaveLength(1);
    expect(remote.items()[0].fields.volume).toBe('5');
  });

  it('to a field that never leaves causes no update', async ({ onTestFinished }) => {
    const { deposit, planned, deliveryOf, reaches, timeline, posts } = await scene(onTestFinished, 'eprints', EDITOR);
    const item = await deposit(1, { annote: 'The reviewer was rude.', file: '/home/ada/draft.pdf' });
    await reaches(item, 'submitted');
    await deposit(1, { annote: 'The reviewer was right.' });
    await planned();
    const events = await timeline(await deliveryOf(item));
    expect(events.map(({ update_state }) => update_state)).not.toContain('pending');
    expect(posts()[0].body.toString()).not.toMatch(/reviewer|draft\.pdf/);
  });

  it('stays here while the copy cannot be read back, until an admin allows it', async ({ onTestFinished }) => {
    const { deposit, change, reaches, remote } = await scene(onTestFinished);
    const item = await deposit(1);
    const { remote_id } = await reaches(item, 'submitted');
    remote.decide(remote_id, 'changes');
    await deposit(1, { volume: '7' });
    await reaches(item, { update_state: 'off', message: expect.stringContaining('overwrite') });
    expect(remote.item(remote_id).fields.volume).toBeUndefined();

    await change({ options: { updates: 'overwrite' } });
    await reaches(item, { update_state: 'current' });
    expect(remote.item(remote_id).fields.volume).toBe('7');
  });

  it('goes when an admin allows it while a poll is under way', async ({ onTestFinished }) => {
    const { deposit, change, reaches, remote } = await scene(onTestFinished);
    const item = await deposit(1);
    remote.decide((await reaches(item, 'submitted')).remote_id, 'changes');
    await deposit(1, { volume: '7' });
    await reaches(item, { update_state: 'off' });
    const hung = remote.requests.length;
    remote.inject('timeout', { on: () => true });
    await eventually(() => expect(remote.requests.length).toBeGreaterThan(hung));

    await change({ options: { updates: 'overwrite' } });
    remote.hangUp();
    await eventually(() => expect(remote.items()[0].fields.volume).toBe('7'));
  });

  it('is not sent as a second item where the platform takes no updates', async ({ onTestFinished }) => {
    const { deposit, reaches, posts } = await scene(onTestFinished, 'fedora');
    const item = await deposit(1);
    await reaches(item, { remote_id: 'sword:1' });
    await deposit(1, { volume: '7' });
    await reaches(item, { update_state: 'off' });
    expect(posts()).toHaveLength(1);
  });
});

it('a file that comes too late for DSpace is reported, and the item is still followed', async ({ onTestFinished }) => {
  const settings = { timeout_seconds: 600 };
  const { depositWithFile, reaches, remote } = await scene(onTestFinished, 'dspace', {}, settings);
  remote.inject('timeout', { on: isUpload });
  const item = await depositWithFile(1);
  await eventually(() => expect(remote.requests.some(isUpload)).toBe(true));
  remote.decide(remote.items()[0].id, 'published');
  remote.hangUp();
  await reaches(item, {
    state: 'published',
    update_state: 'refused',
    message: expect.stringContaining('left the workspace'),
  });
});

describe.concurrent('withdrawing', () => {
  it('withdraws the remote item, and reinstating sends it anew', async ({ onTestFinished }) => {
    const { admin, deposit, reaches, remote } = await scene(onTestFinished, 'eprints', { ...EDITOR, open: true });
    const item = await deposit(1);
    await reaches(item, 'published');
    await admin.ok('POST', `/api/items/${item}/withdraw`, {});
    await reaches(item, { state: 'withdrawn', remote_url: '' });
    expect(remote.items()).toMatchObject([{ state: 'withdrawn' }]);

    await admin.ok('POST', `/api/items/${item}/reinstate`, {});
    await reaches(item, 'published');
    expect(remote.items()).toMatchObject([{ state: 'withdrawn' }, { state: 'published' }]);
  });

  it.for([
    ['the platform cannot', 'fedora', {}, {}],
    ['the account may not', 'eprints', { open: true }, {}],
    ['the target is set not to', 'eprints', { ...EDITOR, open: true }, { withdraw: false }],
  ] as const)('asks a person where %s', async ([, platform, standIn, settings], { onTestFinished }) => {
    const { admin, deposit, reaches, remote, act } = await scene(onTestFinished, platform, standIn, settings);
    const item = await deposit(1);
    await reaches(item, { remote_id: expect.stringMatching(/./) });
    await admin.ok('POST', `/api/items/${item}/withdraw`, {});
    const delivery = await reaches(item, { state: 'needs_attention', reason: 'withdrawal' });
    expect(remote.items()).toMatchObject([{ state: 'published' }]);
    expect((await act(delivery, 'settle', { outcome: 'removed' })).body.state).toBe('withdrawn');
  });
});

describe.concurrent("the target's verdict", () => {
  it("reaches the client's next fetch, with the moderator's reason", async ({ onTestFinished }) => {
    const { admin, userid, deposit, reaches, remote } = await scene(onTestFinished, 'sword2');
    const item = await deposit(1);
    const { remote_id } = await reaches(item, { state: 'submitted', remote_url: '' });
    const cursor = (await admin.send('GET', `/fetch-list?userid=${userid}`)).headers.get('offprint-cursor')!;
    remote.decide(remote_id, 'rejected', 'Out of scope.');
    await reaches(item, 'rejected');
    expect(await admin.fetchList({ userid, since: cursor })).toMatchObject([
      {
        repo_status: 'accepted',
        repo_deliveries: [{ state: 'rejected', message: expect.stringContaining('Out of scope.') }],
      },
    ]);
  });

  it('asks for a person when HAL wants changes', async ({ onTestFinished }) => {
    const { depositWithFile, reaches, remote } = await scene(onTestFinished, 'hal');
    const item = await depositWithFile(1, FOR_HAL);
    remote.decide((await reaches(item, 'submitted')).remote_id, 'changes', 'Please add the funder.');
    await reaches(item, { state: 'needs_attention', message: expect.stringContaining('Please add the funder.') });
  });

  it('is followed when a published item is taken down, which is not sent again', async ({ onTestFinished }) => {
    const { deposit, planned, reaches, remote, posts } = await scene(onTestFinished, 'eprints', { open: true });
    const item = await deposit(1);
    remote.decide((await reaches(item, 'published')).remote_id, 'withdrawn');
    await reaches(item, { state: 'withdrawn', remote_url: '' });
    await deposit(1, { volume: '7' });
    await planned();
    await reaches(item, { state: 'withdrawn', update_state: 'current' });
    expect(posts()).toHaveLength(1);
  });
});

describe.concurrent('a collection that follows a target', () => {
  async function following(onTestFinished) {
    const given = await scene(onTestFinished, 'sword2');
    await given.admin.ok('POST', '/api/collections', { name: given.name, policy: 'follow', target: given.name });
    // Only now: with no route and no follower, it would take the other tests' items too.
    await given.change({ route: null });
    return { ...given, into: { collection: given.name } };
  }

  it("shows its verdicts as the items' status", async ({ onTestFinished }) => {
    const { deposit, into, entry, reaches, remote } = await following(onTestFinished);
    const [good, bad] = [await deposit(1, {}, into), await deposit(2, {}, into)];
    const sent = [await reaches(good, 'submitted'), await reaches(bad, 'submitted')];
    expect(await entry(good)).toMatchObject({ repo_status: 'pending', repo_accessionurl: '' });

    remote.decide(sent[0].remote_id, 'published');
    remote.decide(sent[1].remote_id, 'rejected', 'Out of scope.');
    const { remote_url } = await reaches(good, 'published');
    await reaches(bad, 'rejected');
    expect(await entry(good)).toMatchObject({ repo_status: 'accepted', repo_accessionurl: remote_url });
    expect(await entry(bad)).toMatchObject({
      repo_status: 'rejected',
      repo_statusmsg: expect.stringContaining('Out of scope.'),
    });

    remote.decide(sent[0].remote_id, 'withdrawn');
    await reaches(good, 'withdrawn');
    expect((await entry(good)).repo_status).toBe('rejected');
  });

  it('keeps that target from getting anything else', async ({ onTestFinished }) => {
    const { deposit, planned, deliveryOf } = await following(onTestFinished);
    const item = await deposit(1);
    await planned();
    expect(await deliveryOf(item)).toBeUndefined();
  });
});
