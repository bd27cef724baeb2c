import { createServer } from 'node:http';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { createClient, OffprintError } from '../../src/client/index.ts';
import { startTestOffprint } from '../support/offprint.ts';

let offprint;
beforeAll(async () => void (offprint = await startTestOffprint({ workers: false })));
afterAll(() => offprint.stop());

async function clientOfServer(listener) {
  const server = createServer(listener);
  await new Promise<void>((listening) => server.listen(0, '127.0.0.1', listening));
  onTestFinished(() => void server.close());
  return createClient({
    url: `http://127.0.0.1:${(server.address() as any).port}/base/`,
    username: 'a',
    password: 'b',
  });
}

it('deposits for a user, and then fetches only what changed', async () => {
  const { name, password } = await offprint.account('client', { acts_for: ['*@example.edu'] });
  const client = createClient({ url: offprint.url, username: name, password });
  const userid = 'joe+list@example.edu';
  const statuses = await client.depositList(
    [
      { refid: 1, title: 'One' },
      { refid: 2, title: 'Two' },
    ],
    { userid },
  );
  expect(statuses.map((status) => status.repo_action)).toEqual(['created', 'created']);
  const { entries, cursor } = await client.fetchList({ userid });
  expect(entries.map((entry) => entry.title)).toEqual(['One', 'Two']);
  await client.depositList([{ refid: 2, repo_withdraw: true }], { userid });
  expect(await client.fetchList({ userid, since: cursor })).toMatchObject({ entries: [], withdrawn: [{ refid: 2 }] });
  const refusal = await client.fetchList({ userid: 'ann@example.org' }).catch((error) => error);
  expect(refusal).toBeInstanceOf(OffprintError);
  expect(refusal).toMatchObject({ status: 403, code: 'forbidden' });
});

it('sends a list again after a lost connection or a 503', async () => {
  const replies = [
    (response) => response.destroy(),
    (response) => response.writeHead(503).end(),
    (response) => response.end('[{}]'),
  ];
  const client = await clientOfServer((_request, response) => replies.shift()!(response));
  expect(await client.depositList([{ title: 'One' }])).toEqual([{}]);
});

it('follows pages at the address that it was given, and keeps the first cursor', async () => {
  const client = await clientOfServer((request, response) => {
    const isFirst = !request.url.startsWith('/base/fetch-list?after=1');
    const link = '<https://elsewhere.invalid/fetch-list?after=1>; rel="next"';
    response.writeHead(200, isFirst ? { link, 'offprint-cursor': 'first' } : { 'offprint-cursor': 'later' });
    response.end(`[{"refid": ${isFirst ? 1 : 2}}]`);
  });
  expect(await client.fetchList()).toEqual({ entries: [{ refid: 1 }, { refid: 2 }], withdrawn: [], cursor: 'first' });
});

it.each([
  [(response) => response.writeHead(301, { location: 'https://elsewhere.invalid/' }).end(), 'redirects to'],
  [(response) => response.end('<html>Sign in</html>'), 'not as Offprint does'],
  [(response) => response.end('[]'), 'did not answer as Offprint does'],
])("takes nothing but Offprint's own answer for success", async (reply, message) => {
  const client = await clientOfServer((_request, response) => reply(response));
  await expect(client.depositList([{ title: 'One' }])).rejects.toThrow(message);
});
