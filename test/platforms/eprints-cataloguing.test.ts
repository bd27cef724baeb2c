import { expect, test } from 'vitest';
import { readEp3 } from '../../src/formats/ep3-xml/read-ep3.ts';
import { ep3Document, licenseOf } from '../../src/formats/ep3-xml/write-ep3.ts';
import { readXml } from '../../src/formats/xml/read-xml.ts';
import { eprintFields } from '../../src/platforms/eprints/eprint-fields.ts';
import { genreOf } from '../../src/record/genre.ts';
import { FUNDED } from '../formats/crosswalks/sample-records.ts';
import { standInForTest } from '../support/stand-ins/for-test.ts';
import { outgoingItemOf, PDF } from '../support/stand-ins/outgoing-items.ts';

const fieldsOf = (record) => eprintFields({ ...outgoingItemOf(), record: { title: 'T', year: '2024', ...record } });
const readBack = (record) => readEp3(readXml(ep3Document(fieldsOf(record)).markup))[0].record;
const ARTICLE = { type: 'article', journal: 'Tides' };
const LONG = 'Proceedings of the meeting '.repeat(12).trim();

test.each([
  [ARTICLE, { type: 'article', refereed: 'TRUE', ispublished: 'pub', date_type: 'published' }],
  [{ ...ARTICLE, peer_reviewed: 'no' }, { refereed: 'FALSE' }],
  [
    { ...ARTICLE, pubstate: 'In press' },
    { refereed: 'TRUE', ispublished: 'inpress' },
  ],
  [{ ...ARTICLE, year: 'forthcoming' }, { ispublished: 'inpress' }],
  [
    { ...ARTICLE, pubstate: 'submitted' },
    { refereed: 'FALSE', ispublished: 'submitted', date_type: 'submitted' },
  ],
  [{ ...ARTICLE, note: 'Submitted in May', volume: '3' }, { ispublished: 'pub' }],
  [
    { type: 'article', journal: 'arXiv preprint arXiv:2405.00001' },
    { type: 'monograph', monograph_type: 'working_paper', ispublished: 'unpub' },
  ],
  [{ type: 'article', journal: 'bioRxiv', publisher: 'Not stated' }, { publisher: 'bioRxiv' }],
  [{ type: 'dataset' }, { type: 'dataset', data_type: 'Dataset' }],
  [
    { type: 'patent', number: 'EP1234567B1' },
    { type: 'patent', id_number: 'EP1234567B1' },
  ],
  [{ type: 'phdthesis' }, { thesis_type: 'doctoral', thesis_name: 'phd' }],
  [
    { ...ARTICLE, doi: '10.5555/a#1', url: 'https://index.example/1' },
    { official_url: 'https://doi.org/10.5555/a%231', related_url: [{ url: 'https://index.example/1' }] },
  ],
  [
    { type: 'inproceedings', booktitle: 'Papers', address: 'New York', ...FUNDED },
    {
      book_title: 'Papers',
      place_of_pub: 'New York',
      event_title: 'Ocean Days',
      event_location: 'Oslo, Norway',
      event_dates: '2024-06-03/2024-06-05',
      corp_creators: ['Tides Collaboration'],
      funders: ['Sea Trust (UK)', 'Council for Tides, Waves & Wind'],
      projects: ['203141/Z/16/Z', 'G-7'],
    },
  ],
  [{ author: 'Byrne, A. and others' }, { note: 'The list of authors is incomplete (et al.).' }],
  [
    { type: 'incollection', booktitle: LONG },
    { book_title: LONG.slice(0, 255).trim(), note: `In full: ${LONG}` },
  ],
])('%j is catalogued as %j', (record, fields) => {
  expect(fieldsOf(record)).toMatchObject(fields);
});

test("a publisher's address is not where the event was", () => {
  expect(fieldsOf({ type: 'inproceedings', address: 'New York' })).not.toHaveProperty('event_location');
});

test('a number that does not fit goes whole into other fields', () => {
  const report = { type: 'techreport', institution: 'CERN', number: 'ATL-PHYS-PUB-2019-029' };
  expect(fieldsOf(report)).toMatchObject({ id_number: report.number, publisher: 'CERN' });
  expect(fieldsOf(report)).not.toHaveProperty('number');
  expect(readBack({ ...report, doi: '10.5555/1', volume: '2019-October' })).toMatchObject({
    ...report,
    volume: '2019-October',
  });
});

test.each(['dataset', 'software', 'patent', 'preprint', 'misc'])('a %s reads back as one', (type) => {
  expect(genreOf(readBack({ type }))).toBe(type);
});

test('funders, acceptance, state, review and event read back', () => {
  const { collaboration: _nowAnAuthor, ...rest } = FUNDED;
  expect(readBack({ ...ARTICLE, ...FUNDED, note: 'One.\n\nTwo.' })).toMatchObject({ ...rest, note: 'One.\n\nTwo.' });
});

test.each([
  ['Creative Commons Attribution 4.0 International', 'cc_by_4'],
  ['https://creativecommons.org/licenses/by-nc-nd/4.0/', 'cc_by_nc_nd_4'],
  ['CC BY 3.0', 'cc_by'],
  ['CC0', 'cc_public_domain'],
  ['GPL-3.0-or-later', 'gnu_gpl_3'],
  ['CC-BY', ''],
])('the licence %s has the code "%s"', (licence, code) => {
  expect(licenseOf(licence)).toBe(code);
});

test('a licence with no code is named beside the file, with no version added', async () => {
  const target = await standInForTest('eprints');
  const delivery = target.deliver({ record: { license: 'CC-BY' }, files: [{ ...PDF, articleVersion: 'supplement' }] });
  await delivery.send();
  const sent = String(target.requests.at(-1)!.body);
  expect(sent).toContain('<formatdesc>Licence: Creative Commons Attribution</formatdesc>');
  expect(sent).toContain('<content>supplemental</content>');
  expect((await delivery.client.check(delivery.outgoing)).unstored).toContain('license (in words only)');
});
