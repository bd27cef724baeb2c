import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { startMailServer } from '../support/mail-server.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { article, articles } from '../support/records.ts';
import { sharedOffprint, WITH_HOLDINGS } from './scene.ts';

const mail = await startMailServer();
afterAll(mail.close);
const { scene, offprint } = sharedOffprint(
  {
    OFFPRINT_SMTP_URL: mail.url,
    OFFPRINT_ADMIN_EMAIL: 'manager@example.org',
    OFFPRINT_MAIL_DELAY_SECONDS: '0',
    OFFPRINT_ALLOWED_HOSTS: '127.0.0.1',
  },
  WITH_HOLDINGS,
);

const events: any[] = [];
const receiver = http.createServer((request, response) => {
  void json(request).then((event) => {
    events.push({ path: request.url, ...(event as object) });
    response.end();
  });
});
const hook = (path: string) => `http://127.0.0.1:${(receiver.address() as AddressInfo).port}${path}`;

let secondWorker: TestOffprint;
beforeAll(async () => {
  secondWorker = await startTestOffprint({ env: offprint().environment });
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  await offprint().admin.ok('POST', '/api/webhooks', { url: hook('/admin'), events: ['target.*'] });
  await (await offprint().account()).ok('POST', '/api/webhooks', { url: hook('/bystander') });
});
afterAll(async () => {
  await secondWorker.stop();
  receiver.close().closeAllConnections();
});

const alerts = (name: string) =>
  mail.mailsTo('manager@example.org').filter(({ headers }) => headers.includes(`Target ${name} `));
const heard = (name: string) =>
  events.filter(({ data }) => data.target === name).map(({ path, type, data }) => [path, type, data.failure]);
const gauge = async (metric: string, name: string) =>
  new RegExp(`^offprint_${metric}{target="${name}"} (\\d)$`, 'm').exec(
    await offprint().admin.ok('GET', '/metrics'),
  )?.[1];
const untitled = (count: number) => articles(count).map((entry) => ({ ...entry, title: '' }));
/** Longer than the first pauses of a failing target, and than two rounds of alerts. */
const LONG_ENOUGH_TO_REPEAT_MS = 3000;

describe.concurrent('a run of refusals', () => {
  it.for(['sword2', 'em-loader'] as const)(
    'at %s is announced once, and stops no good item',
    async (platform, context) => {
      let refuses = true;
      const faultFor = (_request, creates) => (creates && refuses ? '404' : undefined);
      const { admin, name, userid, status, deposit, reaches } = await scene(context.onTestFinished, platform, {
        faultFor,
      });
      await admin.deposit(articles(12), { userid });
      await eventually(async () =>
        expect(await status()).toMatchObject({ health: 'failing', failure: 'refusals', deliveries: { rejected: 12 } }),
      );
      expect([await gauge('target_refusing', name), await gauge('target_failing', name)]).toEqual(['1', '1']);
      await eventually(() => expect(alerts(name)).toHaveLength(1));
      await reaches(await deposit(13), 'rejected');
      await sleep(LONG_ENOUGH_TO_REPEAT_MS);

      refuses = false;
      await reaches(await deposit(14), 'submitted');
      await eventually(() =>
        expect(heard(name)).toEqual([
          ['/admin', 'target.failing', 'refusals'],
          ['/admin', 'target.recovered', undefined],
        ]),
      );
      expect(await status()).toMatchObject({ health: 'ok', failure: null, message: '' });
      expect(alerts(name)).toHaveLength(1);
    },
  );

  it('is not a few bad records, however often they are retried', async ({ onTestFinished }) => {
    const { admin, name, userid, status, posts } = await scene(onTestFinished, 'em-loader');
    await admin.deposit(untitled(4), { userid });
    for (let round = 1; round <= 4; round++) {
      if (round > 1) await admin.ok('POST', `/api/targets/${name}/retry`);
      await eventually(async () => expect((await status()).deliveries.rejected).toBe(4));
    }
    expect(posts().length).toBeGreaterThanOrEqual(4);
    expect(await status()).toMatchObject({ health: 'ok' });
  });
});

