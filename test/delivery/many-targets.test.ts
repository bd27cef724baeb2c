import { expect, it } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint } from '../support/offprint.ts';
import { article } from '../support/records.ts';
import { startStandIn } from '../support/stand-ins/stand-in.ts';

const TARGETS = 25;

it('a paper for many targets is planned for each of them, and follows its edits', async ({ onTestFinished }) => {
  const [{ admin, stop }, remote] = await Promise.all([startTestOffprint(), startStandIn('eprints', { staff: true })]);
  onTestFinished(() => stop().then(() => remote.close()));
  for (let at = 0; at < TARGETS; at++) await admin.ok('POST', '/api/targets', { name: `town${at}`, ...remote.target });
  const volumes = () => remote.items().map(({ fields }) => fields.volume);
  for (const volume of ['1', '2']) {
    await admin.deposit([article(1, { volume })]);
    await eventually(() => expect(volumes()).toEqual(Array(TARGETS).fill(volume)));
  }
});
