import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { signature } from '../../src/notifications/post-signed.ts';
import { NOTIFIER } from '../../src/notifications/start-notifications.ts';
import { PLANNER } from '../../src/delivery/start-delivery.ts';
import { erasePersonalData } from '../../src/personal-data/erase.ts';
import { hasUnreadChanges } from '../../src/repository/changes/read-changes.ts';
import { query } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { article, articles } from '../support/records.ts';
import { sceneAt, sharedOffprint } from './scene.ts';

const { scene, offprint } = sharedOffprint({ OFFPRINT_ALLOWED_HOSTS: '127.0.0.1', OFFPRINT_MAX_WEBHOOKS: '2' });

const hookAt = (server: http.Server) => `http://127.0.0.1:${(server.address() as AddressInfo).port}/hook`;

/** Answers with each of `statuses` in turn, and then with 204. */
async function startReceiver(onTestFinished, statuses: number[] = []) {
  const messages: { headers: http.IncomingHttpHeaders; body: string; type: string; data: any }[] = [];
  const server = http.createServer((request, response) => {
    void text(request).then((body) => {
      messages.push({ headers: request.headers, body, ...JSON.parse(body) });
      response.writeHead(statuses.shift() ?? 204).end();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { url: hookAt(server), messages };
}

async function subscribed(onTestFinished, { name = undefined as string | undefined, statuses = [], ...settings } = {}) {
  const owner = await offprint().account('researcher', { name });
  const { url, messages } = await startReceiver(onTestFinished, statuses);
  const webhook = await owner.ok('POST', '/api/webhooks', { url, ...settings });
  const path = `/api/webhooks/${webhook.id}`;
  const shows = (like: object) => eventually(async () => expect(await owner.ok('GET', path)).toMatchObject(like));
  const hears = (...types: string[]) =>
    eventually(() => expect(messages.map(({ type }) => type).sort()).toEqual(types.sort()));
  return { owner, webhook, path, messages, shows, hears };
}

it("signs as the example of Standard Webhooks' libraries does", () => {
  expect(
    signature(
      'whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw',
      'msg_p5jXN8AQM9LWM0D4loKWxJek',
      '1614265330',
      '{"test": 2432232314}',
    ),
  ).toBe('v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=');
});

describe.concurrent('a webhook', () => {
  it("hears of its own account's items and deliveries, signed, and of nobody else's", async ({ onTestFinished }) => {
    const { admin, userid, deposit, reaches, remote } = await scene(onTestFinished);
    const { owner, webhook, path, messages, hears } = await subscribed(onTestFinished, { name: userid });
    await admin.deposit([article(9)], { userid: 'someone@else.example' });
    const item = await deposit(1);
    remote.decide((await reaches(item, 'submitted')).remote_id, 'published');
    const { remote_url } = await reaches(item, 'published');
    await hears('item.created', 'delivery.queued', 'delivery.submitted', 'delivery.published');

    expect(messages.find(({ type }) => type === 'delivery.published')?.data).toMatchObject({
      userid,
      repo_submissionid: item,
      delivery: { remote_url },
    });
    const key = Buffer.from(webhook.secret.replace('whsec_', ''), 'base64');
    for (const { headers, body } of messages) {
      const signed = [headers['webhook-id'], headers['webhook-timestamp'], body].join('.');
      expect(headers['webhook-signature']).toBe(`v1,${createHmac('sha256', key).update(signed).digest('base64')}`);
    }
    expect(await owner.ok('GET', path)).not.toHaveProperty('secret');
  });

  it('hears only the events that it asked for', async ({ onTestFinished }) => {
    const { owner, hears } = await subscribed(onTestFinished, { events: ['item.with*', 'item.updated'] });
    const [{ repo_submissionid: item }] = await owner.deposit([article(1)]);
    await owner.deposit([article(1, { volume: '7' })]);
    await owner.ok('POST', `/api/items/${item}/withdraw`, {});
    await hears('item.updated', 'item.withdrawn');
  });

  it('gets a message again, with the same id, until it takes it', async ({ onTestFinished }) => {
    const { owner, messages, hears, shows } = await subscribed(onTestFinished, { statuses: [500] });
    await owner.deposit([article(1)]);
    await hears('item.created', 'item.created');
    expect(messages[1].headers['webhook-id']).toBe(messages[0].headers['webhook-id']);
    await shows({ waiting: 0, message: '' });
  });

  it('is paused by a 410, and gets what waited once it is resumed', async ({ onTestFinished }) => {
    const { owner, path, hears, shows } = await subscribed(onTestFinished, { statuses: [410] });
    await owner.deposit([article(1)]);
    await shows({ paused: true, waiting: 1, message: 'The receiver answered 410.' });
    await owner.ok('PATCH', path, { paused: false });
    await hears('item.created', 'item.created');
  });

  it("is no other account's to see, and there is a limit to their number", async ({ onTestFinished }) => {
    const { owner, webhook, path } = await subscribed(onTestFinished);
    const stranger = await offprint().account('moderator');
    expect(await stranger.ok('GET', '/api/webhooks')).toEqual([]);
    for (const method of ['GET', 'DELETE']) expect((await stranger.send(method, path)).status).toBe(404);
    const add = async (more = {}) => (await owner.send('POST', '/api/webhooks', { url: webhook.url, ...more })).status;
    expect([await add({ events: ['item.craeted'] }), await add(), await add()]).toEqual([400, 201, 413]);
  });

  it('reaches no private address that an admin has not allowed', async ({ onTestFinished }) => {
    const { admin, stop } = await startTestOffprint({ workers: false });
    onTestFinished(stop);
    const { url, messages } = await startReceiver(onTestFinished);
    const { id } = await admin.ok('POST', '/api/webhooks', { url });
    expect(await admin.ok('POST', `/api/webhooks/${id}/test`)).toMatchObject({ ok: false });
    expect(messages).toEqual([]);
  });
});

// These start and stop workers, so each has a database of its own.
describe('messages', () => {
  const env = { OFFPRINT_ALLOWED_HOSTS: '127.0.0.1' };
  const read = (at: TestOffprint, reader: string) =>
    eventually(async () => expect(await hasUnreadChanges(at.context.db, reader)).toBe(false));

  /** The webhook is paused, so that its messages stay to be counted. */
  async function waitingAt(onTestFinished) {
    const own = await startTestOffprint({ env });
    onTestFinished(own.stop);
    const { url } = await startReceiver(onTestFinished);
    const { id } = await own.admin.ok('POST', '/api/webhooks', { url, paused: true });
    const waiting = async () => {
      await read(own, PLANNER);
      await read(own, NOTIFIER);
      return (await own.admin.ok('GET', `/api/webhooks/${id}`)).waiting;
    };
    return { own, waiting };
  }

  it('are made once for a long list that goes to two targets', async ({ onTestFinished }) => {
    const { own, waiting } = await waitingAt(onTestFinished);
    for (const { name } of [await sceneAt(own, onTestFinished), await sceneAt(own, onTestFinished)]) {
      await own.admin.ok('POST', `/api/targets/${name}/pause`);
      await own.admin.ok('PATCH', `/api/targets/${name}`, { route: { owner: 'admin' } });
    }
    await own.admin.deposit(articles(1000));
    expect(await waiting()).toBe(3 * 1000);
  });

  it('are made once for very large records', async ({ onTestFinished }) => {
    const { own, waiting } = await waitingAt(onTestFinished);
    await own.admin.deposit(articles(8).map((entry) => ({ ...entry, note: 'x'.repeat(2 ** 20) })));
    expect(await waiting()).toBe(8);
  });

  it('are deleted, with waiting mail, when their item is erased', async ({ onTestFinished }) => {
    const { own, waiting } = await waitingAt(onTestFinished);
    const sql = (statement: string) => query(own.environment['DATABASE_URL']!, statement);
    await own.admin.deposit([article(1, { title: 'Erased' })], { userid: 'ada@example.org' });
    await own.admin.deposit([article(2, { title: 'Kept' })], { userid: 'bo@example.org' });
    expect(await waiting()).toBe(2);
    await sql(`insert into mail_notices (recipient, item_id, subject, body, due_at)
      select userid, id, title, title, now() from items`);

    await erasePersonalData(own.context, { name: 'admin', role: 'admin', actsFor: [] }, 'ada@example.org');
    await eventually(async () => expect(await sql('select body from mail_notices')).toEqual([{ body: 'Kept' }]));
    const messages = JSON.stringify(await sql('select body from webhook_messages'));
    expect(messages).toContain('Kept');
    expect(messages).not.toContain('Erased');
  });

  it('are dropped when they have not been taken in three days', async ({ onTestFinished }) => {
    const { own, waiting } = await waitingAt(onTestFinished);
    await own.admin.deposit(articles(2));
    expect(await waiting()).toBe(2);
    await query(
      own.environment['DATABASE_URL']!,
      `update webhook_messages set created_at = now() - interval '73 hours' where id = (select min(id) from webhook_messages)`,
    );
    // A worker prunes when it starts, and then every hour.
    onTestFinished((await startTestOffprint({ env: own.environment })).stop);
    await eventually(async () => expect(await waiting()).toBe(1));
  });

  it('are not repeated because a worker stops while the receiver is answering', async ({ onTestFinished }) => {
    const api = await startTestOffprint({ env, workers: false });
    onTestFinished(api.stop);
    const worker = await startTestOffprint({ env: api.environment });
    const receiver = http.createServer();
    await once(receiver.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => receiver.close().closeAllConnections());
    const { id } = await api.admin.ok('POST', '/api/webhooks', { url: hookAt(receiver) });
    const [[, response]] = await Promise.all([once(receiver, 'request'), api.admin.deposit([article(1)])]);

    const stopped = worker.stop();
    await sleep(200);
    response.writeHead(204).end();
    await stopped;
    expect(await api.admin.ok('GET', `/api/webhooks/${id}`)).toMatchObject({ waiting: 0, message: '' });
  });
});
