import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { backoffMs } from '../../src/infra/backoff.ts';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { articles } from '../support/records.ts';
import { sharedOffprint } from './scene.ts';

const { scene, offprint } = sharedOffprint();
const NO_POLLS = { poll_seconds: 3600 };

let secondWorker: TestOffprint;
beforeAll(async () => {
  secondWorker = await startTestOffprint({ env: offprint().environment });
});
afterAll(() => secondWorker.stop());

it('waits grow, differ, stop growing, and give way to Retry-After', () => {
  const backoff = { firstMs: 1000, factor: 2, mostMs: 60_000 };
  const thirds = Array.from({ length: 50 }, () => backoffMs(backoff, 2));
  expect(thirds.every((ms) => ms >= 3200 && ms <= 4000)).toBe(true);
  expect(new Set(thirds).size).toBeGreaterThan(40);
  expect(backoffMs(backoff, 5000)).toBeLessThanOrEqual(60_000);
  expect(backoffMs(backoff, 0, 90_000)).toBe(90_000);
});

describe.concurrent('two workers together', () => {
  it("keep to a target's concurrency", async ({ onTestFinished }) => {
    const settings = { concurrency: 3, timeout_seconds: 600 };
    const { admin, userid, remote, posts, status } = await scene(onTestFinished, 'eprints', {}, settings);
    remote.inject('timeout', { times: 10 });
    await admin.deposit(articles(10), { userid });
    await eventually(() => expect(posts()).toHaveLength(3));
    // By the time that another target has its verdict, both workers have come round several times.
    const other = await scene(onTestFinished);
    const item = await other.deposit(1);
    other.remote.decide((await other.reaches(item, 'submitted')).remote_id, 'published');
    await other.reaches(item, 'published');
    expect((await status()).deliveries).toMatchObject({ sending: 3, queued: 7 });
  });

  it("keep to a target's rate", async ({ onTestFinished }) => {
    const arrivals: number[] = [];
    const faultFor = (_request, creates) => {
      if (creates) arrivals.push(Date.now());
    };
    const { admin, userid } = await scene(
      onTestFinished,
      'eprints',
      { faultFor },
      { ...NO_POLLS, rate_per_minute: 240 },
    );
    const began = Date.now();
    await admin.deposit(articles(12), { userid });
    await eventually(() => expect(arrivals).toHaveLength(12));
    // Four a second, with half a second's worth in hand. A slow machine can only be further behind.
    for (const [index, time] of arrivals.entries()) expect(index).toBeLessThanOrEqual(2 + (4 * (time - began)) / 1000);
  });
});

describe.concurrent("a target's own fault", () => {
  it('is waited out for as long as Retry-After says', async ({ onTestFinished }) => {
    const times: number[] = [];
    const faultFor = (_request, creates) => (creates && times.push(Date.now()) === 1 ? '429' : undefined);
    const { deposit, reaches } = await scene(onTestFinished, 'eprints', { faultFor }, { max_attempts: 1 });
    await reaches(await deposit(1), 'submitted');
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(1000);
  });

  it('costs no attempts while it is down, and holds up no other target', async ({ onTestFinished }) => {
    const dead = await scene(onTestFinished, 'eprints', {}, { max_attempts: 1 });
    await dead.remote.down();
    await dead.admin.deposit(articles(20), { userid: dead.userid });
    await eventually(async () => expect(await dead.status()).toMatchObject({ health: 'failing', backlog: 20 }));
    const healthy = await scene(onTestFinished);
    await healthy.reaches(await healthy.deposit(1), 'submitted');

    await dead.remote.up();
    await dead.admin.ok('POST', `/api/targets/${dead.name}/resume`);
    await eventually(async () =>
      expect(await dead.status()).toMatchObject({ health: 'ok', deliveries: { submitted: 20 } }),
    );
    expect(dead.remote.items()).toHaveLength(20);
  });

  it('holds up no other target when it hangs with more requests than a worker takes on', async (context) => {
    const settings = { concurrency: 1000, timeout_seconds: 600 };
    const hung = await scene(context.onTestFinished, 'eprints', {}, settings);
    hung.remote.inject('timeout', { times: 100 });
    await hung.admin.deposit(articles(100), { userid: hung.userid });
    await eventually(() => expect(hung.posts().length).toBeGreaterThanOrEqual(32));
    const healthy = await scene(context.onTestFinished);
    await healthy.reaches(await healthy.deposit(1), 'submitted');
    expect((await hung.status()).backlog).toBe(100);
  });

  it('shows when the password is wrong, and ends when it is put right', async ({ onTestFinished }) => {
    const settings = { password: 'forgotten', max_attempts: 1 };
    const { deposit, change, reaches, remote, status } = await scene(onTestFinished, 'eprints', {}, settings);
    const item = await deposit(1);
    await eventually(async () => expect(await status()).toMatchObject({ message: expect.stringContaining('401') }));
    await reaches(item, { state: 'queued', attempts: 0 });
    await change({ password: remote.target.password });
    await reaches(item, 'submitted');
  });
});

it('a paused target gets nothing, and a cancelled delivery goes only when it is retried', async (context) => {
  const { admin, name, deposit, act, planned, reaches, remote } = await scene(context.onTestFinished);
  await admin.ok('POST', `/api/targets/${name}/pause`);
  const [first, second] = [await deposit(1), await deposit(2)];
  const delivery = await reaches(first, 'queued');
  await act(delivery, 'cancel');
  await deposit(1, { volume: '7' });
  await planned();
  expect(remote.requests).toEqual([]);

  await admin.ok('POST', `/api/targets/${name}/resume`);
  expect((await act(await reaches(second, 'submitted'), 'cancel')).status).toBe(409);
  await reaches(first, 'cancelled');
  await act(delivery, 'retry');
  await reaches(first, 'submitted');
  expect(remote.items()).toHaveLength(2);
});
