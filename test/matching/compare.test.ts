import { describe, expect, it } from 'vitest';
import { compareRecords, sameTitle } from '../../src/matching/compare.ts';
import { candidateKeys } from '../../src/matching/keys.ts';
import { profileOf } from '../../src/matching/profile.ts';
import { article, chapter, editorial, preprint, sparse } from './papers.ts';

const doi = '10.5555/tides';
const withDoi = { ...article, doi };
const unpaged = { ...article, volume: '', number: '', pages: '' };
const conference = {
  ...sparse,
  type: 'inproceedings',
  booktitle: 'Proceedings of the Conference on Coastal Engineering',
};
const book = { ...sparse, type: 'book' };
const keysOf = (record) => candidateKeys(profileOf(record));

/** A case is a record, and the changes that make the second record of it. */
const changed = (name, record, changes) => [name, record, { ...record, ...changes }];
const titled = (record, a, b) => [`"${a}" and "${b}"`, { ...record, title: a }, { ...record, title: b }];

describe('same', () => {
  it.each([
    changed('an abbreviated journal', unpaged, { journal: 'J. Phys. Oceanogr.' }),
    changed(
      'an acronym',
      { ...conference, booktitle: 'International Conference on Machine Learning' },
      { booktitle: 'ICML 2021' },
    ),
    changed('initials', sparse, { author: 'Byrne A, Mueller B' }),
    changed('"and others"', sparse, { author: 'A. Byrne and others' }),
    changed('a misplaced particle', { ...sparse, author: 'Le Quintrec, M' }, { author: 'Le, Quintrec M.' }),
    changed('a collaboration for its members', article, { author: '{Estuary Collaboration}' }),
    changed('a shortened page range', article, { pages: 'pp. 1041-56' }),
    changed("an article's number for its pages", { ...article, pages: '1-12' }, { pages: 'e12724' }),
    changed('overlapping pages', article, { pages: '1042-1060' }),
    changed('an online-first year', article, { year: 2020, volume: '', number: '', pages: '' }),
    changed('a year that is one out', article, { year: 2022 }),
    changed('a subtitle in its own field', unpaged, { subtitle: 'a field study' }),
    changed('a typo on the same pages', article, { title: 'Tidal mixing in shalow estuaries' }),
    changed('a heading on the same pages', article, { title: `MEDICAL PROGRESS ${article.title}` }),
    changed('a language note', sparse, { title: `[${sparse.title}]. [Review] [33 refs] [Chinese]` }),
    changed('a note about an erratum', sparse, { title: `${sparse.title}.[Erratum appears in Tides. 2022;3:4]` }),
    changed('no authors', article, { author: '', journal: '', volume: '', number: '', pages: '' }),
    changed('no year', article, { year: '', journal: '', volume: '', number: '', pages: '' }),
    changed('only a title and authors', { ...sparse, year: '' }, {}),
    changed('only a title and a year', { ...sparse, author: '' }, {}),
    changed('one editorial', editorial, { journal: 'J Phys Oceanogr' }),
    changed("a repository's DOI beside the publisher's", withDoi, { doi: '10.5281/zenodo.123' }),
    changed('a corrected title under one DOI', withDoi, { title: 'Tidal stirring in shallow estuaries' }),
    changed('a title in another script under one DOI', withDoi, { title: '浅水河口的潮汐混合' }),
    titled(sparse, 'TGF-β signalling in <i>Danio rerio</i>', 'TGF-$\\beta$ Signalling in \\emph{Danio rerio}'),
    titled(sparse, 'Tumour haemolysis &amp; CO<sub>2</sub>', 'Tumor hemolysis and CO₂'),
    titled(sparse, 'Schr{\\"o}dinger operators, part II', 'Schrödinger operators. Part 2'),
    titled({ ...sparse, author: '王伟' }, '浅水河口的潮汐混合研究', '浅水河口的 潮汐混合研究。'),
    ['a DOI alone', withDoi, { doi: `https://doi.org/${doi.toUpperCase()}` }],
    ['a preprint that an identifier links', preprint, { ...withDoi, title: 'How tides stir', eprint: '2003.01234v2' }],
  ])('%s', (_, a, b) => {
    expect(compareRecords(a, b)).toMatchObject({ verdict: 'same', conflicting: false });
    expect(keysOf(a).filter((key) => keysOf(b).includes(key))).not.toEqual([]);
  });
});

describe('possible', () => {
  it.each([
    ['a preprint and its article', preprint, withDoi],
    ["a preprint's DOI and an article's", { ...sparse, doi: '10.1101/2020.03.01.123456' }, withDoi],
    ['a conference paper and an article', conference, article],
    ['a thesis and an article', { ...sparse, type: 'phdthesis' }, article],
    changed('a meeting abstract in the same volume', article, { number: '9', pages: '1875' }),
    changed('an abstract in a supplement', { ...article, pages: '' }, { number: 'Suppl' }),
    changed('a talk given twice', { ...sparse, howpublished: 'Seminar, Oslo' }, { howpublished: 'Colloquium, Lima' }),
    changed('a report of the next year', { ...sparse, type: 'techreport' }, { year: 2022 }),
    changed('one author in common', unpaged, { author: 'Okafor, C and Byrne, A and Silva, D' }),
    changed('a translated title on the same pages', article, { title: '[Stirring by tides near river mouths]' }),
    changed('an unrelated title under one DOI', withDoi, { title: 'Mélange par la marée' }),
    changed(
      'a corrected number under one DOI',
      { ...withDoi, title: 'Tides in 12 estuaries' },
      { title: 'Tides in 13 estuaries' },
    ),
    changed('an editorial with no issue', { ...editorial, number: '' }, {}),
    changed('supplementary material', unpaged, { subtitle: 'supplementary material' }),
    titled(unpaged, 'Tidal mixing around Iceland', 'Tidal mixing around Ireland'),
    titled(article, 'Tidal mixing in shallow tropical estuaries', 'Tidal mixing in shallow polar estuaries'),
    titled({ ...chapter, pages: '' }, 'Introduction', 'Introduction: the southern hemisphere'),
  ])('%s', (_, a, b) => {
    expect(compareRecords(a, b)).toMatchObject({ verdict: 'possible', conflicting: false });
    expect(keysOf(a).filter((key) => keysOf(b).includes(key))).not.toEqual([]);
  });
});

