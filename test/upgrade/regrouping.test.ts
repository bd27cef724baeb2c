import { expect, it } from 'vitest';
import { createLog } from '../../src/infra/log.ts';
import { connectDatabase } from '../../src/infra/postgres/database.ts';
import { migrate } from '../../src/infra/postgres/migrate.ts';
import { sceneAt } from '../delivery/scene.ts';
import { createDatabase, query } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint } from '../support/offprint.ts';

const TABLES =
  'installation accounts owners targets items item_versions sync_links deliveries delivery_items delivery_counts stored_files';

/** The same data in the tables of version 0.1.0. */
async function asReleased(url: string): Promise<string> {
  const old = await createDatabase();
  const db = await connectDatabase(old, 4, createLog('error'));
  try {
    await migrate(db, '006-harvest');
  } finally {
    await db.destroy();
  }
  await query(old, 'delete from installation');
  for (const table of TABLES.split(' ')) {
    const [{ rows }] = await query(url, `select json_agg(${table})::text as rows from ${table}`);
    await query(old, `insert into ${table} select * from json_populate_recordset(null::${table}, $1)`, [rows]);
  }
  await query(
    old,
    "select setval(name, 100) from unnest(array['item_ids', 'accession_ids', 'deliveries_id_seq']) as name",
  );
  return old;
}

it('an upgrade delivers what a wrong join had hidden, and leaves alone all that was sent', async ({
  onTestFinished,
}) => {
  const before = await startTestOffprint();
  const { name, remote, deposit, reaches, planned } = await sceneAt(before, onTestFinished, 'eprints', {
    staff: true,
    open: true,
  });
  const chapter = { type: 'incollection', journal: '', doi: '10.5555/book' };
  const male = { ...chapter, title: 'Reproductive physiology of the male', author: 'Ada Byrne', pages: '1--20' };
  const female = { ...chapter, title: 'Reproductive physiology of the female', author: 'Bob Reyes', pages: '21--40' };
  const sent = [
    await deposit(1, { doi: '10.5555/1' }),
    await deposit(2, male),
    await deposit(3),
    await deposit(4),
    await deposit(5),
  ];
  const deliveries = await Promise.all(sent.map((item) => reaches(item, 'published')));
  await planned();
  await before.stop();

  const still = await startTestOffprint({ env: before.environment, workers: false });
  const { record: first } = await still.context.db
    .selectFrom('items')
    .select('record')
    .where('id', '=', sent[0])
    .executeTakeFirstOrThrow();
  const bobs = await still.admin.deposit([{ ...first, abstract: "Bob's." }, female], { userid: `bob@${name}.example` });
  const [coauthors, hidden] = bobs.map((status) => status.repo_submissionid);
  await still.admin.raw(`/api/items/${coauthors}/files/paper.pdf`, { method: 'PUT', body: "Bob's" });
  await still.stop();

  const url = await asReleased(before.environment['DATABASE_URL']!);
  for (const [item, at] of [
    [coauthors, 0],
    [hidden, 1],
  ]) {
    await query(url, 'update items set work_id = $2 where id = $1', [item, sent[at]]);
    await query(url, 'insert into delivery_items values ($1, $2, $3)', [item, name, deliveries[at].id]);
  }
  // A paper with no DOI went twice, and so did a preprint of it.
  const copy = `update items set record = ((select record from items where id = $2)::jsonb || $3)::json where id = $1`;
  await query(url, copy, [sent[3], sent[2], {}]);
  await query(url, copy, [sent[4], sent[2], { type: 'unpublished', journal: '' }]);
  const writes = () =>
    remote.requests.filter(({ method, path }) => method !== 'GET' && !path.endsWith(`/${deliveries[4].remote_id}`));
  const writesBefore = writes().length;

  const env = { ...before.environment, DATABASE_URL: url };
  const waiting = await startTestOffprint({ env, workers: false });
  expect((await waiting.admin.ok('GET', '/api/status')).regrouping).toEqual({ items: 7, percent: 0 });
  await waiting.stop();
  const { admin, stop } = await startTestOffprint({ env });
  onTestFinished(stop);
  const deliveryOf = async (item: number) => (await admin.ok('GET', `/api/deliveries?item=${item}`))[0];
  await eventually(async () => {
    expect(await deliveryOf(hidden)).toMatchObject({ state: 'published', remote_id: '6' });
    expect(await admin.ok('GET', '/api/status')).toMatchObject({
      regrouping: null,
      backlog: 0,
      updates: { pending: 0 },
    });
  });
  expect(writes().slice(writesBefore)).toMatchObject([{ method: 'POST' }]);
  expect(remote.item('6').title).toBe(female.title);
  expect(await deliveryOf(sent[4])).toMatchObject({ id: deliveries[4].id, state: 'published' });
  expect(await admin.ok('GET', '/api/deliveries?state=needs_attention')).toMatchObject([{ reason: 'duplicate' }]);
  expect(await deliveryOf(coauthors)).toMatchObject({
    update_state: 'pending',
    message: expect.stringContaining('backfill'),
  });

  await admin.ok('POST', `/api/targets/${name}/backfill`);
  await eventually(() => expect(Object.keys(remote.item(deliveries[0].remote_id).files)).toEqual(['paper.pdf']));
  expect(remote.items()).toHaveLength(6);
});
