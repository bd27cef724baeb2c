import { sql } from 'kysely';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { forgetErasedOwners } from '../../src/personal-data/erase.ts';
import { OPEN_EPRINTS, researcherAt } from '../delivery/curators.ts';
import { sceneAt } from '../delivery/scene.ts';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { OaiService } from '../support/stand-ins/oai.ts';
import { unzipped } from '../support/unzipped.ts';
import { indexed } from './search-index.ts';
import { signedIn } from './visitor.ts';

let offprint: TestOffprint;
beforeAll(async () => void (offprint = await startTestOffprint()));
afterAll(() => offprint.stop());

async function tablesHolding(word: string) {
  const { db } = offprint.context;
  const tables = await sql<{
    name: string;
  }>`select tablename as name from pg_tables where schemaname = 'public' order by 1`.execute(db);
  const holding = [];
  for (const { name } of tables.rows) {
    const { rows } = await sql`select from ${sql.table(name)} as row where row::text ilike ${`%${word}%`}`.execute(db);
    if (rows.length > 0) holding.push(name);
  }
  return holding;
}

test('the download holds every version and file, and no password', async () => {
  const ada = await offprint.account();
  const [{ repo_submissionid: id }] = await ada.deposit([{ refid: 'a', title: 'First', annote: 'Mine' }]);
  await ada.deposit([{ refid: 'a', title: 'First, revised' }]);
  const { sha256 } = await (await ada.raw(`/api/items/${id}/files/a.txt`, { method: 'PUT', body: 'Words.' })).json();
  const files = await unzipped((await (await signedIn(offprint.url, ada)).open('/account/data')).bytes);
  expect(files[`files/${sha256}/a.txt`]).toBe('Words.');
  expect(files['personal-data.json']).not.toContain('argon2');
  const versions = ['First', 'First, revised', 'First, revised'].map((title) => ({
    record: { title, annote: 'Mine' },
  }));
  expect(JSON.parse(files['personal-data.json'])).toMatchObject({
    account: { name: ada.name },
    items: [{ versions, sync_links: [{ refid: 'a' }] }],
  });
});

test('erasure leaves nothing of the person, while every reader learns of the deletion', async () => {
  const zelda = await offprint.account('researcher', { name: 'zelda@example.org' });
  const record = { refid: 'xyzzy', title: 'Xyzzy', author: 'Zelda Xyzzy', doi: '10.5555/xyzzy' };
  const [{ repo_submissionid: id, repo_accessionurl }] = await zelda.deposit([record]);
  await zelda.deposit([{ ...record, abstract: 'More xyzzy.' }]);
  const { sha256 } = await (
    await zelda.raw(`/api/items/${id}/files/xyzzy.txt`, { method: 'PUT', body: 'Private.' })
  ).json();
  const visitor = await signedIn(offprint.url, zelda);
  await visitor.submit(await visitor.open('/list/share'), 'display_name', { display_name: 'Zelda Xyzzy' });
  await indexed(offprint);
  expect(await tablesHolding('xyzzy')).toContain('search_entries');
  const harvest = () => offprint.anonymous.ok('GET', '/oai?verb=ListIdentifiers&metadataPrefix=oai_dc');
  expect(await harvest()).not.toContain('deleted');
  const cursor = (await offprint.admin.send('GET', `/fetch-list?userid=${zelda.name}`)).headers.get('offprint-cursor')!;

  const page = await visitor.open('/account/erase');
  expect((await visitor.submit(page, 'Erase for good', { confirmation: 'yes' })).status).toBe(400);
  expect((await visitor.submit(page, 'Erase for good', { confirmation: zelda.name })).text).toContain(
    'the account and 1 item',
  );

  await eventually(async () => expect(await tablesHolding('xyzzy')).toEqual([]));
  expect(await offprint.context.files.has(sha256)).toBe(false);
  expect((await visitor.open('/list')).url.pathname).toBe('/sign-in');
  expect((await visitor.open(repo_accessionurl)).status).toBe(410);
  expect(await harvest()).toContain('status="deleted"');
  expect(await offprint.admin.fetchList({ userid: zelda.name, since: cursor })).toMatchObject([
    { repo_submissionid: id, repo_deleted: true },
  ]);

  expect(await tablesHolding('zelda')).toEqual(['changes', 'items']);
  await sql`update items set modified_at = modified_at - interval '91 days'`.execute(offprint.context.db);
  await forgetErasedOwners(offprint.context);
  expect(await tablesHolding('zelda')).toEqual(['changes']);
});

