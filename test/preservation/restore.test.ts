import { appendFile, cp, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { runRestore } from '../../src/cli/preservation/run-restore.ts';
import { filePath } from '../../src/preservation/backup/layout.ts';
import { idsToSkip } from '../../src/preservation/backup/restore.ts';
import { QUICK } from '../delivery/scene.ts';
import { clientOf } from '../support/client.ts';
import { query, scratchFolder } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { article, articles } from '../support/records.ts';
import { startStandIn } from '../support/stand-ins/stand-in.ts';
import {
  backUp,
  depositFile,
  emptyInstallation,
  fileOf,
  putFile,
  quietly,
  restored,
  serve,
  sha256,
} from './archive.ts';

it('gives back the same lists, byte for byte, with their files, versions, conflicts and accounts', async () => {
  const original = await serve();
  const ada = await original.account();
  const awkward = { note: 'a "quote", a\ttab,\r\n\\.\n\\N and 𝒳', pages: '', extra: { deep: [1.5, null, true] } };
  const id = await depositFile(ada, 1, 'first draft');
  await putFile(ada, id, 'second draft');
  await ada.deposit([article(2, awkward), article(3, { refid: 3, visibility: 'private' }), article(4)]);
  await ada.deposit([article(4, { repo_withdraw: true })]);
  await original.admin.ok('PATCH', `/api/items/${id}`, [{ op: 'replace', path: '/year', value: '2025' }]);
  await ada.deposit([article(1, { year: '2023' })]);
  await original.admin.ok('POST', '/api/collections', { name: 'odd', policy: 'open', description: 'a\n\\.\nb' });

  const copy = await restored((await backUp(original)).folder);
  const adaThere = clientOf(copy.url, ada.name, ada.password);
  const earlierFile = `/api/items/${id}/files/paper.pdf?sha256=${sha256('first draft')}`;
  for (const path of ['/fetch-list', `/api/items/${id}/versions`, `/api/items/${id}/files/paper.pdf`, earlierFile]) {
    const [here, there] = [await ada.raw(path), await adaThere.raw(path)];
    expect([there.status, await there.text()]).toEqual([200, await here.text()]);
  }
  expect(await copy.admin.ok('GET', '/api/collections')).toEqual(await original.admin.ok('GET', '/api/collections'));
  expect(await adaThere.deposit([article(1, { year: '2023' }), article(2, awkward)])).toMatchObject([
    { repo_submissionid: id, repo_action: 'unchanged', repo_conflicts: [{ field: 'year', repository: '2025' }] },
    { repo_action: 'unchanged' },
  ]);
});

it('never hands out an id twice, even when one backup is restored twice, and expires cursors', async () => {
  const original = await serve();
  await original.admin.deposit(articles(2));
  const cursor = (await original.admin.raw('/fetch-list')).headers.get('offprint-cursor');
  const { folder } = await backUp(original);
  const statuses = await original.admin.deposit(articles(5));

  for (const number of [6, 7]) {
    const { admin } = await restored(folder);
    expect((await admin.send('GET', `/fetch-list?since=${cursor}`)).body).toMatchObject({ code: 'cursor_expired' });
    const [lost] = await admin.deposit([article(5, { repo_submissionid: statuses[4].repo_submissionid })]);
    expect(lost.repo_error).toBe('not_found');
    const [added] = await admin.deposit([article(number)]);
    for (const id of ['repo_submissionid', 'repo_accessionid'])
      expect(Number(added[id])).toBeGreaterThan(Math.max(...statuses.map((status) => Number(status[id]))));
    statuses.push(added);
  }
  const moved = await restored(folder, { skipIds: 0 });
  expect(await moved.admin.deposit([article(8)])).toMatchObject([{ repo_submissionid: statuses[2].repo_submissionid }]);
});

it('leaves a gap that a busy day cannot fill, and that decades do not take past 32 bits', () => {
  const day = 86_400_000;
  expect(idsToSkip(day)).toBeGreaterThan(10_000_000);
  expect(idsToSkip(50 * 365 * day)).toBeLessThan(2 ** 31);
});

it('gives OAI-PMH harvesters every record again, since theirs may be newer', async () => {
  const original = await serve();
  await original.admin.deposit([article(1)]);
  const since = '/oai?verb=ListRecords&metadataPrefix=oai_dc&from=2021-01-01';
  await original.anonymous.ok('GET', since);
  await query(
    original.environment['DATABASE_URL']!,
    `update oai_records set datestamp = '2020-01-01'; delete from changes`,
  );
  const { folder } = await backUp(original);
  expect(await (await restored(folder)).anonymous.ok('GET', since)).toContain(article(1).title);
  expect(await (await restored(folder, { skipIds: 0 })).anonymous.ok('GET', since)).toContain('noRecordsMatch');
});

it('pauses targets, and adopts what was sent after the backup instead of sending it again', async () => {
  const remote = await startStandIn('eprints');
  onTestFinished(() => remote.close());
  const environment = await emptyInstallation();
  const idle = await serve(environment);
  await idle.admin.ok('POST', '/api/targets', { name: 'campus', ...remote.target, ...QUICK });
  await idle.admin.deposit([article(1)]);
  const { folder } = await backUp(idle, { withSecret: true });
  await idle.stop();

  const remoteIds = ({ admin }: typeof idle, count: number) =>
    eventually(async () => {
      const ids = (await admin.fetchList()).map((entry) => entry.repo_deliveries[0]?.remote_id).filter(Boolean);
      expect(ids).toHaveLength(count);
      return ids;
    });
  const original = await serve(environment, true);
  await original.admin.deposit([article(2)]);
  const sent = await remoteIds(original, 2);
  await original.stop();

  const copy = await restored(folder, {}, true);
  expect(copy.outcome.json).toMatchObject({ needs_secret: false });
  expect(await copy.admin.ok('GET', '/api/targets/campus')).toMatchObject({ paused: true });
  await copy.admin.deposit(articles(3));
  await copy.admin.ok('POST', '/api/targets/campus/resume');
  expect((await remoteIds(copy, 3)).slice(0, 2)).toEqual(sent);
  expect(remote.items()).toHaveLength(3);
});

it('says when stored credentials need the old key, and takes that at the first start', async () => {
  const original = await serve(await emptyInstallation({ OFFPRINT_SECRET: 'the old key' }));
  const source = { name: 'campus', url: original.url, username: 'us', password: 'ours', paused: true };
  await original.admin.ok('POST', '/api/sources', source);
  const environment = await emptyInstallation();
  const { json } = await runRestore(environment, (await backUp(original)).folder, {}, quietly);
  expect(json).toMatchObject({ needs_secret: true });
  const { context } = await serve({ ...environment, OFFPRINT_SECRET: 'the old key' });
  const row = await context.db.selectFrom('sources').select('sealed_password').executeTakeFirstOrThrow();
  expect(context.secrets.decrypt(row.sealed_password!)).toBe('ours');
});

it('takes an installation that was only started; not while it runs, and not once it holds anything', async () => {
  const original = await serve();
  await original.admin.deposit([article(1)]);
  const { folder } = await backUp(original);
  const started = await serve();
  const restore = () => runRestore(started.environment, folder, {}, quietly);
  await started.context.db.connection().execute(() => expect(restore()).rejects.toThrow('Offprint is running'));
  await started.stop();
  await restore();
  await expect(restore()).rejects.toThrow('not empty');
  expect(await (await serve(started.environment)).admin.fetchList()).toEqual(await original.admin.fetchList());
});

describe('a backup that is not whole', () => {
  async function smallBackup() {
    const original = await serve();
    const ids = [await depositFile(original.admin, 1, 'rots'), await depositFile(original.admin, 2, 'stays')] as const;
    return { ids, folder: (await backUp(original)).folder };
  }

  /** Changes a file, and its checksums with it. */
  async function rewrite(folder: string, path: string, change: (text: string) => string) {
    const before = await readFile(join(folder, path), 'utf8');
    await writeFile(join(folder, path), change(before));
    if (path.startsWith('tag')) return;
    const manifest = `${path.startsWith('data/') ? '' : 'tag'}manifest-sha256.txt`;
    await rewrite(folder, manifest, (text) => text.replace(sha256(before), sha256(change(before))));
  }

  it('is refused with the cause, and leaves the database untouched', async () => {
    const good = (await smallBackup()).folder;
    const environment = await emptyInstallation();
    const contents = (change: object) => (bag: string) =>
      rewrite(bag, 'data/backup.json', (text) => JSON.stringify({ ...JSON.parse(text), ...change }));
    const cases: [string, (bag: string) => Promise<void>][] = [
      ['never finished', (bag) => rm(join(bag, 'bagit.txt'))],
      ['items.csv does not match its checksum', (bag) => appendFile(join(bag, 'data/tables/items.csv'), ' ')],
      ['accounts.csv is missing', (bag) => rm(join(bag, 'data/tables/accounts.csv'))],
      ['manifest-sha256.txt does not match', (bag) => writeFile(join(bag, 'manifest-sha256.txt'), '')],
      [`${sha256('rots')} is missing`, (bag) => rm(join(bag, filePath(sha256('rots'))))],
      ['made by a newer Offprint', contents({ layout: 2 })],
      ['made by a newer Offprint', contents({ schema: '999-future' })],
      ['has a bad "tables.0.name"', contents({ tables: [{ name: '../items', columns: [], rows: 0 }] })],
      ['Cannot load data/tables/webhooks.csv', (bag) => rewrite(bag, 'data/tables/webhooks.csv', (csv) => `${csv}x\n`)],
    ];
    for (const [cause, spoil] of cases) {
      const bag = await scratchFolder();
      await cp(good, bag, { recursive: true });
      await spoil(bag);
      await expect(runRestore(environment, bag, {}, quietly)).rejects.toThrow(cause);
    }
    expect(await query(environment['DATABASE_URL']!, `select from pg_tables where schemaname = 'public'`)).toEqual([]);
  });

  it('can be restored without its damaged files, which the first check then reports', async () => {
    const { folder, ids } = await smallBackup();
    await writeFile(join(folder, filePath(sha256('rots'))), 'rats');
    const { admin, outcome } = await restored(folder, { skipDamaged: true }, true);
    expect(outcome).toMatchObject({ foundDamage: true, json: { lost_files: [sha256('rots')] } });
    expect(await fileOf(admin, ids[1])).toBe('stays');
    await eventually(async () =>
      expect(await admin.ok('GET', '/api/file-checks/damage')).toMatchObject([{ items: [{ submissionid: ids[0] }] }]),
    );
  });
});
