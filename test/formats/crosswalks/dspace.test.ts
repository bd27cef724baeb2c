import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PLACES } from '../../../src/formats/dspace/field-names.ts';
import { readDspace } from '../../../src/formats/dspace/read-dspace.ts';
import { writeDspace } from '../../../src/formats/dspace/write-dspace.ts';

const FIELDS = [...new Set([...Object.values(PLACES).flat(), 'dc.identifier.doi', 'dc.identifier.isbn'])];
const inputOf = (field: string, more = {}) => ({
  section: 'one',
  label: field,
  fields: [field],
  isRequired: false,
  isRepeatable: true,
  types: [],
  ...more,
});
const choicesOf = (...values: string[]) => values.map((value) => ({ value, display: value }));

const RECORD = {
  type: 'incollection',
  title: 'Tides of the north',
  author_list: [{ first: 'Anna', middle: '', last: 'Möller' }],
  editor_list: [{ first: 'Li', middle: '', last: 'Ng' }],
  booktitle: 'A Book of Seas',
  volume: '3',
  pages: '45-67',
  edition: '2',
  series: 'Oceans',
  publisher: 'Example Press',
  year: '2024',
  abstract: 'Tides were measured.',
  keywords: 'tides, currents',
  doi: '10.5555/Example.1',
  isbn: '9780306406157',
  url: 'https://example.org/tides',
  license: 'CC-BY-4.0',
  note: 'Invited.\nReprinted.',
  eventtitle: 'Sea Days',
  date_accepted: '2023-05-04',
};

test('whichever fields a form has, only those are written, and what is said to be kept is read back', () => {
  const forms = fc.tuple(fc.subarray(FIELDS), fc.boolean());
  fc.assert(
    fc.property(forms, ([some, isRepeatable]) => {
      const fields = [...some, 'dc.type', 'dc.rights'];
      const { metadata, kept } = writeDspace(
        RECORD,
        fields.map((field) => inputOf(field, { isRepeatable })),
      );
      expect(fields).toEqual(expect.arrayContaining(Object.keys(metadata)));
      if (!isRepeatable) expect(Object.values(metadata).filter((values) => values.length > 1)).toEqual([]);
      const expected = Object.fromEntries(Object.entries(RECORD).filter(([field]) => kept.includes(field)));
      expect(readDspace(metadata)).toMatchObject(expected);
    }),
    { seed: 9, numRuns: 300 },
  );
});

test.each([
  ['article', ['Journal Article', 'Other'], 'Journal Article', true],
  ['inproceedings', ['Article', 'Conference Object'], 'Conference Object', true],
  ['mastersthesis', ['Thesis', 'Other'], 'Thesis', false],
  ['inproceedings', ['Article', 'Other'], 'Other', false],
  ['patent', ['Article'], undefined, false],
])('a %s among %j is a %s', (type, words, chosen, isKept) => {
  const { metadata, kept } = writeDspace({ type }, [inputOf('dc.type', { choices: choicesOf(...words) })]);
  expect([metadata['dc.type']?.[0], kept.includes('type')]).toEqual([chosen, isKept]);
});

test("a cataloguer's citation is no journal, a description no abstract, and the handle no address of the paper", () => {
  expect(
    readDspace({
      'dc.title': ['Tides of the north'],
      'dc.identifier.citation': ['Möller, A. (2024). Tides of the North. Journal of Examples, 12(3), 45-67.'],
      'dc.description': ['12 pages'],
      'dc.identifier.uri': ['http://hdl.handle.net/123456789/4', 'https://doi.org/10.5555/x'],
    }),
  ).toEqual({ title: 'Tides of the north', note: '12 pages', doi: '10.5555/x' });
});

test.each([
  ['eng', 'en'],
  ['ger', 'de'],
  ['en-GB', 'en'],
  ['en-US', 'en_US'],
  ['Finnish', undefined],
])('the language %s is %s on a list', (language, chosen) => {
  const input = inputOf('dc.language.iso', { choices: choicesOf('en_US', 'en', 'de') });
  expect(writeDspace({ language }, [input]).metadata['dc.language.iso']?.[0]).toBe(chosen);
});
