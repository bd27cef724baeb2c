import { expect, it } from 'vitest';
import { compare } from '../../src/matching/compare.ts';
import { profileOf } from '../../src/matching/profile.ts';
import { completeRecord } from '../../src/record/fields.ts';
import { article, preprint, sparse } from './papers.ts';

it.each([
  [{ url: 'https://example.org/doi/10.5555/AB%2F1/full?from=list' }, { doi: '10.5555/ab/1' }],
  [{ note: 'In press (doi:10.5555/a\\_b).' }, { doi: '10.5555/a_b' }],
  [{ howpublished: '\\url{https://doi.org/10.5555/a(1)}' }, { doi: '10.5555/a(1)' }],
  [{ note: 'Erratum in doi:10.5555/other' }, {}],
  [{ journal: 'arXiv preprint arXiv:2003.01234' }, { arxiv: '2003.01234' }],
  [{ journal: 'CoRR', volume: 'abs/2003.01234' }, { arxiv: '2003.01234' }],
  [{ doi: '10.48550/arXiv.2003.01234' }, { arxiv: '2003.01234' }],
  [{ note: 'arXiv: math.GT/0307200v2' }, { arxiv: 'math/0307200' }],
  [{ url: 'https://example.org/10.1101/2020.03.01.123456v2.full.pdf' }, { preprintDoi: '10.1101/2020.03.01.123456' }],
  [
    { doi: '10.5281/zenodo.1', url: 'https://doi.org/10.5555/1' },
    { doi: '10.5555/1', repositoryDoi: '10.5281/zenodo.1' },
  ],
  [{ note: 'PMID: 123 PMCID: PMC45678' }, { pubmed: '123', pmc: '45678' }],
  [{ eprint: '123', eprinttype: 'pubmed' }, { pubmed: '123' }],
])('finds the identifiers in %j', (record, expected) => {
  const found = Object.entries(profileOf(record).identifiers).filter(([, id]) => id);
  expect(Object.fromEntries(found)).toEqual(expected);
});

it.each([
  [preprint, true],
  [{ ...sparse, eprint: '2003.01234' }, true],
  [{ ...sparse, journal: 'bioRxiv' }, true],
  [{ ...sparse, doi: '10.21203/rs.3.rs-1/v1' }, true],
  [{ ...preprint, doi: '10.5555/1' }, false],
  [{ ...article, eprint: '2003.01234' }, false],
  [{ ...sparse, type: 'phdthesis', eprint: '2003.01234' }, false],
  [sparse, false],
])('knows whether %j is a preprint', (record, expected) => {
  expect(profileOf(record).isPreprint).toBe(expected);
});

it('stays small for 5,000 authors and huge fields, and matches the list cut short', () => {
  const author = ['Byrne, Ada', ...Array.from({ length: 4999 }, (_, n) => `Name${n}, A`)].join(' and ');
  const huge = 'word '.repeat(100_000);
  for (const record of [{ ...article, author }, completeRecord({ ...article, author })]) {
    expect(JSON.stringify(profileOf({ ...record, title: huge, journal: huge, note: huge })).length).toBeLessThan(2000);
    expect(compare(profileOf(record), profileOf({ ...sparse, author: 'Byrne, A et al.' })).verdict).toBe('same');
  }
});
