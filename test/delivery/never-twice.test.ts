import { describe, expect, it } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { article, articles } from '../support/records.ts';
import { expectToWait, isUpload, sharedOffprint } from './scene.ts';

const { scene } = sharedOffprint();

describe.concurrent('a deposit', () => {
  it('is sent, polled until it is published, and shown to the client', async ({ onTestFinished }) => {
    const { deposit, reaches, remote, entry, name, timeline, status } = await scene(onTestFinished);
    const item = await deposit(1);
    const { remote_id, remote_url } = await reaches(item, 'submitted');
    expect(remote_url).toBe('');

    remote.decide(remote_id, 'published');
    const delivery = await reaches(item, 'published');
    expect((await entry(item)).repo_deliveries).toEqual([
      {
        target: name,
        state: 'published',
        update_state: 'current',
        remote_id,
        remote_url: expect.stringMatching(/^http/),
        message: '',
      },
    ]);
    const events = await timeline(delivery);
    expect(events.map(({ action, state }) => `${action} ${state}`)).toEqual([
      'route queued',
      'send submitted',
      'poll published',
    ]);
    expect(events[1].exchanges.filter(({ method }) => method !== 'GET')).toMatchObject([
      { method: 'POST', status: 201 },
    ]);
    expect(await status()).toMatchObject({ health: 'ok', backlog: 0, deliveries: { published: 1, submitted: 0 } });
    expect(remote.items()).toHaveLength(1);
  });

  it.for(['500-after-storing', 'reset-after-storing', 'timeout-after-storing'] as const)(
    'that meets a %s is found at the target, and not sent again',
    async (fault, { onTestFinished }) => {
      const { deposit, reaches, remote, timeline, posts } = await scene(
        onTestFinished,
        'eprints',
        {},
        { timeout_seconds: 2 },
      );
      remote.inject(fault);
      const delivery = await reaches(await deposit(1), 'submitted');
      expect((await timeline(delivery)).map(({ state }) => state)).toContain('unknown');
      expect(posts()).toHaveLength(1);
      expect(remote.item(delivery.remote_id)).toBeDefined();
    },
  );

  it.for(['500', 'reset', 'sign-in-page'] as const)(
    'that meets a %s and was not stored is sent again once it is known to be absent',
    async (fault, { onTestFinished }) => {
      const { deposit, reaches, remote, timeline } = await scene(onTestFinished);
      remote.inject(fault);
      const delivery = await reaches(await deposit(1), 'submitted');
      expect((await timeline(delivery)).map(({ action, state }) => `${action} ${state}`)).toEqual([
        'route queued',
        'send unknown',
        'look queued',
        'send submitted',
      ]);
      expect(remote.items()).toHaveLength(1);
    },
  );

  it('is not taken to be absent while the first request may still be running', async ({ onTestFinished }) => {
    const { deposit, reaches, remote, posts } = await scene(onTestFinished, 'eprints', {}, { settle_seconds: 3600 });
    remote.inject('reset');
    const item = await deposit(1);
    await eventually(() =>
      expect(remote.requests.some(({ method, path }) => method === 'GET' && path === '/id/contents')).toBe(true),
    );

    // The server gets round to the request that we lost sight of.
    const [{ path, headers, body }] = posts();
    const { authorization = '', 'content-type': type = '' } = headers;
    await fetch(new URL(path, remote.target.url), {
      method: 'POST',
      headers: { authorization, 'content-type': type },
      body,
    }).catch(() => {});
    await reaches(item, 'submitted');
    expect(remote.items()).toHaveLength(1);
  });

  it('goes on with the same remote item when the file upload fails', async ({ onTestFinished }) => {
    const { deposit, addFile, change, reaches, remote } = await scene(
      onTestFinished,
      'dataverse',
      {},
      { paused: true },
    );
    const item = await deposit(1, { abstract: 'Tides were measured.' });
    await addFile(item);
    remote.inject('500', { on: isUpload });
    await change({ paused: false });
    await reaches(item, 'submitted');
    expect(remote.items()).toHaveLength(1);
    expect(Object.keys(remote.items()[0].files)).toHaveLength(1);
  });

  it('is known by the title that it was sent with, if that is edited before it is found', async (context) => {
    const settings = { timeout_seconds: 600 };
    const { deposit, reaches, remote } = await scene(context.onTestFinished, 'dataverse', {}, settings);
    remote.inject('timeout-after-storing');
    const item = await deposit(1, { abstract: 'Tides were measured.' });
    await eventually(() => expect(remote.items()).toHaveLength(1));
    await deposit(1, { title: 'Tidal mixing in shallow estuaries, revised survey 1' });
    remote.hangUp();
    await reaches(item, 'submitted');
    expect(remote.items()).toHaveLength(1);
  });

  it.for(['reset', '504'] as const)('does not repeat an upload that may outlast a %s', async (fault, context) => {
    const settings = { settle_seconds: 3600 };
    const { depositWithFile, reaches, remote } = await scene(context.onTestFinished, 'sword2', {}, settings);
    remote.inject(fault, { on: isUpload });
    expectToWait(await reaches(await depositWithFile(1), { state: 'queued', attempts: 1 }));
  });

  it.for(['reset', '504'] as const)('does not repeat a later file that may outlast a %s', async (fault, context) => {
    const settings = { settle_seconds: 3600 };
    const { deposit, addFile, reaches, remote } = await scene(context.onTestFinished, 'sword2', {}, settings);
    const item = await deposit(1);
    await reaches(item, 'submitted');
    remote.inject(fault, { on: isUpload });
    await addFile(item);
    expectToWait(await reaches(item, { update_state: 'pending', attempts: 1 }));
  });

  it('of one paper through two clients is delivered once, and shown to both', async ({ onTestFinished }) => {
    const { admin, name, reaches, remote } = await scene(onTestFinished);
    const paper = article(1, { doi: `10.5555/${name}` });
    const replies = await Promise.all(
      ['ada', 'piet', 'lin'].map((who) => admin.deposit([paper], { userid: `${who}@${name}.example` })),
    );
    const deliveries = await Promise.all(replies.map(([status]) => reaches(status.repo_submissionid, 'submitted')));
    expect(new Set(deliveries.map(({ id }) => id)).size).toBe(1);
    expect(remote.items()).toHaveLength(1);
  });

  it('that fails again and again asks a person in the end, and blocks no other', async ({ onTestFinished }) => {
    let isPoison = true;
    const faultFor = ({ body }, creates) => (creates && isPoison && body.includes('survey 1<') ? '500' : undefined);
    const { admin, userid, name, reaches, remote } = await scene(
      onTestFinished,
      'eprints',
      { faultFor },
      { max_attempts: 2, concurrency: 1 },
    );
    const [poison, ...others] = (await admin.deposit(articles(4), { userid })).map(
      (status) => status.repo_submissionid,
    );
    for (const item of others) await reaches(item, 'submitted');
    await reaches(poison, {
      state: 'needs_attention',
      reason: 'exhausted',
      message: expect.stringContaining('answered 500'),
    });

    isPoison = false;
    expect(await admin.ok('POST', `/api/targets/${name}/retry`)).toEqual({ retried: 1 });
    await reaches(poison, 'submitted');
    expect(remote.items()).toHaveLength(4);
  });
});

