import { expect, it, onTestFinished } from 'vitest';
import { createLog } from '../../src/infra/log.ts';
import { openQueues } from '../../src/infra/queues.ts';
import { freshEnvironment, query } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';

async function working(look: (key: string) => Promise<void>, waiting: string[]) {
  const { DATABASE_URL = '', REDIS_URL } = await freshEnvironment();
  const queues = await openQueues(DATABASE_URL, REDIS_URL, createLog('silent'));
  onTestFinished(() => queues.close());
  for (const key of waiting) await queues.nudge('rows', [key]);
  const seen: string[] = [];
  const worker = queues.work('rows', 1, (key) => (seen.push(key), look(key)));
  onTestFinished(() => worker.stop());
  return { seen, queues, DATABASE_URL };
}

it('nudges for one key wait as one job', async () => {
  const { seen } = await working(async () => {}, ['a', 'a', 'b', 'a', 'last']);
  await eventually(() => expect(seen).toEqual(['a', 'b', 'last']));
});

it('a nudge that comes while its twin runs is kept for afterwards', async () => {
  let finish = () => {};
  const finished = new Promise<void>((resolve) => (finish = resolve));
  const { seen, queues } = await working(() => finished, ['a']);
  await eventually(() => expect(seen).toEqual(['a']));
  await queues.nudge('rows', ['a']);
  finish();
  await eventually(() => expect(seen).toEqual(['a', 'a']));
});

it('work goes on after a job that throws, and after Postgres has dropped the connections', async () => {
  const { seen, queues, DATABASE_URL } = await working(() => Promise.reject(new Error('Bad \0 text')), ['a', 'b']);
  await eventually(() => expect(seen).toEqual(['a', 'b']));
  await query(
    DATABASE_URL,
    'select pg_terminate_backend(pid) from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()',
  );
  await eventually(async () => {
    await queues.nudge('rows', ['c']);
    expect(seen).toContain('c');
  });
});
