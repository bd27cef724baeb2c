import { Redis } from 'ioredis';
import { describe, expect, it } from 'vitest';
import { guardRestoredTargets } from '../../src/delivery/after-restore.ts';
import { deliverySettings } from '../../src/delivery/delivery-settings.ts';
import { pruneDeliveryLogs } from '../../src/delivery/forget.ts';
import { planDeliveries } from '../../src/delivery/routing/plan.ts';
import { sent, type StateChange } from '../../src/delivery/state/task-results.ts';
import { createConnections } from '../../src/delivery/workers/connections.ts';
import { perform } from '../../src/delivery/workers/perform.ts';
import { type Assignment, recordAndClaim, type Report } from '../../src/delivery/workers/round.ts';
import { inTransaction } from '../../src/infra/postgres/database.ts';
import { matchItems } from '../../src/repository/works/regroup.ts';
import { query } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint } from '../support/offprint.ts';
import { spawnOffprint } from '../support/processes.ts';
import { articles } from '../support/records.ts';
import { expectToWait, isUpload, sceneAt, sharedOffprint } from './scene.ts';

const { scene, offprint } = sharedOffprint();
const sql = (text: string, ...values: unknown[]) => query(offprint().environment['DATABASE_URL']!, text, values);
/** It waits for no worker, so it cannot deadlock with one. */
const DELETE_JOBS =
  'delete from bullmq.job where ctid = any(array(select ctid from bullmq.job for update skip locked))';

describe.concurrent('with the API apart from its workers', () => {
  async function unattended(onTestFinished, settings = {}) {
    const env = { OFFPRINT_DRAIN_SECONDS: '1', OFFPRINT_DELIVERY_LEASE_SECONDS: '3' };
    const api = await startTestOffprint({ env, workers: false });
    onTestFinished(api.stop);
    return {
      api,
      ...(await sceneAt(api, onTestFinished, 'eprints', {}, { timeout_seconds: 600, holdings: 'off', ...settings })),
    };
  }

  it('an item that is made private after its claim is not sent', async ({ onTestFinished }) => {
    const { api, name, deposit, deliveryOf, posts } = await unattended(onTestFinished);
    const { context } = api;
    const item = await deposit(1);
    await inTransaction(context.db, async (trx) => planDeliveries(trx, await matchItems(trx, [item])));
    const round = (reports: Report[], room = 0) =>
      inTransaction(context.db, (trx) =>
        recordAndClaim(trx, name, { reports, healthReports: [], room, leaseMs: 600_000 }),
      );
    const [assignment] = (await round([], 1)).assignments;
    expect(assignment.task).toBe('send');

    await deposit(1, { visibility: 'private' });
    const { endings } = await perform({ context, connections: createConnections(context) }, assignment, {
      signal: new AbortController().signal,
      save: async (kind, about, outcome) => (await round([{ kind, assignment, about, outcome }])).accepted.size > 0,
    });
    await round(endings.map((ending) => ({ kind: 'end', assignment, ...ending })));

    expect(posts()).toEqual([]);
    expect(await deliveryOf(item)).toMatchObject({ state: 'cancelled', message: 'The item is private.' });
  });

  it('a worker that lost its lease cannot write', async ({ onTestFinished }) => {
    const { api, name, deposit, deliveryOf } = await unattended(onTestFinished);
    const { db } = api.context;
    const item = await deposit(1);
    await inTransaction(db, async (trx) => planDeliveries(trx, await matchItems(trx, [item])));
    const round = (reports: Report[], room: number, leaseMs = 600_000) =>
      inTransaction(db, (trx) => recordAndClaim(trx, name, { reports, healthReports: [], room, leaseMs }));
    const report = (kind: Report['kind'], assignment: Assignment, outcome?: StateChange): Report => ({
      kind,
      assignment,
      about: assignment.claimed[0],
      outcome,
    });
    const made = (id: string) => sent({ remote: { id, links: {} } }, { state: 'submitted', message: '' });

    const [slow] = (
      await eventually(async () => {
        const result = await round([], 1, 1);
        expect(result.assignments).toHaveLength(1);
        return result;
      })
    ).assignments;
    const next = await eventually(async () => (await round([], 1)).assignments[0] ?? expect.fail('Still leased.'));
    expect((await round([], 1)).assignments).toEqual([]);

    const late = [report('renew', slow), report('start', slow), report('end', slow, made('stale'))];
    expect((await round(late, 0)).accepted.size).toBe(0);
    await round([report('end', next, made('fresh'))], 0);
    expect(await deliveryOf(item)).toMatchObject({ state: 'submitted', remote_id: 'fresh' });
  });

  it.for(['SIGKILL', 'SIGTERM'] as const)(
    'a deposit whose worker gets %s while it waits for the reply is found by the next',
    async (signal, { onTestFinished }) => {
      const { api, deposit, reaches, remote, posts, timeline } = await unattended(onTestFinished);
      const first = spawnOffprint(['worker'], api.environment);
      onTestFinished(() => first.stop('SIGKILL'));
      remote.inject('timeout-after-storing');
      const item = await deposit(1);
      await eventually(() => expect(remote.items()).toHaveLength(1));
      await first.stop(signal);

      const second = await startTestOffprint({ env: api.environment });
      onTestFinished(second.stop);
      const delivery = await reaches(item, 'submitted');
      expect((await timeline(delivery)).map(({ state }) => state)).toContain('unknown');
      expect(posts()).toHaveLength(1);
    },
  );
});

