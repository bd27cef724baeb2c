import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { hasUnreadChanges } from '../../src/repository/changes/read-changes.ts';
import type { Condition } from '../../src/repository/search/condition.ts';
import { indexItems, SEARCH_READER } from '../../src/repository/search/search-index.ts';
import { searchItems } from '../../src/repository/search/search-items.ts';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';

const RECORDS = {
  networks: { type: 'article', title: 'Neural networks in Łódź', author: 'Müller, Søren and Adams, Ada', year: 1999 },
  studies: { type: 'book', title: 'Two studies', author: 'Adam Smith', year: '2010', abstract: 'A neural network.' },
  quantum: { type: 'article', title: '量子计算研究', year: '2021', doi: '10.5555/Q.1', keywords: ['qubits'] },
  restricted: { title: 'Neural secrets', visibility: 'restricted' },
  private: { title: 'Neural diary', visibility: 'private' },
  noted: { title: 'Plain', annote: 'confidential', author_list: [{ last: 'Doe', email: 'hidden@example.org' }] },
};
let offprint: TestOffprint;
const names = new Map<number, string>();

beforeAll(async () => {
  offprint = await startTestOffprint();
  const statuses = await offprint.admin.deposit(
    Object.entries(RECORDS).map(([refid, fields]) => ({ refid, ...fields })),
  );
  for (const status of statuses) names.set(status.repo_submissionid, status.client_refid);
  await eventually(async () => expect(await hasUnreadChanges(offprint.context.db, SEARCH_READER)).toBe(false));
});
afterAll(() => offprint.stop());

const words = (text: string, field = 'any', match = 'all') => ({ field, words: text, match }) as Condition;
async function found(condition: Condition, caller?: any) {
  const { ids, total } = await searchItems(offprint.context, caller, { condition, offset: 0, limit: 50 });
  expect(total).toBe(ids.length);
  return ids.map((id) => names.get(id));
}

test.each<[string, Condition, string[]]>([
  ['puts a match in the title first, whatever the plural', words('neural network'), ['networks', 'studies']],
  ['ignores accents and case', words('MULLER soren lodz'), ['networks']],
  ['tells Adams from Adam', words('Adams', 'author'), ['networks']],
  ['keeps to the title', words('network', 'title'), ['networks']],
  ['takes a prefix', words('qub*', 'keyword'), ['quantum']],
  ['takes any of the words', words('study qubit', 'any', 'any'), ['studies', 'quantum']],
  ['takes a phrase in order only', words('networks neural', 'any', 'phrase'), []],
  ['finds Chinese inside a title', words('计算'), ['quantum']],
  ['takes a range of years', { field: 'year', from: 1990, to: 2010 }, ['studies', 'networks']],
  ['takes a DOI in any spelling', { field: 'doi', value: 'https://doi.org/10.5555/q.1' }, ['quantum']],
  ['leaves out', { op: 'not', left: words('neural'), right: { field: 'type', value: 'book' } }, ['networks']],
  ['lists everything public', { field: 'everything' }, ['quantum', 'studies', 'networks', 'noted']],
  ['does not read private fields', words('confidential hidden', 'any', 'any'), []],
])('a search %s', async (_name, condition, expected) => {
  expect(await found(condition)).toEqual(expected);
});

test('an account also finds restricted items, but not private ones', async () => {
  const caller = { name: 'reader', role: 'researcher', actsFor: [] };
  expect(await found(words('secrets diary', 'title', 'any'), caller)).toEqual(['restricted']);
});

test('no typed text breaks a search', async () => {
  const search = async (text: string) => {
    await found(words(text, 'title', 'phrase'));
  };
  await fc.assert(fc.asyncProperty(fc.string({ unit: 'binary' }), search), { seed: 6, numRuns: 40 });
  expect(await found(words(`' \\ & | ! ( :* <->`))).toEqual([]);
});

test('an item that was just closed is not found, though the index still holds it', async () => {
  const alone = await startTestOffprint({ workers: false });
  const people = Array.from({ length: 30_000 }, (_, index) => ({ last: `Name${index}ofaverylongcollaboration` }));
  const [{ repo_submissionid: id }] = await alone.admin.deposit([{ title: 'Fleeting', author_list: people }]);
  await indexItems(alone.context.db, [id]);
  const search = () => searchItems(alone.context, undefined, { condition: words('fleeting'), offset: 0, limit: 5 });
  expect(await search()).toEqual({ total: 1, ids: [id] });
  await alone.admin.ok('POST', `/api/items/${id}/withdraw`);
  expect(await search()).toEqual({ total: 0, ids: [] });
  await alone.stop();
});
