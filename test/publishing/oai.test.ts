import { sql } from 'kysely';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { childOf, descendantsOf, readXml, textOf } from '../../src/formats/xml/read-xml.ts';
import { systemCaller } from '../../src/repository/accounts/caller.ts';
import { depositList } from '../../src/lists/deposit/deposit-list.ts';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { article, articles } from '../support/records.ts';

let offprint: TestOffprint;
beforeAll(async () => {
  offprint = await startTestOffprint({
    workers: false,
    env: { OFFPRINT_OAI_PAGE_SIZE: '3', OFFPRINT_OAI_NAMESPACE: 'example.org' },
  });
});
afterAll(() => offprint.stop());

async function oai(query: string | Record<string, string>) {
  const { status, body } = await offprint.anonymous.send('GET', `/oai?${new URLSearchParams(query).toString()}`);
  expect(status).toBe(200);
  const root = readXml(body);
  const text = (name: string) => textOf(descendantsOf(root, name)[0]);
  const records = descendantsOf(root, 'header').map((header, at) => ({
    identifier: textOf(childOf(header, 'identifier')),
    datestamp: textOf(childOf(header, 'datestamp')),
    title: header.attributes['status'] ?? textOf(descendantsOf(descendantsOf(root, 'record')[at], 'title')[0]),
  }));
  return { body, root, text, records, error: childOf(root, 'error')?.attributes['code'] };
}

async function listAll(query: Record<string, string>, afterFirstPage?: () => Promise<unknown>) {
  let page = await oai({ verb: 'ListRecords', metadataPrefix: 'oai_dc', ...query });
  const records = [...page.records];
  await afterFirstPage?.();
  while (page.text('resumptionToken')) {
    page = await oai({ verb: 'ListRecords', resumptionToken: page.text('resumptionToken') });
    records.push(...page.records);
  }
  return records;
}

let collections = 0;
async function newSet(policy = 'open') {
  const set = `set-${++collections}`;
  await offprint.admin.ok('POST', '/api/collections', { name: set, policy });
  const deposit = (list: unknown[]) => offprint.admin.deposit(list, { collection: set, userid: set });
  return { set, deposit, titles: async () => (await listAll({ set })).map(({ title }) => title) };
}

