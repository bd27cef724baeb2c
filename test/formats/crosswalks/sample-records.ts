import fc from 'fast-check';
import { ENTRY_TYPES } from '../../../src/record/entry-types.ts';
import { PUBLIC_FIELDS } from '../../../src/record/field-definitions.ts';

export const ORIGIN = 'urn:uuid:0b1f6c1e-5a52-4c0e-9d0b-3f4a5b6c7d8e';

export const LINKS = {
  identifiers: [ORIGIN],
  landingPage: 'https://repository.example/items/7',
  files: [{ href: 'https://repository.example/items/7/files/paper.pdf', mediaType: 'application/pdf', size: 12 }],
};

export const ARTICLE = {
  type: 'article',
  title: 'Cells & <circuits>',
  subtitle: 'a "review"',
  author_list: [
    { first: 'Anna', middle: 'K', last: 'van der Möller', orcid: '0000-0002-1825-0097', affiliation: 'Leeds' },
    { first: '', middle: '', last: 'The Cortex Consortium', corporate: true },
    { first: 'Joe', middle: '', last: 'Bloggs', suffix: 'Jr' },
  ],
  editor_list: [{ first: 'Wei', middle: '', last: 'Wang' }],
  abstract: 'First paragraph.\n\nSecond, where x < y.',
  keywords: 'cerebellum, models',
  journal: 'Brain, Mind (and More)',
  volume: '12',
  number: '3',
  pages: '45--67',
  year: '2024',
  month: 'may',
  day: '2',
  publisher: 'Example Press',
  series: 'Reviews',
  language: 'en',
  note: 'Invited.',
  license: 'CC-BY-4.0',
  doi: '10.5555/Example.2',
  eprint: '2405.00001',
  archiveprefix: 'arXiv',
  pubmed: '123456',
  issn: '1234-5678',
  url: 'https://journal.example/45',
};

export const FUNDED = {
  collaboration: 'Tides Collaboration',
  eventtitle: 'Ocean Days',
  eventdate: '2024-06-03/2024-06-05',
  venue: 'Oslo, Norway',
  date_accepted: '2024-02-29',
  pubstate: 'inpress',
  peer_reviewed: false,
  funding_list: [
    { funder: 'Sea Trust (UK)', funder_id: 'https://ror.org/029chgv08', grant: '203141/Z/16/Z' },
    { funder: 'Council for Tides, Waves & Wind', funder_id: '10.13039/501100000780' },
    { grant: 'G-7' },
  ],
};

const word = fc.string({ unit: fc.constantFrom(...`abcXYZéß中<>&"']`.split(''), '😀'), minLength: 1, maxLength: 8 });
const phrase = fc.array(word, { minLength: 1, maxLength: 5 }).map((words) => words.join(' '));
const name = fc.stringMatching(/^[A-ZÅ][a-zöñ]{5,8}$/);
const number = fc.integer({ min: 1, max: 999 }).map(String);
const people = fc.array(fc.record({ first: name, middle: fc.constantFrom('', 'K'), last: name }), { minLength: 1 });

/** Records of the fields that every format holds. */
export const tidyRecords = fc.record(
  {
    title: phrase,
    author_list: people,
    editor_list: people,
    abstract: fc.array(phrase, { minLength: 1, maxLength: 3 }).map((paragraphs) => paragraphs.join('\n\n')),
    keywords: fc.uniqueArray(phrase, { minLength: 1 }).map((keywords) => keywords.join(', ')),
    journal: phrase,
    volume: number,
    number,
    pages: fc.tuple(number, number).map((range) => range.join('--')),
    year: fc.integer({ min: 1000, max: 2999 }).map(String),
    note: phrase,
    doi: number.map((suffix) => `10.5555/A.${suffix}`),
  },
  { requiredKeys: ['title'], noNullPrototype: true },
);

const anyText = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.constantFrom('\0', '\ud800', ']]>', '\ufffe', '%zz', 'https://a.example/%zz[1]#a#b', '<!--', '2024'),
);
const anyPerson = fc.dictionary(fc.constantFrom('first', 'middle', 'last', 'suffix', 'orcid', 'corporate'), anyText);

/** Whatever a client may have stored. */
export const wildRecords = fc
  .tuple(
    fc.dictionary(fc.constantFrom(...PUBLIC_FIELDS), fc.oneof(anyText, fc.jsonValue({ maxDepth: 2 })), {
      maxKeys: 30,
      size: 'max',
    }),
    fc.record(
      { type: fc.constantFrom(...Object.keys(ENTRY_TYPES)), author_list: fc.array(anyPerson) },
      { requiredKeys: [] },
    ),
  )
  .map(([fields, typed]) => ({ ...fields, ...typed }));