describe.concurrent('a wrong password', () => {
  it.for(['eprints', 'dspace'] as const)('is tried twice at %s, until it is corrected', async (platform, context) => {
    const settings = { password: 'forgotten', concurrency: 20, holdings: 'off' };
    const { admin, name, userid, remote, status, change } = await scene(context.onTestFinished, platform, {}, settings);
    const [first] = await admin.deposit(articles(30), { userid });
    const preview = () => admin.send('GET', `/api/targets/${name}/preview/${first.repo_submissionid}`);
    await Promise.all(Array.from({ length: 6 }, preview));
    await eventually(async () => expect(await status()).toMatchObject({ failure: 'credentials', backlog: 30 }));
    await change({ concurrency: 10 });
    await eventually(() => expect(alerts(name)).toHaveLength(1));
    await sleep(LONG_ENOUGH_TO_REPEAT_MS);
    expect(remote.requests).toHaveLength(2);
    expect([await gauge('target_stopped', name), heard(name)]).toEqual([
      '1',
      [['/admin', 'target.failing', 'credentials']],
    ]);

    await admin.ok('POST', `/api/targets/${name}/resume`);
    await eventually(async () => expect(await status()).toMatchObject({ failure: 'credentials' }));
    expect(remote.requests).toHaveLength(4);
    await change({ password: remote.target.password });
    await eventually(async () => expect(await status()).toMatchObject({ health: 'ok', deliveries: { submitted: 30 } }));
  });

  it.for([1, 20])('is tried twice when it changes there, and %i items then go', async (count, context) => {
    let refused: number | undefined;
    const faultFor = () => (refused !== undefined && ++refused ? '401' : undefined);
    const settings = { poll_seconds: 3600, holdings: 'off', edits_back: 'off' };
    const { admin, userid, deposit, reaches, status } = await scene(
      context.onTestFinished,
      'sword2',
      { faultFor },
      settings,
    );
    await reaches(await deposit(100), 'submitted');
    await sleep(1100);
    refused = 0;
    await admin.deposit(articles(count), { userid });
    await eventually(async () => expect(await status()).toMatchObject({ failure: 'credentials', backlog: count }));
    expect(refused).toBe(2);
  });

  it('is not one stray refusal now and then', async ({ onTestFinished }) => {
    const { remote, deposit, reaches, status } = await scene(onTestFinished, 'sword2');
    for (const number of [1, 2, 3]) {
      remote.inject('401');
      await reaches(await deposit(number), 'submitted');
      await eventually(async () => expect((await status()).health).toBe('ok'));
    }
  });
});

describe.concurrent('a researcher', () => {
  const TECHNICAL = /127\.0\.0\.1|answered|\b[45]\d\d\b|ECONN/;

  it.for([
    ['404', 'rejected', 'Ask an administrator'],
    ['500', 'needs_attention', 'do not need to do anything'],
    ['reset', 'needs_attention', 'do not need to do anything'],
    ['timeout', 'needs_attention', 'do not need to do anything'],
    ['sign-in-page', 'needs_attention', 'do not need to do anything'],
    ['429', 'queued', 'do not need to do anything'],
  ] as const)('is told of a %s in plain words, and an admin in full', async ([fault, state, words], context) => {
    const settings = { timeout_seconds: fault === 'timeout' ? 3 : 60 };
    const { admin, name, userid, remote, reaches } = await scene(context.onTestFinished, 'fedora', {}, settings);
    remote.inject(fault, { times: Infinity });
    await admin.ok('POST', '/api/collections', { name, policy: 'follow', target: name });
    const owner = await offprint().account('researcher', { name: userid });
    await owner.ok('POST', '/api/webhooks', { url: hook(`/${name}`), events: ['delivery.*'] });
    const [{ repo_submissionid: item }] = await owner.deposit([article(1)], { collection: name });
    const { id } = await reaches(item, { state, message: expect.stringContaining('127.0.0.1') });

    const messages = await eventually(async () => {
      const [entry] = await owner.fetchList();
      const hooked = events.filter(({ path }) => path === `/${name}`).map(({ data }) => data.delivery);
      const shown = [entry.repo_statusmsg, entry.repo_deliveries[0].message];
      shown.push((await owner.ok('GET', `/api/deliveries/${id}`)).message);
      expect(shown).toEqual(shown.map(() => expect.stringContaining(words)));
      expect(hooked.map((delivery) => delivery.state)).toContain(state);
      const timeline = await owner.ok('GET', `/api/deliveries/${id}/events`);
      return [...shown, ...[...hooked, ...timeline].map(({ message }) => message)];
    });
    expect(messages.join(' ')).not.toMatch(TECHNICAL);
  });

  it('gets no HTTP error by mail', async ({ onTestFinished }) => {
    const { userid, remote, deposit } = await scene(onTestFinished, 'sword2');
    remote.inject('404');
    await deposit(1);
    const { body } = await eventually(() => mail.mailsTo(userid)[0] ?? expect.fail('No mail yet.'));
    expect(body).toContain('did not accept it');
    expect(body).not.toMatch(/answered|Not Found/);
  });
});
