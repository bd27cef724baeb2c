import fc from 'fast-check';
import { expect, it } from 'vitest';
import { warningsAbout } from '../../src/lists/deposit/plan.ts';
import { acceptedDate } from '../../src/record/dates.ts';
import { fundingText, readFundingList } from '../../src/record/funding.ts';
import { genreOf } from '../../src/record/genre.ts';
import { normalRor } from '../../src/record/identifiers.ts';
import { withoutToolResidue } from '../../src/record/notes.ts';
import { publicRecord } from '../../src/record/public-record.ts';
import { recordProblem } from '../../src/record/validate.ts';
import { FUNDED } from '../formats/crosswalks/sample-records.ts';

it('publishes values of the right shape, with no warning', () => {
  expect(publicRecord(FUNDED)).toEqual(FUNDED);
  expect(warningsAbout({ ...FUNDED, type: 'dataset' })).toEqual([]);
});

it.each([
  ['funding_list', 'internal budget 7'],
  ['funding_list', [{ account: 7 }]],
  ['date_accepted', 'by the dean in 2024'],
  ['date_accepted', '01/02/2024'],
  ['date_accepted', '2023-02-30'],
  ['pubstate', 'ask Ada'],
  ['peer_reviewed', ['Ada']],
  ['collaboration', ['a', 'b']],
  ['venue', { id: 7 }],
])('keeps %s: %j, warns, and does not publish it', (field, value) => {
  const record = { title: 'T', [field]: value };
  expect(recordProblem(record)).toBeUndefined();
  expect(warningsAbout(record)).toEqual([expect.stringContaining(`"${field}"`)]);
  expect(publicRecord(record)).toEqual({ title: 'T' });
});

it('publishes only the known parts of a funder, and only a ror that is one', () => {
  const author_list = [
    { last: 'A', ror: 'rate of return' },
    { last: 'B', ror: '052gg0110' },
  ];
  const record = { funding_list: [{ funder: 'F', amount: 9 }], author_list };
  expect(publicRecord(record)).toEqual({
    funding_list: [{ funder: 'F' }],
    author_list: [{ last: 'A' }, author_list[1]],
  });
  expect(warningsAbout(record)).toEqual([expect.stringContaining('"ror" in "author_list"')]);
});

it.each(['052gg0110', 'ror.org/052GG0110', ' http://ror.org/052gg0110/'])('%s is a ROR id', (text) => {
  expect(normalRor(text)).toBe('https://ror.org/052gg0110');
});

it.each(['2024-06-03', '3rd June 2024', '2024/6/3', '20240603', '2024-06-03T10:00:00Z'])('%s is a date', (text) => {
  expect(acceptedDate({ date_accepted: text })).toBe('2024-06-03');
});

it.each([
  [{ type: 'Dataset' }, 'dataset'],
  [{ type: 'data' }, 'dataset'],
  [{ type: 'misc', subtype: 'Computer software' }, 'software'],
  [{ type: 'misc', eprint: '2405.00001' }, 'preprint'],
  [{ type: 'article', journal: 'bioRxiv', doi: '10.1101/2020.01.01.1' }, 'preprint'],
  [{ type: 'article', journal: 'Tides', eprint: '2405.00001', pubstate: 'preprint' }, 'article'],
  [{ type: 'article', eprint: '2405.00001', doi: '10.5555/1' }, 'article'],
  [{ type: 'phdthesis', eprint: '2405.00001' }, 'phdthesis'],
  [{ type: 'book', subtype: 'Software' }, 'book'],
])('%j is a %s', (record, genre) => {
  expect(genreOf(record)).toBe(genre);
});

it.each([
  ['cited By 9', ''],
  ['Cited by: 3; All Open Access, Gold Open Access', ''],
  ['Invited talk\nzotero://select/items/1_ABC', 'Invited talk'],
  ['Publisher: Routledge _eprint: https://a.example/1', 'Publisher: Routledge'],
  ['Cited by 12 of the judges; reprinted.', 'Cited by 12 of the judges; reprinted.'],
])('the note %j is delivered as %j', (note, delivered) => {
  expect(withoutToolResidue(note)).toBe(delivered);
});

it('reads back the funders that it writes as text', () => {
  const funding = fc.record({
    funder: fc.stringMatching(/^[A-Z][a-zö&, ]{0,12}[a-z]( \([A-Z]{3}\))?$/),
    funder_id: fc.constantFrom('https://ror.org/029chgv08', '10.13039/100000001'),
    grant: fc.stringMatching(/^\w[\w/;()-]{0,9}$/),
  });
  fc.assert(
    fc.property(fc.uniqueArray(funding, { selector: ({ funder }) => funder }), (list) => {
      expect(readFundingList(list.map(fundingText).join('; '))).toEqual(list);
    }),
    { seed: 7 },
  );
});
