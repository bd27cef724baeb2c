import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { freePort } from '../../src/infra/postgres/embedded.ts';
import { clientOf } from '../support/client.ts';
import { query, scratchFolder } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { startBucket } from '../support/file-store.ts';
import { startPostgres15 } from '../support/postgres-15.ts';
import { type OffprintProcess, spawnOffprint } from '../support/processes.ts';
import { article, articles } from '../support/records.ts';
import { startStandIn } from '../support/stand-ins/stand-in.ts';
import { startRedisServer } from '../support/start-redis.ts';

const [postgres, redis, bucket] = [
  await startPostgres15(await scratchFolder()),
  await startRedisServer(),
  await startBucket(),
];
const arrivals: number[] = [];
const eprints = await startStandIn('eprints', {
  open: true,
  faultFor: (_request, creates) => {
    if (creates) arrivals.push(Date.now());
    return undefined;
  },
});
const ports = [await freePort(), await freePort()];
const processes: OffprintProcess[] = [];

/** Each has a data folder of its own, as on a machine of its own. The first two serve; the rest work. */
async function start(index: number) {
  processes[index] = spawnOffprint(index < ports.length ? ['serve', '--no-workers'] : ['worker'], {
    ...bucket.env,
    PORT: String(ports[index] ?? 0),
    DATABASE_URL: postgres.url,
    REDIS_URL: redis.url,
    OFFPRINT_DATA: await scratchFolder(),
    OFFPRINT_URL: 'https://offprint.example',
    OFFPRINT_SECRET: 'shared by all',
    OFFPRINT_MAX_FAILED_SIGN_INS: '4',
    OFFPRINT_STOP_DELAY_MS: '2000',
  });
  await processes[index].ready();
}

let password = '';
const at = (index: number, name = 'admin', secret = password) =>
  clientOf(`http://127.0.0.1:${ports[index % 2]}`, name, secret);

beforeAll(() => Promise.all([0, 1, 2, 3, 4].map(start)));
afterAll(async () => {
  await Promise.all(processes.map((each) => each.stop()));
  await Promise.all([postgres.stop(), redis.stop(), bucket.stop(), eprints.close()]);
});

test('five simultaneous starts on an empty Postgres 15 migrate it, and make one admin', async () => {
  const shown = processes.flatMap(({ output }) => /once\): (\w+)/.exec(output.stdout)?.[1] ?? []);
  expect(shown).toHaveLength(1);
  password = shown[0]!;
  expect(
    await query(
      postgres.url,
      "select current_setting('server_version_num')::int / 10000 as major, count(*)::int from installation",
    ),
  ).toEqual([{ major: 15, count: 1 }]);
  for (const index of [0, 1]) expect(await at(index).fetchList()).toEqual([]);
});

test('a changed password, and the limit on failed sign-ins, hold at both', async () => {
  await at(0).ok('POST', '/api/accounts', { name: 'ada', password: 'first' });
  const status = async (index: number, secret: string) =>
    (await at(index, 'ada', secret).send('GET', '/fetch-list')).status;
  expect(await status(1, 'first')).toBe(200);
  await at(0).ok('PATCH', '/api/accounts/ada', { password: 'second' });
  expect(await status(1, 'second')).toBe(200);
  const statuses = [];
  for (let guess = 0; guess < 6; guess++) statuses.push(await status(guess, 'first'));
  expect(statuses).toEqual([401, 401, 401, 401, 429, 429]);
});

test('a file put at one is read at the other, and a worker delivers it', async () => {
  const [{ repo_submissionid: id }] = await at(0).deposit([article('file')], { userid: 'files' });
  await at(0).raw(`/api/items/${id}/files/paper.txt`, { method: 'PUT', body: 'The full text.' });
  expect(await at(1).ok('GET', `/api/items/${id}/files/paper.txt`)).toBe('The full text.');
  await at(1).ok('POST', '/api/targets', { name: 'archive', ...eprints.target });
  await at(0).ok('POST', '/api/targets/archive/backfill', {});
  await eventually(() =>
    expect(eprints.items()).toMatchObject([{ files: { 'paper.txt': Buffer.from('The full text.') } }]),
  );
});

test('the same list sent to both at once makes each item once, and three workers together keep to one rate', async () => {
  await at(0).ok('PATCH', '/api/targets/archive', { rate_per_minute: 300 });
  arrivals.length = 0;
  const began = Date.now();
  const replies = await Promise.all([0, 1, 2, 3].map((index) => at(index).deposit(articles(30), { userid: 'both' })));
  expect(replies.flat().filter((status) => status.repo_action === 'created')).toHaveLength(30);
  await eventually(() => expect(arrivals).toHaveLength(30));
  // Never ahead of five a second, with one second's worth in hand; a slow machine can only be further behind.
  for (const [index, time] of arrivals.entries()) expect(index).toBeLessThanOrEqual(5 + (5 * (time - began)) / 1000);
  await at(0).ok('PATCH', '/api/targets/archive', { rate_per_minute: null });
});

test('a rolling restart of every process drops no request and repeats no delivery', async () => {
  const ready = new Set([0, 1]);
  const run = { over: false, sent: 0 };
  // A load balancer that goes by /readyz, and retries nothing.
  const probing = [0, 1].map(async (index) => {
    for (; !run.over; await sleep(50)) {
      const answer = await at(index)
        .send('GET', '/readyz')
        .catch(() => undefined);
      ready[answer?.status === 200 ? 'add' : 'delete'](index);
    }
  });
  const depositing = [0, 1, 2].map(async () => {
    for (; !run.over; await sleep(150)) {
      const number = run.sent++;
      await at([...ready][number % ready.size]!).deposit([article(1000 + number)], { userid: 'rolling' });
    }
  });
  const restarting = async () => {
    for (const index of processes.keys()) {
      expect((await processes[index]!.stop()).code).toBe(0);
      await start(index);
      await eventually(() => expect(ready.size).toBe(2));
    }
  };
  await Promise.all([restarting().finally(() => (run.over = true)), ...probing, ...depositing]);

  await eventually(async () => {
    const states = (await at(1).fetchList({ userid: 'rolling' })).map((entry) => entry.repo_deliveries[0]?.state);
    expect(states).toEqual(Array(run.sent).fill('published'));
  });
  expect(eprints.duplicates()).toEqual([]);
}, 240_000);
