import { expect, test } from 'vitest';
import { isIsbn, isIssn, isOrcid } from '../../../src/formats/invenio/check-digits.ts';
import {
  fieldsOf,
  localFieldProblem,
  withFieldsFrom,
  withLocalFields,
} from '../../../src/formats/invenio/document-fields.ts';
import { readInvenio } from '../../../src/formats/invenio/read-invenio.ts';
import { CUSTOM_FIELDS, writeInvenio } from '../../../src/formats/invenio/write-invenio.ts';
import { seeded } from '../../chaos/random.ts';

const SITE = { custom_fields: CUSTOM_FIELDS, ror_ids: false, doi: 'publisher', resource_types: {} };
const write = (record, site = {}): any => writeInvenio(record, { ...SITE, ...site } as any, { marker: 'urn:uuid:1' });
const PERSON = {
  first: 'Anna',
  middle: '',
  last: 'Möller',
  suffix: 'Jr',
  orcid: '0000-0002-1825-0097',
  affiliation: 'Example University',
};
const FUNDING = { funder: 'Seatrust', funder_id: 'https://ror.org/029chgv08', grant: 'G-1' };
const FULL = {
  type: 'article',
  title: 'Tides',
  subtitle: 'A study',
  author_list: [PERSON],
  editor_list: [{ first: 'Jan', middle: '', last: 'Gleiß' }],
  abstract: 'If a <b and c> d & e.\n\nThen more.',
  keywords: 'tides, seas',
  language: 'de',
  journal: 'Seas',
  volume: '12',
  number: '3',
  pages: '45-67',
  year: '2024',
  month: 'jun',
  day: '3',
  date_accepted: '2024-01-02',
  publisher: 'Sea Press',
  issn: '0378-5955',
  isbn: '978-0-306-40615-7',
  doi: '10.5555/Tides',
  eprint: '2401.00001',
  pubmed: '123',
  url: 'https://example.org/tides',
  pdflink: 'https://example.org/tides.pdf',
  license: 'CC-BY-4.0',
  funding_list: [FUNDING],
  eventtitle: 'Sea Days',
  series: 'Waters',
  note: 'Invited',
  peer_reviewed: true,
};

test('a full record comes back as it went', () => {
  const { document, omitted } = write(FULL);
  expect(readInvenio(document).record).toMatchObject(FULL);
  expect(omitted).toEqual([]);
  expect(document.metadata.description).toBe('<p>If a &lt;b and c&gt; d &amp; e.</p><p>Then more.</p>');
  expect(document.metadata.languages).toEqual([{ id: 'deu' }]);
});

test('a site with no custom fields gets the citation in a note', () => {
  const { document, omitted } = write(FULL, { custom_fields: [] });
  expect([document.custom_fields, omitted]).toEqual([undefined, ['issn', 'isbn']]);
  expect(readInvenio(document).record).toMatchObject({
    journal: 'Seas',
    volume: '12',
    pages: '45-67',
    eventtitle: 'Sea Days',
    note: 'Invited',
  });
});

test.each([
  [{ type: 'inproceedings' }, 'publication-conferencepaper'],
  [{ type: 'mastersthesis' }, 'publication-dissertation'],
  [{ type: 'article', journal: 'arXiv preprint arXiv:2401.00001' }, 'publication-preprint'],
  [{ type: 'dataset' }, 'dataset'],
  [{ type: 'misc' }, 'publication-other'],
])('%j is a %s', (record, id) => {
  expect(write(record).document.metadata.resource_type).toEqual({ id });
});

test('ids that a site may lack are sent only if it has them', () => {
  const funding = (site) => write(FULL, site).document.metadata.funding;
  expect(funding({})).toEqual([{ funder: { name: 'Seatrust' }, award: { number: 'G-1' } }]);
  expect(funding({ ror_ids: true })[0].funder).toEqual({ id: '029chgv08' });
  const rights = (license) => write({ license }).document.metadata.rights;
  expect([rights(''), rights('CC BY'), rights('cc by 4.0')]).toEqual([
    undefined,
    [{ title: { en: 'Creative Commons Attribution' } }],
    [{ id: 'cc-by-4.0' }],
  ]);
});

test('values that Invenio would refuse are listed and not sent', () => {
  const bad = { issn: '0378-5956', isbn: '978-0-306-40615-8', doi: 'pending', url: 'see page 4', language: 'Elvish' };
  const { document, omitted } = write({ ...bad, author_list: [{ ...PERSON, orcid: '0000-0002-1825-0098' }] });
  expect(omitted).toEqual([...Object.keys(bad), 'author_list.orcid']);
  expect(JSON.stringify(document)).not.toMatch(/5956|40615|pending|page 4|Elvish|0098/);
  expect([isIssn('2434-561X'), isIsbn('0-8044-2957-X'), isOrcid('0000-0002-1694-233X')]).toEqual([true, true, true]);
});

test('a field map sets fields, parts and lists, but not the marker or the licence', () => {
  const fields = { copyright: ['Ours'], 'subjects[].subject': ['a', 'b'], 'rdm:department.id': ['sea'] };
  expect(withLocalFields({}, fields)).toEqual({
    metadata: { copyright: 'Ours', subjects: [{ subject: 'a' }, { subject: 'b' }] },
    custom_fields: { 'rdm:department': { id: 'sea' } },
  });
  expect([...Object.keys(fields), 'identifiers[]', 'rights[].id'].filter(localFieldProblem)).toEqual([
    'identifiers[]',
    'rights[].id',
  ]);
});

test('copying some fields changes exactly those', () => {
  const random = seeded(1, 'invenio');
  const some = (entries) => entries.filter(() => random() < 0.5);
  const other = { ...FULL, title: 'Waves', doi: '10.5555/waves', pubmed: '9', volume: '1', abstract: 'Short.' };
  const documentOf = (record) =>
    write(Object.fromEntries(some(Object.entries(record))), { doi: random() < 0.5 ? 'mint' : 'publisher' }).document;
  for (let round = 0; round < 100; round++) {
    const [source, document] = [documentOf(FULL), documentOf(other)];
    const names = some(Object.keys({ ...fieldsOf(source), ...fieldsOf(document) }));
    const expected = {
      ...fieldsOf(document),
      ...Object.fromEntries(names.map((name) => [name, fieldsOf(source)[name]])),
    };
    expect(fieldsOf(withFieldsFrom(source, names, document))).toEqual(expected);
  }
});
