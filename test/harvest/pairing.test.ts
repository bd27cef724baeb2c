import { expect, it } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint } from '../support/offprint.ts';
import { startStandIn } from '../support/stand-ins/stand-in.ts';
import { addSource } from './add-source.ts';
import { oaiPage, oaiPages, oaiRecord, startServer } from './stand-in-server.ts';

it('a work goes on to other targets, never back to its source, and is known when it returns', async ({
  onTestFinished,
}) => {
  const offprint = await startTestOffprint();
  const [campus, archive] = await Promise.all([startStandIn('eprints'), startStandIn('eprints')]);
  onTestFinished(async () => {
    await offprint.stop();
    await Promise.all([campus.close(), archive.close()]);
  });
  const { admin } = offprint;
  await admin.ok('POST', '/api/targets', { name: 'campus', ...campus.target });
  await admin.ok('POST', '/api/targets', { name: 'archive', ...archive.target });
  let records: string[] = [];
  using remote = await startServer((url, headers) =>
    url.pathname === '/paper.pdf' ? '%PDF-1' : oaiPages({ '': oaiPage(records) })(url, headers),
  );
  records = [
    oaiRecord(50, { title: 'Theirs', creator: 'Roe, Jo', identifier: ['doi:10.5555/1', `${remote.url}/paper.pdf`] }),
  ];
  const source = await addSource(offprint, { url: remote.url, target: 'campus' });
  await source.copied();

  await admin.deposit([
    { title: 'Theirs', author: 'Jo Roe', doi: '10.5555/1' },
    { title: 'Ours', author: 'Jo Roe' },
  ]);
  const eprint = await eventually(async () => {
    const [, ours] = await admin.fetchList();
    const { state, remote_id } = ours.repo_deliveries.find(({ target }) => target === 'campus');
    expect([state, remote_id]).toEqual(['submitted', expect.stringMatching(/^\d+$/)]);
    expect(
      archive
        .items()
        .map(({ title, files }) => `${title}: ${Object.keys(files).length}`)
        .sort(),
    ).toEqual(['Ours: 0', 'Theirs: 1']);
    return remote_id;
  });
  expect(campus.items().map(({ title }) => title)).toEqual(['Ours']);

  const [theirs] = await admin.fetchList();
  const atCampus = theirs.repo_deliveries.find(({ target }) => target === 'campus');
  expect(atCampus).toMatchObject({ state: 'published', reason: 'already_there' });

  // It is still in review as far as we know, so only its number tells.
  records = [oaiRecord(Number(eprint), { title: 'Ours' }), oaiRecord(51, { title: 'A reply' })];
  expect((await source.harvest()).last_harvest.outcomes).toMatchObject({ recognised: 1, created: 1 });
  expect(await source.titles()).toEqual(['Theirs', 'A reply']);

  await admin.ok('POST', '/api/targets/campus/pause');
  const address = 'https://archive.example/abs/7';
  await offprint.context.db
    .updateTable('deliveries')
    .set({ remote_url: address })
    .where('target', '=', 'campus')
    .where('remote_id', '=', eprint)
    .execute();
  records = [
    oaiRecord(52, { title: 'Ours', relation: `${address.replace('https', 'http')}/` }),
    oaiRecord(53, { title: 'Another reply', relation: address }),
  ];
  expect((await source.harvest()).last_harvest.outcomes).toMatchObject({ recognised: 1, created: 1 });
});
