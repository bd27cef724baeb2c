import { cp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { runRestore } from '../../src/cli/preservation/run-restore.ts';
import * as paths from '../../src/infra/package-path.ts';
import { backUp, emptyInstallation, quietly, serve } from '../preservation/archive.ts';
import { query, scratchFolder } from '../support/database.ts';
import { articles } from '../support/records.ts';

it('a later version restores a backup of this one, and migrates its data', async () => {
  const original = await serve();
  await original.admin.deposit(articles(2));
  const { folder } = await backUp(original);

  const later = await scratchFolder();
  for (const part of ['migrations', 'package.json'])
    await cp(paths.packagePath(part), join(later, part), { recursive: true });
  const packagePath = vi.spyOn(paths, 'packagePath').mockImplementation((...parts) => join(later, ...parts));
  onTestFinished(() => packagePath.mockRestore());
  const writeMigration = (text: string) => writeFile(join(later, 'migrations/999-later.sql'), text);
  const environment = await emptyInstallation();
  const restore = () => runRestore(environment, folder, {}, quietly);

  await writeMigration('select 1 / 0');
  await expect(restore()).rejects.toThrow('division by zero');
  await writeMigration('alter table items rename title to heading; create table headings as select heading from items');
  await restore();
  expect(await query(environment['DATABASE_URL']!, 'select heading as title from headings order by 1')).toEqual(
    articles(2).map(({ title }) => ({ title })),
  );
});