describe('OAI-PMH', () => {
  it('identifies the repository, its formats and its sets, by GET or POST', async () => {
    const identify = await oai('verb=Identify');
    expect([identify.text('baseURL'), identify.text('deletedRecord')]).toEqual([`${offprint.url}/oai`, 'persistent']);
    expect(descendantsOf((await oai('verb=ListMetadataFormats')).root, 'metadataPrefix').map(textOf)).toEqual([
      'oai_dc',
      'marcxml',
      'mets',
      'mods',
      'oai_openaire',
      'rioxx',
    ]);
    const posted = await offprint.anonymous.raw('/oai', { method: 'POST', body: new URLSearchParams('verb=ListSets') });
    expect(await posted.text()).toContain('<setSpec>main</setSpec>');
  });

  it.each(['oai_openaire', 'rioxx'])(
    'gives in %s the end of an embargo, and no address of its file',
    async (prefix) => {
      const { set, deposit } = await newSet();
      const [closed, open] = await deposit([{ title: 'Closed', embargo_until: '2999-01-01' }, { title: 'Open' }]);
      const upload = ({ repo_submissionid: id }: any, name: string) =>
        offprint.admin.raw(`/api/items/${id}/files/${name}`, { method: 'PUT', body: `%PDF-1 ${name}` });
      await upload(closed, 'hidden.pdf');
      await upload(open, 'shown.pdf');
      const { body } = await oai({ verb: 'ListRecords', metadataPrefix: prefix, set });
      expect(body).toMatch(/c_abf2[^<]*>http[^<]*shown\.pdf</);
      expect(body).toContain('access_right/c_f1cf');
      expect(body).toContain('2999-01-01');
      expect(body).not.toContain('hidden');
    },
  );

  it.each([
    ['', 'badVerb'],
    ['verb=constructor', 'badVerb'],
    ['verb=Identify&set=main', 'badArgument'],
    ['verb=ListRecords', 'badArgument'],
    ['verb=ListRecords&metadataPrefix=oai_dc&from=2024-02-30', 'badArgument'],
    ['verb=ListRecords&metadataPrefix=oai_dc&from=2024-01-01&until=2024-01-02T00:00:00Z', 'badArgument'],
    ['verb=ListRecords&metadataPrefix=oai_dc&metadataPrefix=oai_dc', 'badArgument'],
    ['verb=ListRecords&metadataPrefix=oai_dc&resumptionToken=a', 'badArgument'],
    ['verb=ListRecords&resumptionToken=%00<', 'badResumptionToken'],
    ['verb=ListRecords&metadataPrefix=bibtex', 'cannotDisseminateFormat'],
    ['verb=ListRecords&metadataPrefix=oai_dc&set=none', 'noRecordsMatch'],
    ['verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:example.org:99999', 'idDoesNotExist'],
  ])('answers "%s" with %s', async (query, code) => expect((await oai(query)).error).toBe(code));

  it('shows only public, accepted items, and only their bibliographic fields', async () => {
    const [open, moderated] = [await newSet(), await newSet('moderated')];
    const author_list = [{ first: 'Jo', last: 'Roe', email: 'secret@example.org' }];
    const [shown, hidden] = await open.deposit([
      { title: 'Shown', annote: 'secret', file: 'secret.pdf', author_list },
      { title: 'Private', visibility: 'private' },
      { title: 'Restricted', visibility: 'restricted' },
    ]);
    await moderated.deposit([article(1)]);
    expect([await open.titles(), await moderated.titles()]).toEqual([['Shown'], []]);
    for (const metadataPrefix of ['oai_dc', 'marcxml', 'mets', 'mods']) {
      const get = (item) =>
        oai({ verb: 'GetRecord', metadataPrefix, identifier: `oai:example.org:${item.repo_accessionid}` });
      expect((await get(shown)).body).toContain('Roe');
      expect((await get(shown)).body).not.toContain('secret');
      expect((await get(hidden)).error).toBe('idDoesNotExist');
    }
  });

  it('reports an item as deleted when it is withdrawn or turns private, harvested before or not', async () => {
    const { deposit, titles } = await newSet();
    await deposit(articles(2));
    await deposit([{ refid: 'ref-1', repo_withdraw: true }]);
    expect(await titles()).toEqual(['deleted', article(2).title]);
    await deposit([{ refid: 'ref-2', visibility: 'private' }]);
    expect(await titles()).toEqual(['deleted', 'deleted']);
    await deposit([{ refid: 'ref-2', visibility: 'public' }]);
    expect(await titles()).toEqual(['deleted', article(2).title]);
  });

  it('takes from and until as inclusive, by the day or the second', async () => {
    const { set, deposit } = await newSet();
    await deposit([article(1)]);
    const [{ datestamp }] = await listAll({ set });
    for (const bound of [datestamp, datestamp.slice(0, 10)])
      expect(await listAll({ set, from: bound, until: bound })).toHaveLength(1);
    expect(await listAll({ set, until: '2000-01-01' })).toEqual([]);
  });

  it('yields the latest version of everything when edits land during paging', async () => {
    const { set, deposit } = await newSet();
    await deposit(articles(8));
    const edited = (number: number) => article(number, { title: `${article(number).title} (revised)` });
    const records = await listAll({ set }, () => deposit([edited(1), edited(5), article(9)]));
    const latest = new Map(records.map(({ identifier, title }) => [identifier, title]));
    expect([...latest.values()].sort()).toEqual(
      [edited(1), edited(5), ...[2, 3, 4, 6, 7, 8, 9].map((n) => article(n))].map(({ title }) => title).sort(),
    );
  });

  it('gives a deposit that commits after a harvest to the next harvest', async () => {
    const { set } = await newSet();
    const { context } = offprint;
    const from = await context.db.transaction().execute(async (trx) => {
      const request = { collection: set, entries: [{ fields: article(1) }] };
      const [status] = await depositList({ ...context, db: trx }, systemCaller('test', 'slow'), request);
      return eventually(async () => {
        const harvest = await oai({ verb: 'ListRecords', metadataPrefix: 'oai_dc', set });
        expect(Date.parse(harvest.text('responseDate'))).toBeGreaterThan(Date.parse(`${status!.repo_modified}Z`));
        expect(harvest.error).toBe('noRecordsMatch');
        return harvest.text('responseDate');
      });
    });
    expect(await listAll({ set, from })).toHaveLength(1);
  });

  it('ends a list with an empty token, and expires tokens at a restore', async () => {
    const { set, deposit } = await newSet();
    await deposit(articles(4));
    const first = await oai({ verb: 'ListIdentifiers', metadataPrefix: 'mets', set });
    const next = { verb: 'ListIdentifiers', resumptionToken: first.text('resumptionToken') };
    expect((await oai(next)).body).toContain('<resumptionToken completeListSize="4" cursor="3"/>');
    await sql`update installation set epoch = gen_random_uuid()`.execute(offprint.context.db);
    expect((await oai(next)).error).toBe('badResumptionToken');
  });
});
