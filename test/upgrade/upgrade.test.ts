import { readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { runRestore } from '../../src/cli/preservation/run-restore.ts';
import { packageVersion } from '../../src/infra/package-path.ts';
import { emptyInstallation, quietly, serve } from '../preservation/archive.ts';
import { clientOf } from '../support/client.ts';
import { article } from '../support/records.ts';
import { ADA, ADAS_LIST, answersAt, DATA_SETS, SETTINGS } from './data-set.ts';

const versions = readdirSync(DATA_SETS);

it('has a data set of this version: npx tsx test/upgrade/store-data-set.ts', () => {
  expect(versions).toContain(packageVersion());
});

// A restore builds the tables as they then were, loads them, and runs every later migration over the data.
it.each(versions)('opens the data of version %s, and clients go on as before', async (version) => {
  const environment = await emptyInstallation(SETTINGS);
  const { json } = await runRestore(environment, join(DATA_SETS, version, 'backup'), {}, quietly);
  expect(json).toMatchObject({ needs_secret: false, lost_files: [] });
  const { url, context, anonymous } = await serve(environment);

  const answers = JSON.parse(await readFile(join(DATA_SETS, version, 'answers.json'), 'utf8'));
  expect(await answersAt(url, Object.keys(answers))).toMatchObject(answers);
  const statuses = await clientOf(url, ADA.name, ADA.password).deposit([...ADAS_LIST, article(6)]);
  expect(statuses.map(({ repo_action }) => repo_action)).toEqual(['unchanged', 'unchanged', 'unchanged', 'created']);
  expect(statuses[0].repo_conflicts).toEqual([{ field: 'year', client: '2023', repository: '2025' }]);
  expect(await anonymous.ok('GET', '/oai?verb=ListRecords&metadataPrefix=oai_dc')).toContain('Harvested');
  const source = await context.db.selectFrom('sources').select('sealed_password').executeTakeFirstOrThrow();
  expect(context.secrets.decrypt(source.sealed_password!)).toBe('ours');
});
