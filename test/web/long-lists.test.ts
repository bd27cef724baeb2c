import { afterAll, beforeAll, expect, test } from 'vitest';
import { MOST_COUNTED } from '../../src/repository/paging.ts';
import { indexItems } from '../../src/repository/search/search-index.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { type Shown, signedIn, type Visitor } from './visitor.ts';

const ITEMS = MOST_COUNTED + 30;
let offprint: TestOffprint;
let visitor: Visitor;

beforeAll(async () => {
  offprint = await startTestOffprint({ workers: false });
  // The latest year belongs to the last items, which a search that stopped at its limit would never reach.
  const list = Array.from({ length: ITEMS }, (_, index) => ({
    title: `Survey ${index + 1}`,
    year: index < ITEMS - 3 ? 2000 : 2024,
  }));
  const ids = (await offprint.admin.deposit(list)).map((status) => status.repo_submissionid);
  await indexItems(offprint.context.db, ids);
  visitor = await signedIn(offprint.url, offprint.admin);
});
afterAll(() => offprint.stop());

const numbersOn = ({ html }: Shown) => [...html.matchAll(/>Survey (\d+)</g)].map(([, number]) => Number(number));
const nextOf = ({ html }: Shown) => /rel="next" href="([^"]+)"/.exec(html)?.[1]?.replaceAll('&amp;', '&');
const downFrom = (first: number, length: number) => Array.from({ length }, (_, index) => first - index);

test('a long list comes a page at a time, and its count stops', async () => {
  const first = await visitor.open('/list');
  expect(first.text).toContain('All 5,000+');
  expect([...numbersOn(first), ...numbersOn(await visitor.open(nextOf(first)!))]).toEqual(downFrom(ITEMS, 100));
  expect(numbersOn(await visitor.open('/list?title=survey+5029'))).toEqual([5029]);
});

test('a search with too many hits to rank gives the latest first, and pages on to its very end', async () => {
  const first = await visitor.open('/search?q=survey');
  expect(first.text).toContain('5,000+ records, the latest first');
  expect([...numbersOn(first), ...numbersOn(await visitor.open(nextOf(first)!))]).toEqual(downFrom(ITEMS, 40));
  const last = await visitor.open(`/search?q=survey&page=${Math.ceil(ITEMS / 20)}`);
  expect([numbersOn(last), nextOf(last)]).toEqual([downFrom(10, 10), undefined]);
});

test('a narrowed search is counted exactly, or keeps to its years', async () => {
  expect((await visitor.open('/search?q=survey&year=2024')).text).toContain(' 3 records ');
  expect(numbersOn(await visitor.open('/search?q=survey&year=-2010'))).toEqual(downFrom(ITEMS - 3, 20));
});
