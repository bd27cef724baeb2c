import { afterAll, beforeAll, expect, it } from 'vitest';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { standInForTest } from '../support/stand-ins/for-test.ts';
import { addSource } from './add-source.ts';

let offprint: TestOffprint;
beforeAll(async () => {
  offprint = await startTestOffprint();
});
afterAll(() => offprint.stop());

const isXml = ({ path }) => path.startsWith('/rest/');

async function eprintsWith(...records: object[]) {
  const remote = await standInForTest('eprints', { open: true });
  for (const record of records) await remote.deliver({ record: { doi: '', ...record }, files: [] }).send();
  return { ...remote, url: new URL('/cgi/oai2', remote.target.url).href };
}

it('an EPrints is read in its own XML, which has what its Dublin Core leaves out', async () => {
  const records = [
    { title: 'A lettered page', pages: 'A16', keywords: 'tides, mixing' },
    { title: 'Pages with commas', pages: '10,964-10,979', keywords: 'waves' },
  ];
  const source = await addSource(offprint, { url: (await eprintsWith(...records)).url });
  await source.settled();
  expect(await source.items()).toMatchObject(records);
});

it('its Dublin Core is used if it hides its XML, and it is not asked for every record', async () => {
  const remote = await eprintsWith(...Array.from({ length: 8 }, (_, at) => ({ title: `Hidden ${at}` })));
  remote.inject('401', { times: 100, on: isXml });
  const source = await addSource(offprint, { url: remote.url });
  expect(await source.settled()).toMatchObject({ state: 'idle', last_harvest: { outcomes: { created: 8 } } });
  expect(remote.requests.filter(isXml)).toHaveLength(5);
});

it('a temporary fault does not clear what only its XML has', async () => {
  const remote = await eprintsWith({ title: 'Kept', keywords: 'tides' });
  const source = await addSource(offprint, { url: remote.url });
  await source.settled();
  remote.inject('504', { times: 100, on: isXml });
  expect((await source.harvest({ full: true })).state).toBe('failing');
  expect(await source.items()).toMatchObject([{ keywords: 'tides' }]);
});

it("its documents are copied, and a publisher's file at the official URL is not", async () => {
  const remote = await standInForTest('eprints', { open: true });
  const pdflink = new URL('/publisher/copy.pdf', remote.target.url).href;
  await remote.deliver({ record: { doi: '', pdflink } }).send();
  const source = await addSource(offprint, { url: new URL('/cgi/oai2', remote.target.url).href });
  await source.copied();
  const asked = remote.requests.map(({ path }) => path).filter((path) => path.endsWith('.pdf'));
  expect([...new Set(asked)]).toEqual(['/id/eprint/1/1/paper.pdf']);
});
