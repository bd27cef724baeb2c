import { expect, test } from 'vitest';
import { compareRecords } from '../../src/matching/compare.ts';

const PAPER = { type: 'article', title: 'Tidal mixing in shallow estuaries', author: 'Byrne, Ada', year: '2013' };

test.each([
  ['10.5555/978-3_22', '10.5555/978-3₂₂', 'same'],
  ['10.5555/2020_AB-12', '10.5555/2020AB-12', 'same'],
  ['10.5555/978-3_22', '10.5555/978-3₂₃', 'different'],
])('%s and %s, whose underscore was read as TeX, are %s', (doi, mangled, verdict) => {
  expect(compareRecords({ ...PAPER, doi }, { ...PAPER, doi: mangled }).verdict).toBe(verdict);
});
