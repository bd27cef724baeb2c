import { existsSync } from 'node:fs';
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { sql } from 'kysely';
import { expect, it, onTestFinished } from 'vitest';
import { verifyStores } from '../../src/cli/preservation/run-verify.ts';
import { storagePath } from '../../src/infra/files/storage-backend.ts';
import { advanceRound } from '../../src/preservation/rounds.ts';
import { collectFiles } from '../../src/repository/files/collect-files.ts';
import { scratchFolder } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { putInStore, startBucket } from '../support/file-store.ts';
import type { TestOffprint } from '../support/offprint.ts';
import {
  backUp,
  depositFile,
  emptyInstallation,
  fileOf,
  putFile,
  quietly,
  serve,
  sha256,
  storedPath,
} from './archive.ts';

const SILENT = { OFFPRINT_LOG_LEVEL: 'silent' };
const verify = ({ environment }: TestOffprint) => verifyStores(environment, quietly);
const checksOf = ({ admin }: TestOffprint) => admin.ok('GET', '/api/file-checks');

async function withSecondStore() {
  const second = await scratchFolder();
  const offprint = await serve(await emptyInstallation({ ...SILENT, OFFPRINT_SECOND_FILE_STORE: second }));
  return { ...offprint, secondPath: (body: string) => join(second, storagePath(sha256(body))) };
}

it('reports altered, missing and unreadable files with their items, until they are put back', async () => {
  const offprint = await serve();
  const { admin } = offprint;
  const problems = ['altered', 'missing', 'unreadable'];
  const ids = [];
  for (const [number, body] of [...problems, 'fine'].entries()) ids.push(await depositFile(admin, number, body));
  await writeFile(storedPath(offprint, 'altered'), 'alterec');
  for (const body of ['missing', 'unreadable']) await rm(storedPath(offprint, body));
  await mkdir(storedPath(offprint, 'unreadable'));

  expect(await verify(offprint)).toMatchObject({ foundDamage: true, json: { checked: 4, damaged: 3, repaired: 0 } });
  const first = await admin.send('GET', '/api/file-checks/damage?limit=2');
  const next = /\/api[^>]+/.exec(first.headers.get('link')!)![0];
  const damage = [...first.body, ...(await admin.ok('GET', next))].sort((a, b) => a.problem.localeCompare(b.problem));
  expect(damage).toMatchObject(
    problems.map((problem, at) => ({
      problem,
      repaired_at: null,
      items: [{ submissionid: ids[at], name: 'paper.pdf' }],
    })),
  );
  expect((await (await offprint.account('moderator')).send('GET', '/api/file-checks/damage')).status).toBe(403);

  await putFile(admin, ids[0]!, 'altered');
  await writeFile(storedPath(offprint, 'missing'), 'missing');
  await verify(offprint);
  expect(await checksOf(offprint)).toMatchObject({ state: 'idle', checked: 4, damaged: 1, repaired: 2 });
});

it('fills the second store, mends either copy from the other, and never copies damage', async () => {
  const offprint = await withSecondStore();
  const { admin, secondPath } = offprint;
  const id = await depositFile(admin, 1, 'one');
  await depositFile(admin, 2, 'two');
  await depositFile(admin, 3, 'three');
  expect((await verify(offprint)).json).toMatchObject({ findings: [] });

  await writeFile(storedPath(offprint, 'one'), 'won');
  await rm(secondPath('two'));
  await writeFile(storedPath(offprint, 'three'), 'tree');
  await writeFile(secondPath('three'), 'free');
  expect((await backUp(offprint)).json).toMatchObject({ files: 2, lost_files: [sha256('three')] });
  expect((await verify(offprint)).json).toMatchObject({ damaged: 1, repaired: 2 });
  expect(await fileOf(admin, id)).toBe('one');
  const paths = [secondPath('two'), storedPath(offprint, 'three'), secondPath('three')];
  expect(await Promise.all(paths.map((path) => readFile(path, 'utf8')))).toEqual(['two', 'tree', 'free']);
});

it('repairs from a bucket', async () => {
  const bucket = await startBucket('OFFPRINT_SECOND_FILE_STORE');
  onTestFinished(() => bucket.stop());
  const offprint = await serve(await emptyInstallation(bucket.env));
  const id = await depositFile(offprint.admin, 1, 'one');
  await verify(offprint);
  await rm(storedPath(offprint, 'one'));
  expect(await verify(offprint)).toMatchObject({ foundDamage: false, json: { repaired: 1 } });
  expect(await fileOf(offprint.admin, id)).toBe('one');
});

it('workers copy new files unasked, and remove the copies of erased files but of no others', async () => {
  const offprint = await withSecondStore();
  const { context, secondPath } = offprint;
  const id = await depositFile(offprint.admin, 1, 'erased');
  await verify(offprint);
  await context.db.updateTable('item_versions').set({ files: null }).where('item_id', '=', id).execute();
  await collectFiles(context, [sha256('erased')]);
  await depositFile(offprint.admin, 2, 'new');
  await mkdir(join(secondPath('foreign'), '..'), { recursive: true });
  await writeFile(secondPath('foreign'), 'foreign');

  await serve(offprint.environment, true);
  await eventually(() =>
    expect(['erased', 'new', 'foreign'].map((body) => existsSync(secondPath(body)))).toEqual([false, true, true]),
  );
});

it('runs on a schedule, in steps that outlast a store that is away, which is not taken for damage', async () => {
  const offprint = await serve(await emptyInstallation(SILENT));
  const { admin, context } = offprint;
  const id = await depositFile(admin, 1, 'file 0');
  const bodies = Array.from({ length: 120 }, (_, number) => `file ${number}`);
  await sql`
    insert into uploads select gen_random_uuid(), 0, '', '', '', '', sha256, '', 0, 'infinity'
    from unnest(${bodies.map(sha256)}::text[]) as sha256`.execute(context.db);
  await sql`insert into stored_files select sha256, 0 from uploads on conflict do nothing`.execute(context.db);
  for (const body of bodies) await putInStore(context.files, [Buffer.from(body)]);
  const checker = { ...context, stores: { first: context.files, second: undefined } };
  const step = (days = 7) => advanceRound(context.db, days, async () => checker);

  expect([await step(0), await step()]).toEqual([false, true]);
  const store = join(context.settings.dataFolder, 'files');
  await rename(store, `${store}-unmounted`);
  await expect(step()).rejects.toThrow('unavailable');
  expect(await checksOf(offprint)).toMatchObject({ state: 'failing', checked: 100, damaged: 0 });
  await rename(`${store}-unmounted`, store);
  await admin.ok('POST', '/api/file-checks');
  await step();
  await rm(storedPath(offprint, 'file 0'));
  await step();
  expect(await checksOf(offprint)).toMatchObject({ state: 'idle', checked: 120, damaged: 0 });

  await sql`update file_checks set last_finished_at = now() - interval '7 days'`.execute(context.db);
  await serve(offprint.environment, true);
  await eventually(async () =>
    expect(await admin.ok('GET', '/api/file-checks/damage')).toMatchObject([{ items: [{ submissionid: id }] }]),
  );
});
