import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { descendantsOf, readXml, textOf } from '../../src/formats/xml/read-xml.ts';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';

let offprint: TestOffprint;

async function sru(parameters: Record<string, string>) {
  const root = readXml(await offprint.anonymous.ok('GET', `/sru?${new URLSearchParams(parameters).toString()}`));
  const texts = (name: string) => descendantsOf(root, name).map(textOf);
  return { root, texts, diagnostic: Number(texts('uri')[0]?.split('/').at(-1)) };
}

beforeAll(async () => {
  offprint = await startTestOffprint({ env: { OFFPRINT_SRU_MAX_RECORDS: '2' } });
  await offprint.admin.deposit([
    { type: 'article', title: 'Spring tides', author: 'Anna Möller', year: '2019', doi: '10.5555/A' },
    { type: 'book', title: 'Tides in spring', author: 'Jo Roe', year: '2021', keywords: 'estuaries' },
    { type: 'article', title: 'Möller <at> sea', author: 'Jo Roe', year: '2023' },
    { type: 'article', title: 'Private tides', visibility: 'private' },
    { type: 'article', title: 'Restricted tides', visibility: 'restricted' },
  ]);
  await eventually(async () =>
    expect((await sru({ query: 'cql.allRecords=1' })).texts('numberOfRecords')).toEqual(['3']),
  );
});
afterAll(() => offprint.stop());

describe('SRU', () => {
  it('says that it does not speak SOAP', async () => {
    const soap = { method: 'POST', headers: { 'content-type': 'text/xml' }, body: '<Envelope/>' };
    const reply = await offprint.anonymous.raw('/sru', soap);
    expect([reply.status, await reply.text()]).toEqual([415, expect.stringContaining('SOAP')]);
  });

  it('explains itself when asked nothing', async () => {
    const { root, texts } = await sru({});
    expect(root.name).toBe('explainResponse');
    expect(texts('title')).toEqual(expect.arrayContaining(['dc.title', 'marcxml']));
  });

  it.each([
    ['tides', ['Spring tides', 'Tides in spring']],
    ['dc.title adj "spring tides"', ['Spring tides']],
    ['title any "sea ocean"', ['Möller <at> sea']],
    ['dc.creator = moller', ['Spring tides']],
    ['subject = estuar*', ['Tides in spring']],
    ['creator = roe not (dc.type = book or date < 2000)', ['Möller <at> sea']],
    ['date > 2019 and date <= 2021', ['Tides in spring']],
    ['date within "2020 2030" and rec.collectionName = main', ['Möller <at> sea', 'Tides in spring']],
    ['dc.identifier = "https://doi.org/10.5555/a"', ['Spring tides']],
    ['collectionName = "\0\' & !"', []],
  ])('finds %s', async (query, titles) => {
    const { texts } = await sru({ operation: 'searchRetrieve', version: '1.2', query });
    expect(texts('title').sort()).toEqual(titles);
    expect(texts('numberOfRecords')).toEqual([String(titles.length)]);
    expect(texts('diagnostic')).toEqual([]);
  });

  it('pages within its limit, in the schema and packing asked for', async () => {
    const query = 'cql.allRecords=1';
    const first = await sru({ query, maximumRecords: '50', recordSchema: 'marcxml' });
    expect([first.texts('leader').length, first.texts('nextRecordPosition')]).toEqual([2, ['3']]);
    const last = await sru({ query, startRecord: '3', recordSchema: 'mods', recordPacking: 'string' });
    expect([last.texts('recordPosition'), last.texts('nextRecordPosition')]).toEqual([['3'], []]);
    expect(readXml(last.texts('recordData')[0]!).name).toBe('mods');
  });

  it.each([
    [{ operation: 'scan' }, 4],
    [{ query: 'a', version: '1.0' }, 5],
    [{ query: 'a', startRecord: '0' }, 6],
    [{ operation: 'searchRetrieve' }, 7],
    [{ query: 'a', colour: 'red' }, 8],
    [{ query: '(a' }, 10],
    [{ query: 'constructor = a' }, 16],
    [{ query: 'title < a' }, 19],
    [{ query: 'date = soon' }, 36],
    [{ query: '*ides' }, 49],
    [{ query: 'tides', startRecord: '9' }, 61],
    [{ query: 'a', recordSchema: 'bibtex' }, 66],
  ])('answers %o with diagnostic %i', async (parameters, code) =>
    expect((await sru(parameters)).diagnostic).toBe(code),
  );
});
