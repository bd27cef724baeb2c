/* The contract of the parts that a platform may leave out. Each case runs for every platform that has the part. */
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { platformNamed } from '../../src/platforms/platforms.ts';
import { BEHAVIOURS } from '../support/stand-ins/behaviours.ts';
import { standInForTest } from '../support/stand-ins/for-test.ts';
import { ARTICLE, PDF } from '../support/stand-ins/outgoing-items.ts';
import { unzip } from '../support/stand-ins/unzip.ts';

const inDays = (days: number) => new Date(Date.now() + days * 864e5).toISOString().slice(0, 10);

/** These keep no Dublin Core that could be read back. */
const UNREADABLE = ['dspace over 1.3', 'sword2 with METS only'];
/** A field of each target that a field map can fill. */
const LOCAL_FIELDS = {
  dspace: 'dcterms:spatial',
  arxiv: 'report_no',
  hal: 'stamp',
  dataverse: 'dcterms:coverage',
  fedora: 'note',
  intralibrary: 'keyword',
  ojs: 'abstract',
  weko: 'dc:publisher',
  sword1: 'subject',
  sword2: 'dcterms:audience',
  'sword2 with METS only': 'publisher',
  sword3: 'dcterms:audience',
  'sword3 without bags': 'audience',
  'em-loader': 'department',
};

async function textSent({ requests }) {
  const texts = requests.map(async ({ body }) => {
    const [start, end] = [body.indexOf('PK\x03\x04'), body.lastIndexOf('PK\x05\x06')];
    return start < 0 ? String(body) : Object.values(await unzip(body.subarray(start, end + 22))).join();
  });
  return (await Promise.all(texts)).join();
}

