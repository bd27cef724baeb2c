import { randomBytes } from 'node:crypto';
import { readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { CompiledQuery } from 'kysely';
import { expect, it } from 'vitest';
import { runBackup } from '../../src/cli/preservation/run-backup.ts';
import { verifyBackup } from '../../src/cli/preservation/run-verify.ts';
import { LEFT_OUT } from '../../src/preservation/backup/catalogue.ts';
import { filePath } from '../../src/preservation/backup/layout.ts';
import { collectFiles } from '../../src/repository/files/collect-files.ts';
import { query, scratchFolder } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { startBucket } from '../support/file-store.ts';
import { article } from '../support/records.ts';
import { backUp, depositFile, emptyInstallation, fileOf, quietly, restored, serve, sha256 } from './archive.ts';
import { storedPath } from './archive.ts';

const contentsOf = async (folder: string) => JSON.parse(await readFile(join(folder, 'data/backup.json'), 'utf8'));

it('takes every table and sequence that is not knowingly left out, and none of anyone else', async () => {
  const offprint = await serve();
  const url = offprint.environment['DATABASE_URL']!;
  const names = async (kinds: string[]) =>
    (
      await query(
        url,
        `select relname from pg_class where relnamespace = 'public'::regnamespace and relkind::text = any($1)`,
        [kinds],
      )
    )
      .map(({ relname }) => relname as string)
      .filter((name) => !name.startsWith('kysely_'))
      .sort();
  const [tables, sequences] = [await names(['r', 'p', 'm']), await names(['S'])];
  await query(url, 'create table payroll (id serial)');

  const contents = await contentsOf((await backUp(offprint)).folder);
  const saved: string[] = contents.tables.map(({ name }) => name);
  expect([...saved, ...Object.keys(LEFT_OUT)].sort()).toEqual(tables);
  expect(Object.keys(contents.sequences).sort()).toEqual(sequences);
});

it('is a complete and valid bag that only its owner can read, and holds no key', async () => {
  const offprint = await serve();
  await depositFile(offprint.admin, 1, randomBytes(3 * 2 ** 20));
  const { folder, json } = await backUp(offprint);
  expect(json).toMatchObject({ items: 1, files: 1, lost_files: [] });

  const lines: string[] = [];
  const key = await readFile(join(offprint.context.settings.dataFolder, 'secret'));
  let payloadBytes = 0;
  for (const entry of await readdir(folder, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name);
    expect((await stat(path)).mode & 0o077).toBe(0);
    if (!entry.isFile() || entry.name === 'tagmanifest-sha256.txt') continue;
    const bytes = await readFile(path);
    expect(bytes.includes(key)).toBe(false);
    lines.push(`${sha256(bytes)}  ${relative(folder, path)}`);
    if (entry.parentPath !== folder) payloadBytes += bytes.length;
  }
  const linesOf = async (name: string) => (await readFile(join(folder, name), 'utf8')).trimEnd().split('\n');
  const payload = await linesOf('manifest-sha256.txt');
  expect([...payload, ...(await linesOf('tagmanifest-sha256.txt'))].sort()).toEqual(lines.sort());
  expect(await linesOf('bag-info.txt')).toContain(`Payload-Oxum: ${payloadBytes}.${payload.length}`);
});

it('shows one moment, whatever is deposited or removed while it runs', async () => {
  const offprint = await serve();
  const { admin, environment, context } = offprint;
  const id = await depositFile(admin, 1, 'before');
  const before = await admin.fetchList();

  // The backup waits at this table, having copied those that come before it in the alphabet.
  const folder = await scratchFolder();
  const blocker = await context.db.startTransaction().execute();
  await blocker.executeQuery(CompiledQuery.raw('lock table file_checks'));
  let isUnderWay = false;
  const running = runBackup(environment, folder, {}, () => (isUnderWay = true));
  await eventually(() => expect(isUnderWay).toBe(true));
  await depositFile(admin, 2, 'during');
  await admin.deposit([article(1, { pages: '1--2' })]);
  await context.db.updateTable('item_versions').set({ files: null }).where('item_id', '=', id).execute();
  await collectFiles(context, [sha256('before')]);
  await blocker.rollback().execute();
  expect((await running).json).toMatchObject({ items: 1, files: 1, lost_files: [] });

  const copy = await restored(folder);
  expect(await copy.admin.fetchList()).toEqual(before);
  expect(await fileOf(copy.admin, id)).toBe('before');
});

it('names a file that has no good copy, keeps what is left of it, and takes all the rest', async () => {
  const offprint = await serve();
  const [rotten, lost] = [await depositFile(offprint.admin, 1, 'rots'), await depositFile(offprint.admin, 2, 'goes')];
  await depositFile(offprint.admin, 3, 'stays');
  await writeFile(storedPath(offprint, 'rots'), 'rats');
  await rm(storedPath(offprint, 'goes'));

  const { folder, foundDamage, json, lines } = await backUp(offprint);
  expect([foundDamage, json]).toMatchObject([true, { files: 1, lost_files: [sha256('rots'), sha256('goes')].sort() }]);
  for (const id of [rotten, lost]) expect(lines.join('\n')).toContain(`item ${id}, paper.pdf`);
  expect(await readFile(join(folder, 'data/damaged', sha256('rots')), 'utf8')).toBe('rats');
  expect((await verifyBackup(folder, quietly)).json).toMatchObject({ damaged: 0 });
});

it('shares the intact files of an earlier backup, and copies the others', async () => {
  const offprint = await serve();
  await depositFile(offprint.admin, 1, 'one');
  await depositFile(offprint.admin, 2, 'two');
  const earlier = await backUp(offprint);
  await writeFile(join(earlier.folder, filePath(sha256('two'))), 'too');
  const { folder } = await backUp(offprint, { linkTo: earlier.folder });
  const links = async (body: string) => (await stat(join(folder, filePath(sha256(body))))).nlink;
  expect([await links('one'), await links('two')]).toEqual([2, 1]);
  expect((await verifyBackup(folder, quietly)).foundDamage).toBe(false);
});

it('reads files from a bucket; and when that is away, fails and leaves nothing that looks like a backup', async () => {
  const bucket = await startBucket();
  const offprint = await serve(await emptyInstallation(bucket.env));
  const id = await depositFile(offprint.admin, 1, 'in a bucket');
  const { folder } = await backUp(offprint);
  await bucket.stop();
  expect(await fileOf((await restored(folder)).admin, id)).toBe('in a bucket');

  const failed = await scratchFolder();
  await expect(runBackup(offprint.environment, failed, {}, quietly)).rejects.toThrow('file store is unavailable');
  expect(await readdir(failed)).toEqual([]);
});

it('refuses a folder that holds anything, and a database that Offprint has never served from', async () => {
  const offprint = await serve();
  const { folder } = await backUp(offprint);
  await expect(runBackup(offprint.environment, folder, {}, quietly)).rejects.toThrow('it is not empty');
  expect((await verifyBackup(folder, quietly)).foundDamage).toBe(false);
  await expect(runBackup(await emptyInstallation(), await scratchFolder(), {}, quietly)).rejects.toThrow(
    'never served',
  );
});
