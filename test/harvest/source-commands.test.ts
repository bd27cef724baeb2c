import { expect, it } from 'vitest';
import { startTestOffprint } from '../support/offprint.ts';
import { runOffprint } from '../support/processes.ts';
import { oaiPage, oaiPages, oaiRecord, startServer } from './stand-in-server.ts';

it('offprint source adds a source, harvests it, and says what went wrong', async ({ onTestFinished }) => {
  const { url, admin, stop } = await startTestOffprint();
  onTestFinished(stop);
  using remote = await startServer(oaiPages({ '': oaiPage([oaiRecord(1), oaiRecord(2, { title: '&' })]) }));
  const source = (...args: string[]) =>
    runOffprint(['source', ...args], {
      OFFPRINT_URL: url,
      OFFPRINT_USER: admin.name,
      OFFPRINT_PASSWORD: admin.password,
    });

  expect((await source('add', 'campus', '--url', remote.url, '--sets', 'theses')).code).toBe(0);
  expect((await source('harvest', 'campus')).stdout).toMatch(
    /^2 read: 1 \w+, 1 unreadable\nRecords that need a look: 1/,
  );
  expect((await source('problems', 'campus')).stdout).toMatch(/oai:remote:2 .* not well-formed/);

  remote.answer = oaiPages({ '': oaiPage([]) });
  expect((await source('harvest', 'campus')).stdout).toMatch(/^Nothing new\n/);

  remote.answer = () => ({ status: 500 });
  expect(await source('harvest', 'campus')).toMatchObject({ code: 1, stderr: expect.stringContaining('status 500') });
});