for (const name of Object.keys(BEHAVIOURS) as (keyof typeof BEHAVIOURS)[]) {
  const platform = platformNamed(BEHAVIOURS[name].platform ?? name);
  const { holdings = {} } = platform;
  const testIf = (part: unknown, title: string, run: () => Promise<void>) => part && test(`${name}: ${title}`, run);

  async function start(parts = {}) {
    const target = await standInForTest(name, { staff: true });
    const delivery = target.deliver(parts);
    const endpoint = () => delivery.client.endpointFor(delivery.progress.remote?.owner);
    const publish = async () => {
      await delivery.send();
      target.decide(delivery.id, 'published');
    };
    const read = async () => platform.readRecord!(delivery.progress.remote!, await endpoint());
    return { target, delivery, endpoint, publish, read };
  }

  const reads = platform.readRecord && !UNREADABLE.includes(name);

  testIf(reads, 'reading back an untouched deposit twice gives the same record, and writes nothing', async () => {
    const { target, publish, read } = await start();
    await publish();
    const before = structuredClone(target.items().map(({ changedAt }) => changedAt));
    const record = await read();
    expect(record).toMatchObject({ title: ARTICLE.title, year: '2024', doi: ARTICLE.doi });
    expect(record!.author_list).toMatchObject([{ last: 'Möller' }, { last: 'Gleiß' }]);
    expect(await read()).toEqual(record);
    expect(target.items().map(({ changedAt }) => changedAt)).toEqual(before);
  });

  testIf(reads, "a curator's title is read back, and nothing else changes with it", async () => {
    const { target, delivery, publish, read } = await start();
    await publish();
    const record = await read();
    target.edit(delivery.id, name.startsWith('sword3') ? 'dc:title' : 'title', 'As the curator has it');
    expect(await read()).toEqual({ ...record, title: 'As the curator has it' });
  });

  testIf(reads, 'a server that fails is not read as an empty record', async () => {
    const { target, publish, read } = await start();
    await publish();
    target.inject('500', { times: Infinity, on: () => true });
    await expect(read()).rejects.toMatchObject({ kind: expect.stringMatching(/retry|target/) });
  });

  testIf('oaiUrls' in holdings, "holdings are sought only at the target's own host", async () => {
    const { target, endpoint } = await start();
    const urls = platform.holdings!.oaiUrls!(await endpoint());
    expect(urls.filter((url) => new URL(url).origin !== new URL(target.target.url).origin)).toEqual([]);
  });

  testIf(
    'search' in holdings && !UNREADABLE.includes(name),
    'a search finds a paper by its DOI or its title, and a failure is no miss',
    async () => {
      const { target, delivery, endpoint, publish } = await start();
      await publish();
      const search = async (record) => platform.holdings!.search!(record, await endpoint());
      const held = { remote: { id: delivery.id }, markers: [delivery.outgoing.marker], hasFullText: true };
      expect(await search({ title: 'Otherwise named', doi: ARTICLE.doi })).toMatchObject([held]);
      expect(await search({ ...ARTICLE, doi: '' })).toMatchObject([{ ...held, record: { title: ARTICLE.title } }]);
      expect(await search({ title: 'Glaciers "OR" *:*', author: 'Roe, Kim' })).toEqual([]);
      target.inject('sign-in-page', { times: Infinity, on: () => true });
      await expect(search(ARTICLE)).rejects.toMatchObject({ kind: expect.stringMatching(/retry|target/) });
    },
  );

  testIf(
    'inReview' in holdings && !UNREADABLE.includes(name),
    'a published item is not listed as in review',
    async () => {
      const { endpoint, publish } = await start();
      await publish();
      const listed = await Readable.from(platform.holdings!.inReview!(await endpoint())).toArray();
      expect(listed.filter(({ status }) => status.state !== 'published')).toEqual([]);
    },
  );

  // A server of the EM-Loader draft takes no files; to-offprint.test.ts has those cases.
  const closes = platform.closedFiles && !['em-loader', 'dspace over 1.3'].includes(name);

  testIf(closes, 'a file reads back as closed only if it was sent closed for long enough', async () => {
    const isClosedUntil = async (closedUntil: string | undefined, asked: string) => {
      const { delivery, endpoint, publish } = await start({ files: [{ ...PDF, closedUntil }] });
      await publish();
      return platform.closedFiles!.isClosed(
        delivery.progress.remote!,
        { ...PDF, closedUntil: asked },
        await endpoint(),
      );
    };
    expect(await isClosedUntil(inDays(200), inDays(200))).toBe(true);
    expect(await isClosedUntil(inDays(100), inDays(200))).toBe(false);
    expect(await isClosedUntil(undefined, inDays(200))).toBe(false);
  });

  testIf('testDeposit' in platform, 'the connection test deposits nothing', async () => {
    const { target, endpoint } = await start();
    await platform.testDeposit!(await endpoint(), []);
    expect(target.items()).toEqual([]);
  });

  testIf(name in LOCAL_FIELDS, 'a mapped field is sent, and one that has no place is reported', async () => {
    const field = LOCAL_FIELDS[name];
    const { target, delivery, endpoint } = await start({
      localFields: { [field]: ['QlocalQ'], repo_none: ['QlostQ'] },
    });
    const { unstored } = await delivery.client.check(delivery.outgoing);
    expect(unstored.filter((part) => part.includes('field map'))).toEqual(['repo_none (field map)']);
    const problemsWith = async (names) => (await platform.testDeposit!(await endpoint(), names)).problems;
    expect(await problemsWith([field])).toEqual([]);
    expect(await problemsWith([field, 'repo_none'])).toEqual([expect.stringContaining('no place for repo_none.')]);
    await delivery.send();
    expect((await textSent(target)).match(/Q(local|lost)Q/g)).toEqual(expect.arrayContaining(['QlocalQ']));
    expect(await textSent(target)).not.toContain('QlostQ');
  });
}

test.each(['sword2', 'sword3', 'dataverse'] as const)(
  '%s keeps the marker when identifiers are mapped',
  async (name) => {
    const target = await standInForTest(name);
    const delivery = target.deliver({ localFields: { 'dc:identifier': ['LOCAL-1'] } });
    await delivery.send();
    expect(target.items()).toMatchObject([{ marker: delivery.outgoing.marker }]);
    expect(JSON.stringify(target.items()[0].fields)).toContain('LOCAL-1');
  },
);

test.each([
  ['sword2', 'identifier', (own: string[]) => [...own, 'https://hdl.handle.net/1/2', 'https://r.example/a.pdf']],
  ['sword3', 'dc:identifier', (own: string) => `${own}; https://hdl.handle.net/1/2; https://r.example/a.pdf`],
] as const)('the addresses that a %s server adds are no edit', async (name, field, added: (own: any) => unknown) => {
  const target = await standInForTest(name);
  const delivery = target.deliver();
  await delivery.send();
  const to = await delivery.client.endpointFor(undefined);
  const read = () => platformNamed(name).readRecord!(delivery.progress.remote!, to);
  const record = await read();
  target.edit(delivery.id, field, added(target.items()[0].fields[field]));
  expect([record?.title, await read()]).toEqual([ARTICLE.title, record]);
});