describe('different', () => {
  const otherChapter = { author: 'Okafor, Chidi', pages: '32-58' };
  it.each([
    changed('two DOIs', withDoi, { doi: '10.5555/other' }),
    changed("two DOIs of a preprint server's journals", { ...article, doi: '10.1101/gr.1' }, { doi: '10.1101/gr.2' }),
    changed('two PubMed ids', { ...article, pmid: '1' }, { pmid: '2' }),
    changed("chapters under a book's DOI", chapter, {
      ...otherChapter,
      title: 'Reproductive physiology of the female',
    }),
    changed("one author's chapters", chapter, { title: 'Reproductive physiology of the female', pages: '32-58' }),
    changed(
      'two introductions',
      { ...chapter, title: 'Introduction' },
      { ...otherChapter, title: 'Introduction: the southern hemisphere' },
    ),
    changed("another paper's DOI", withDoi, { title: 'Sediment transport', author: 'Okafor, Chidi' }),
    changed('other authors', unpaged, { author: 'Okafor, Chidi' }),
    changed('namesakes', { ...sparse, author: 'Wang, Wei' }, { author: 'Wang, Li' }),
    changed('an editorial of another year', editorial, { year: 2022 }),
    changed('an editorial of another issue', editorial, { number: '5' }),
    changed('an editorial of another journal', editorial, { journal: 'Nature' }),
    changed("Li's editorial and Williams's", editorial, { author: 'Williams, Wendy' }),
    changed('a column in another issue', { ...article, title: 'Tide tables', pages: '3' }, { number: '5' }),
    changed('two editions', { ...book, edition: 'Second' }, { edition: '3rd' }),
    changed('a reprint', article, { year: 2030, journal: 'Classics', volume: '2', pages: '5-20' }),
    changed('a translation in another journal', article, {
      title: '浅水河口的潮汐混合',
      journal: '海洋学报',
      pages: '7-19',
    }),
    titled(article, 'Tidal mixing in shallow estuaries', 'Sediment transport in shallow estuaries'),
    titled(article, 'Tidal mixing. Part I: Theory', 'Tidal mixing. Part II: Observations'),
    titled(withDoi, 'Tidal mixing, part A', 'Tidal mixing, part B'),
    titled(article, 'Tidal mixing in estuaries', 'Tidal mixing in estuaries, part 2'),
    titled(unpaged, 'Tidal mixing in estuaries', 'Tidal mixing in estuaries II'),
    titled(article, 'Annual report 2019', 'Annual report 2020'),
    titled(article, 'Exercise in type 1 diabetes', 'Exercise in type 2 diabetes'),
    titled(unpaged, 'Vaccines against hepatitis A', 'Vaccines against hepatitis B'),
    titled(unpaged, 'Programming in C', 'Programming in C#'),
    titled(unpaged, 'Typical haemolytic uraemic syndrome', 'Atypical haemolytic uraemic syndrome'),
    titled(unpaged, '浅水河口的潮汐混合研究（上）', '浅水河口的潮汐混合研究（下）'),
    titled(article, `Comment on "${article.title}"`, `Reply to comment on "${article.title}"`),
    ...[
      'Erratum: %',
      'Correction to: %',
      'Comment on “%”',
      'Re: %',
      "%: authors' reply",
      '% (vol 51, pg 1041, 2021)',
    ].map((pattern) => titled(article, article.title, pattern.replace('%', article.title))),
    titled(withDoi, article.title, `Erratum: ${article.title}`),
  ])('%s', (_, a, b) => {
    expect(compareRecords(a, b)).toMatchObject({ verdict: 'different', conflicting: true });
  });

  it.each([
    ['a DOI alone and a title alone', { doi }, { title: article.title }],
    ['two empty records', {}, {}],
    changed('no title', { ...article, title: '' }, {}),
    changed('a placeholder for a title', { ...article, title: '[No title available]' }, {}),
    changed('a common title alone', { title: 'Editorial' }, {}),
  ])('with no conflict: %s', (_, a, b) => {
    expect(compareRecords(a, b)).toMatchObject({ verdict: 'different', conflicting: false });
  });
});

it('names the identifier that two records share', () => {
  expect(compareRecords({ ...article, pmid: '17' }, { url: 'https://pubmed.ncbi.nlm.nih.gov/17/' })).toEqual({
    verdict: 'same',
    reason: 'They share a PubMed id.',
    sharesIdentifier: true,
    conflicting: false,
  });
});

it('says whether a title has changed', () => {
  const titles = (a, b) => sameTitle(profileOf({ title: a }), profileOf({ title: b }));
  expect(titles('The {DNA} of co-testing', 'DNA of cotesting.')).toBe(true);
  expect(titles('Tidal mixing', 'Tidal mixing: a study')).toBe(false);
  expect(titles('Version 1.2', 'Version 12')).toBe(false);
  expect(titles('', '')).toBe(false);
});