describe.concurrent('where the outcome cannot be checked', () => {
  async function inDoubt(onTestFinished, fault) {
    const given = await scene(onTestFinished, 'fedora');
    given.remote.inject(fault);
    const item = await given.deposit(1);
    return {
      ...given,
      item,
      delivery: await given.reaches(item, { state: 'needs_attention', reason: 'unverifiable' }),
    };
  }

  it('a person can say that it is there', async ({ onTestFinished }) => {
    const { item, delivery, act, reaches, remote } = await inDoubt(onTestFinished, '500-after-storing');
    expect(delivery.actions).toEqual(['cancel', 'found', 'send_again']);
    expect((await act(delivery, 'retry')).status).toBe(409);
    await act(delivery, 'settle', { outcome: 'found', remote_id: 'demo:1' });
    await reaches(item, { state: 'submitted', remote_id: 'demo:1' });
    expect(remote.items()).toHaveLength(1);
  });

  it('a person can have it sent again', async ({ onTestFinished }) => {
    const { item, delivery, act, reaches, remote, timeline } = await inDoubt(onTestFinished, 'reset');
    await act(delivery, 'settle', { outcome: 'send_again' });
    await reaches(item, { remote_id: expect.stringMatching(/./) });
    expect(remote.items()).toHaveLength(1);
    expect(await timeline(delivery)).toContainEqual(expect.objectContaining({ action: 'send_again', actor: 'admin' }));
  });

  it('neither an edit nor cancelling and retrying sends it again', async ({ onTestFinished }) => {
    const { item, delivery, act, deposit, planned, reaches, posts } = await inDoubt(
      onTestFinished,
      '500-after-storing',
    );
    await deposit(1, { pages: '1-2' });
    await planned();
    await reaches(item, 'needs_attention');
    expect((await act(delivery, 'cancel')).body.state).toBe('cancelled');
    await act(delivery, 'retry');
    await reaches(item, { state: 'needs_attention', reason: 'unverifiable' });
    expect(posts()).toHaveLength(1);
  });
});
