import { expect, it } from 'vitest';
import { dateFields, isAmbiguousDate, issuedDate } from '../../src/record/dates.ts';

it.each([
  '2006-06-23',
  '2006-06-23T10:00:00Z',
  '2006/6/23/',
  '20060623',
  '23/06/2006',
  '6/23/2006',
  '23.6.2006',
  '23 June 2006',
  'June 23rd, 2006',
  '2006 Jun 23',
  '23-Jun-2006',
  '23. Juni 2006',
])('reads %s', (text) => {
  expect(dateFields(text)).toEqual({ year: '2006', month: 'jun', day: '23' });
});

it('keeps only what a date says for certain', () => {
  expect(['01/02/2024', '2024-02-30', 'Spring 2024', 'in press'].map((text) => dateFields(text))).toEqual([
    { year: '2024' },
    { year: '2024', month: 'feb' },
    { year: '2024' },
    {},
  ]);
  expect(dateFields('01/02/2024', 'mdy')).toEqual({ year: '2024', month: 'jan', day: '2' });
  expect(['01/02/2024', '02/02/2024', '13/02/2024'].map(isAmbiguousDate)).toEqual([true, false, false]);
});

it.each([
  [{ year: 2006, month: 6, day: '3' }, '2006-06-03'],
  [{ year: '2006b', month: 'Jun-Aug' }, '2006-06'],
  [{ year: '2006', day: '3' }, '2006'],
  [{ date: '2006-06-03' }, '2006-06-03'],
  [{ month: 'jun' }, ''],
])('dates %j as %j', (record, date) => {
  expect(issuedDate(record)).toBe(date);
});
