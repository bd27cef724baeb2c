// Stores this version's data set: npx tsx test/upgrade/store-data-set.ts
// Run it once for each release. Those of released versions stay as they are.
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { runBackup } from '../../src/cli/preservation/run-backup.ts';
import { Teardown } from '../../src/cli/teardown.ts';
import { packageVersion } from '../../src/infra/package-path.ts';
import { oaiPage, oaiPages, oaiRecord, startServer } from '../harvest/stand-in-server.ts';
import { freshEnvironment } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { article } from '../support/records.ts';
import { startStandIn } from '../support/stand-ins/stand-in.ts';
import startPostgres from '../support/start-postgres.ts';
import { ADA, ADAS_LIST, answersAt, DATA_SETS, SETTINGS } from './data-set.ts';

/** Something of every kind. Returns the addresses that show it. */
async function fill(offprint: TestOffprint, teardown: Teardown): Promise<string[]> {
  const { admin } = offprint;
  const ada = await offprint.account('researcher', { name: ADA.name });
  await admin.ok('POST', '/api/collections', { name: 'theses', policy: 'moderated' });
  const [{ repo_submissionid: id }] = await ada.deposit([article(1, { doi: '10.5555/1' }), article(4)]);
  await ada.raw(`/api/items/${id}/files/paper.pdf`, { method: 'PUT', body: '%PDF-1.4 The accepted manuscript' });
  await admin.ok('PATCH', `/api/items/${id}`, [{ op: 'replace', path: '/year', value: '2025' }]);
  await ada.deposit([...ADAS_LIST, article(4, { repo_withdraw: true })]);
  await ada.deposit([article(5)], { collection: 'theses' });
  await admin.deposit([article(1, { doi: '10.5555/1' })]);

  const campus = await startStandIn('eprints');
  teardown.add(() => campus.close());
  await admin.ok('POST', '/api/targets', { name: 'campus', ...campus.target, route: { owner: ADA.name } });
  await admin.ok('POST', '/api/targets/campus/backfill', {});
  using remote = await startServer(
    oaiPages({ '': oaiPage([oaiRecord(1, { title: 'Harvested', creator: 'Roe, Jo' })]) }),
  );
  await admin.ok('POST', '/api/sources', { name: 'library', url: remote.url, username: 'us', password: 'ours' });
  await eventually(async () => {
    const sent = await admin.ok('GET', '/api/deliveries?state=submitted');
    const harvested = await admin.fetchList({ userid: 'source:library' });
    if (sent.length < 2 || harvested.length < 1) throw new Error('The deliveries or the harvest did not finish.');
  });
  await admin.ok('PATCH', '/api/sources/library', { paused: true });
  await admin.ok('POST', '/api/targets/campus/pause');
  const lists = ['/fetch-list', '/fetch-list?userid=admin', '/fetch-list?userid=source:library'];
  return [
    ...lists,
    `/api/items/${id}/versions`,
    `/api/items/${id}/files/paper.pdf`,
    '/api/accounts',
    '/api/collections',
  ];
}

await Teardown.after(async (teardown) => {
  teardown.add(await startPostgres());
  const env = { ...(await freshEnvironment()), ...SETTINGS };
  const working = await startTestOffprint({ env });
  teardown.add(() => working.stop());
  const paths = await fill(working, teardown);
  await working.stop();

  const still = await startTestOffprint({ env, workers: false });
  teardown.add(() => still.stop());
  const folder = join(DATA_SETS, packageVersion());
  await rm(folder, { recursive: true, force: true });
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, 'answers.json'), `${JSON.stringify(await answersAt(still.url, paths), undefined, 2)}\n`);
  await runBackup(env, join(folder, 'backup'), {}, () => {});
  console.log(`Stored the data set in ${folder}.`);
});
