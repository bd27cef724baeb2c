import { expect, test } from 'vitest';
import { comparisonTable } from '../../bench/support/comparison-table.ts';
import { readFigures } from '../../bench/support/read-figures.ts';

test.each([
  [
    'deposit-list, 1000 new entries: 159.0 ms, bare insert 55.1 ms, ratio 2.89 (target: 2.5 or less; MISSED)',
    ['159 down', '55.1 down', '2.89 down'],
  ],
  ['Polls, 16 connections: 1151 a second, bare route 2310, 50% (target: 40% or more; met)', ['1151 up', '2310 up']],
  [
    '5000 deliveries in 200 ms: one worker 115 a second, two 202, ratio 1.76 (target: 1.8 or more; MISSED)',
    ['115 up', '202 up', '1.76 up'],
  ],
  ['SWORD 2.0, a 10 kB file, 4 connections: 243 a second (target: 250 or more; MISSED)', ['243 up']],
  [
    'A 3 GiB file, deposited at 161 MiB/s and downloaded at 276 MiB/s: 34 MB added to 150 MB resident (target: under 100 MB; met)',
    ['161 up', '276 up', '34 down', '150 down'],
  ],
  [
    'During a 100000-entry deposit (20.1 s): half of 400 within 46 ms, 99% within 229 ms (target: under 250 ms; met)',
    ['20.1 down', '46 down', '229 down'],
  ],
  ['Memory, three lists: 625 MB at peak; answered 200, 200, 503 (target: under 1000 MB; met)', ['625 down']],
  ['Harvest 100000 records: 74.0 s, 1351 a second; 324 MB at most', ['74 down', '1351 up', '324 down']],
  ['  20000 of 100000 read: 300 MB', []],
])('reads the figures, and which way is better, from: %s', (line, expected) => {
  expect(readFigures(line).map((each) => `${each.value} ${each.higherIsBetter ? 'up' : 'down'}`)).toEqual(expected);
});

const table = (before: string[], after: string[]) =>
  comparisonTable({ title: 'old', runs: before.map(readFigures) }, { title: 'new', runs: after.map(readFigures) })
    .split('\n')
    .slice(1)
    .map((line) => line.trim().replace(/ +/g, ' '));

test.each([
  ['ms', 116, '+16.0% WORSE'],
  ['ms', 115, '+15.0%'],
  ['ms', 50, '-50.0%'],
  ['a second', 84, '-16.0% WORSE'],
  ['a second', 200, '+100.0%'],
])('from 100 %s to %i is %s', (unit, now, verdict) => {
  expect(table([`Work: 100 ${unit}`], [`Work: ${now} ${unit}`])).toEqual(['Work', `${unit} 100 ${now} ${verdict}`]);
});

test('compares medians, also of a figure that comes before the colon', () => {
  const runs = (...seconds: number[]) => seconds.map((each) => `Work (${each} s): 5 MB`);
  expect(table(runs(90, 10, 9), runs(10, 12))).toEqual(['Work (… s)', 'Work, s 10 11 +10.0%', 'MB 5 5 0.0%']);
});

test('shows a figure that only one side has', () => {
  expect(table(['Dropped: 1 ms'], ['Added: 2 ms'])).toEqual(['Added', 'ms - 2', 'Dropped', 'ms 1 -']);
});