test("an erased account's name leaves what it did to other people's items", async () => {
  const quentin = await offprint.account('admin', { name: 'quentin@example.org' });
  const scene = await sceneAt(offprint, onTestFinished, 'sword2', {}, { paused: true });
  const item = await scene.deposit(1);
  await quentin.ok('POST', `/api/deliveries/${(await scene.reaches(item, 'queued')).id}/cancel`);
  await quentin.ok('POST', `/api/items/${item}/withdraw`);
  const visitor = await signedIn(offprint.url, quentin);
  await visitor.submit(await visitor.open('/account/erase'), 'Erase for good', { confirmation: quentin.name });
  expect(await tablesHolding('quentin')).toEqual([]);
});

test('what is kept about targets is in the download, and is erased', async () => {
  const oai = new OaiService();
  const title = 'Sediment transport under winter ice';
  oai.put(700, { title, creator: 'Roe, Jo', date: '2018', identifier: 'arXiv:1801.00001' }, new Date('2020-01-01'));
  const scene = await sceneAt(offprint, onTestFinished, 'eprints', { ...OPEN_EPRINTS, oai });
  const { client: wanda, deposit } = await researcherAt(offprint, scene, 'wanda');
  const item = await deposit(1, { title, author: 'Jo Roe', year: '2019', doi: '10.5555/held.1' });
  await scene.reaches(item, { reason: 'possible_duplicate' });
  await wanda.ok('POST', '/api/duplicates', { item, target: scene.name, remote_id: '700', verdict: 'different' });
  await scene.reaches(item, 'published');

  const visitor = await signedIn(offprint.url, wanda);
  await eventually(async () => {
    const files = await unzipped((await visitor.open('/account/data')).bytes);
    expect(JSON.parse(files['personal-data.json'])).toMatchObject({
      holding_decisions: [{ item, remote_id: '700', verdict: 'different', is_own: true }],
      items: [{ deliveries: [{ remote_copy: { sent: { title } } }] }],
    });
  });

  await scene.change({ paused: true });
  await sql`update targets set refusal = 'Plugh is no title.' where name = ${scene.name}`.execute(offprint.context.db);
  await visitor.submit(await visitor.open('/account/erase'), 'Erase for good', { confirmation: wanda.name });
  await eventually(async () => expect(await tablesHolding('plugh')).toEqual([]));
  expect(await tablesHolding('wanda')).toEqual(['changes', 'items']);
});

test('erasure is no way round the review of withdrawals, and never removes the last admin', async () => {
  await offprint.admin.ok('POST', '/api/collections', { name: 'theses', review_withdrawals: true });
  const ada = await offprint.account();
  const visitor = await signedIn(offprint.url, ada);
  const page = await visitor.open('/account/erase');
  await ada.deposit([{ title: 'A thesis' }], { collection: 'theses' });
  expect((await visitor.submit(page, 'Erase for good', { confirmation: ada.name })).status).toBe(403);

  const admin = await signedIn(offprint.url, offprint.admin);
  const erase = async (userid: string) =>
    (
      await admin.submit(await admin.open(`/account/erase?userid=${userid}`), 'Erase for good', {
        confirmation: userid,
      })
    ).status;
  expect([await erase(ada.name), await erase('admin')]).toEqual([200, 409]);
});