it('an upload that a stopping worker breaks off is not repeated while it may go on', async ({ onTestFinished }) => {
  const api = await startTestOffprint({ env: { OFFPRINT_DRAIN_SECONDS: '1' }, workers: false });
  onTestFinished(api.stop);
  const settings = { settle_seconds: 3600 };
  const { depositWithFile, reaches, remote } = await sceneAt(api, onTestFinished, 'sword2', {}, settings);
  remote.inject('timeout', { on: isUpload });
  const item = await depositWithFile(1);
  const worker = await startTestOffprint({ env: api.environment });
  try {
    await eventually(() => expect(remote.requests.some(isUpload)).toBe(true));
  } finally {
    await worker.stop();
  }
  expectToWait(await reaches(item, { state: 'queued', attempts: 0 }));
});

it('an emptied queue loses nothing', async ({ onTestFinished }) => {
  const { admin, userid, remote, status } = await scene(onTestFinished, 'eprints', {}, { rate_per_minute: 300 });
  await admin.deposit(articles(10), { userid });
  const { REDIS_URL } = offprint().environment;
  const redis = REDIS_URL ? new Redis(REDIS_URL) : undefined;
  onTestFinished(() => redis?.disconnect());
  for (const arrived of [1, 3, 5]) {
    await eventually(() => expect(remote.items().length).toBeGreaterThanOrEqual(arrived));
    await (redis ? redis.flushdb() : sql(DELETE_JOBS));
  }
  await eventually(async () => expect((await status()).deliveries.submitted).toBe(10));
  expect(remote.items()).toHaveLength(10);
});

it('after a restore, what the backup knew nothing of is looked for before it is sent', async ({ onTestFinished }) => {
  const checkable = await scene(onTestFinished, 'eprints', {}, { paused: true });
  const blind = await scene(onTestFinished, 'fedora', {}, { paused: true });
  const [known, doubtful] = [await checkable.deposit(1), await blind.deposit(1)];
  await Promise.all([checkable.reaches(known, 'queued'), blind.reaches(doubtful, 'queued')]);
  const takenAt = new Date();
  const tables = ['deliveries', 'delivery_items', 'delivery_counts'];
  await sql(tables.map((table) => `create table backup_${table} as table ${table};`).join(''));
  for (const { change } of [checkable, blind]) await change({ paused: false });
  const { remote_id } = await checkable.reaches(known, 'submitted');
  await blind.reaches(doubtful, { remote_id: 'sword:1' });

  await inTransaction(offprint().context.db, (trx) => guardRestoredTargets(trx, takenAt));
  const putBack = tables.map((table) => `delete from ${table}; insert into ${table} table backup_${table};`);
  await sql(`select from targets order by name for update; ${putBack.join('')}`);
  expect(await checkable.status()).toMatchObject({ health: 'paused', look_first_since: takenAt.toISOString() });
  const fresh = await checkable.deposit(2);
  for (const { change } of [checkable, blind]) await change({ paused: false });

  await checkable.reaches(known, { state: 'submitted', remote_id });
  await checkable.reaches(fresh, 'submitted');
  await blind.reaches(doubtful, { state: 'needs_attention', reason: 'unverifiable' });
  expect([checkable.posts().length, blind.posts().length]).toEqual([2, 1]);
});

it('old attempt records are pruned, and their deliveries stay', async ({ onTestFinished }) => {
  const { name, deposit, reaches, timeline } = await scene(onTestFinished);
  const item = await deposit(1);
  const old = await reaches(item, 'submitted');
  await sql("update delivery_events set at = at - interval '91 days'");
  await sql("insert into delivery_activity values (now() - interval '401 days', $1, 'queued', 1)", name);
  const recent = await reaches(await deposit(2), 'submitted');

  await pruneDeliveryLogs(offprint().context.db, deliverySettings({}));
  expect(await timeline(old)).toEqual([]);
  expect(await timeline(recent)).toHaveLength(2);
  expect(await sql("select from delivery_activity where hour < now() - interval '1 day'")).toEqual([]);
  await reaches(item, { state: 'submitted', remote_id: old.remote_id });
});
