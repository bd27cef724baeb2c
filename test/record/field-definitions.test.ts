import { expect, it } from 'vitest';
import { columnFor } from '../../src/formats/csv/columns.ts';
import { FIELD_DEFINITIONS, namesIn, PUBLIC_FIELDS, TEXT_FIELDS } from '../../src/record/field-definitions.ts';
import { publicRecord } from '../../src/record/public-record.ts';
import { recordProblem } from '../../src/record/validate.ts';

it('makes public the fields that are defined and not private, and no others', () => {
  const record = Object.fromEntries([...FIELD_DEFINITIONS.keys(), 'annote'].map((field) => [field, 'x']));
  const shaped = { date_accepted: '2024', pubstate: 'inpress', peer_reviewed: true, funding_list: [{ grant: '1' }] };
  expect(Object.keys(publicRecord({ ...record, ...shaped }))).toEqual(PUBLIC_FIELDS);
  expect(PUBLIC_FIELDS).not.toContain('embargo_until');
});

it.each(['bibtex', 'ris', 'nbib', 'csl', 'ep3', 'modsNote'] as const)('gives no %s name to two fields', (format) => {
  const names = namesIn(format).flatMap(([, name]) => name.split(' '));
  expect(names).toEqual([...new Set(names)]);
});

it("reads each field's own name and headings in a table as that field", () => {
  // Two columns are interpreted by entry type, and `venue` by the other headings.
  const own = TEXT_FIELDS.filter((field) => !['type', 'publisher', 'venue'].includes(field)).map((field) => [
    field,
    field,
  ]);
  for (const [field, headings] of [...own, ...namesIn('csv')])
    for (const heading of headings.split('|'))
      expect([heading, columnFor(heading, true).field]).toEqual([heading, field]);
});

it.each([
  [{ title: ['A'] }, 'The field "title" must be text.'],
  [{ articletype: {} }, 'The field "articletype" must be text.'],
  [{ author_list: ['A'] }, 'The field "author_list" must be a list of {first, middle, last}.'],
  [{ visibility: 'open' }, 'The field "visibility" must be one of public, restricted, private.'],
  [{ embargo_until: '2030-02-30' }, 'The field "embargo_until" must be a date written YYYY-MM-DD.'],
  [{ isbn: ['1', 2], visibility: ' Private', embargo_until: '2030-02-28', constructor: {} }, undefined],
])('validates %j by its definitions', (record, problem) => {
  expect(recordProblem(record)).toBe(problem);
});
