import { readFile } from 'node:fs/promises';
import { afterAll, expect, test } from 'vitest';
import { startTestOffprint } from '../support/offprint.ts';
import { sharedPath } from '../support/shared.ts';

const offprint = await startTestOffprint({ workers: false });
afterAll(() => offprint.stop());
const { admin } = offprint;

test('1,955 conference papers go in with one request, come back, and change nothing when sent again', async () => {
  const body = await readFile(sharedPath('samples/bibliographies/nime-proceedings.bib'));
  const deposit = async () =>
    ((await (await admin.raw('/deposit-list', { method: 'POST', body })).json()) as any[]).map(
      (status) => status.repo_action,
    );
  expect(await deposit()).toEqual(Array(1955).fill('created'));
  const fetched = await admin.fetchList();
  expect(fetched).toHaveLength(1955);
  expect(fetched.find((entry) => entry.refid === 'Xiao2016').title).toMatch(/^Kinéphone/);
  expect(await deposit()).toEqual(Array(1955).fill('unchanged'));
  expect(await admin.fetchList()).toEqual(fetched);
});

test("the draft's own sample request works as printed", async () => {
  const draft = await readFile(sharedPath('background/em-loader-api-2008.txt'), 'utf8');
  const list = /list --- JSON array of metadata objects, e.g.:\s(\[[^]*?\n\])/.exec(draft)![1]!;
  const response = await admin.raw('/deposit-list', {
    method: 'POST',
    body: new URLSearchParams({ userid: 'joe@example.com', list }),
  });
  // Its second entry names an item 109, which is not this user's.
  expect(await response.json()).toMatchObject([
    { client_refid: '123', repo_status: 'accepted', repo_warnings: [expect.stringContaining('author')] },
    { client_refid: '124', repo_error: 'not_found' },
  ]);
  expect(await admin.fetchList({ userid: 'joe@example.com' })).toMatchObject([
    { journal: 'Lob Control', address: '', volume: '15 Suppl 3' },
  ]);
});
