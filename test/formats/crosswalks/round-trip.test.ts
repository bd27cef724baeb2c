import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { omittedFields } from '../../../src/formats/crosswalk/crosswalk.ts';
import { dcJson, dcTerms, oaiDc, readDcJson } from '../../../src/formats/dublin-core/dublin-core.ts';
import { dcStatements } from '../../../src/formats/dublin-core/statements.ts';
import { epdcx } from '../../../src/formats/epdcx/epdcx.ts';
import { marcxml } from '../../../src/formats/marcxml/marcxml.ts';
import { mets } from '../../../src/formats/mets/mets.ts';
import { dspaceMods, mods } from '../../../src/formats/mods/mods.ts';
import { readXml } from '../../../src/formats/xml/read-xml.ts';
import { genreOf } from '../../../src/record/genre.ts';
import { fullTitleOf } from '../../../src/record/record.ts';
import { ARTICLE, FUNDED, LINKS, ORIGIN, tidyRecords, wildRecords } from './sample-records.ts';

const CROSSWALKS = { oaiDc, dcTerms, epdcx, mods, dspaceMods, marcxml, mets };
const SEEDED = { seed: 7, numRuns: 60 };
const there = (crosswalk, record, links?) => crosswalk.read(readXml(crosswalk.write(record, links).markup));

describe.each(Object.entries(CROSSWALKS))('%s', (name, crosswalk) => {
  it('reads back the common fields exactly', () => {
    fc.assert(
      fc.property(tidyRecords, (record) => {
        expect(there(crosswalk, record).record).toEqual({ ...record, type: 'misc' });
      }),
      SEEDED,
    );
  });

  it('loses no field of a full article', () => {
    const { title: _title, subtitle: _subtitle, author_list, ...rest } = ARTICLE;
    const { record } = there(crosswalk, ARTICLE);
    expect(record).toMatchObject(rest);
    expect(fullTitleOf(record)).toBe('Cells & <circuits>: a "review"');
    expect(author_list).toMatchObject(record.author_list);
    const hasOnlyNames = ['oaiDc', 'dcTerms', 'epdcx'].includes(name);
    expect(omittedFields(crosswalk, ARTICLE)).toEqual(
      hasOnlyNames ? ['author_list.orcid', 'author_list.affiliation'] : [],
    );
  });

  it('carries the origin id, the landing page and the files', () => {
    const { identifiers, files, record } = there(crosswalk, ARTICLE, LINKS);
    expect(identifiers).toEqual(expect.arrayContaining([ORIGIN, LINKS.landingPage]));
    expect(files.map(({ href }) => href)).toEqual([LINKS.files[0].href]);
    expect(record.url).toBe(ARTICLE.url);
  });

  it.each(['article', 'book', 'incollection', 'inproceedings', 'phdthesis', 'mastersthesis', 'techreport'])(
    'keeps the type %s',
    (type) => expect(there(crosswalk, { type, title: 'T' }).record.type).toBe(type),
  );

  it.each(['dataset', 'software', 'patent', 'preprint'])('keeps a %s what it is', (type) => {
    expect(genreOf(there(crosswalk, { type, title: 'T' }).record)).toBe(type);
  });

  it('reads back funders, acceptance, state, review, collaboration, event and "and others"', () => {
    const record = { ...FUNDED, title: 'T', note: 'Invited.', author: 'Ada Byrne and others' };
    expect(there(crosswalk, record).record).toMatchObject(record);
    expect(there(crosswalk, FUNDED).record).toEqual({ ...FUNDED, type: 'misc' });
  });

  it('keeps a keyword that contains a comma whole', () => {
    const keywords = ['Physics, applied', 'optics'];
    expect(there(crosswalk, { keywords }).record.keywords).toEqual(keywords);
  });

  it('writes well-formed XML whatever the record holds', () => {
    fc.assert(
      fc.property(wildRecords, (record) => {
        expect(there(crosswalk, record, LINKS).identifiers).toContain(ORIGIN);
      }),
      SEEDED,
    );
  });
});

describe('the fields that a format cannot hold', () => {
  const thesis = { type: 'phdthesis', title: 'T', school: 'Leeds', address: 'UK', edition: '2', howpublished: 'Web' };

  it('are named', () => {
    expect(omittedFields(oaiDc, thesis)).toEqual(['address', 'edition', 'howpublished']);
    expect(omittedFields(marcxml, thesis)).toEqual(['howpublished']);
    expect(omittedFields(mods, thesis)).toEqual([]);
  });

  it('include a value that does not fit its element', () => {
    expect(omittedFields(oaiDc, { title: 'T', year: 'in press' })).toEqual(['year']);
  });
});

it('SWORD 3 JSON tells labelled notes apart', () => {
  const record = { ...FUNDED, note: 'Invited; short.', type: 'misc' };
  expect(readDcJson(dcJson(dcStatements(record))).record).toEqual(record);
});

it('SWORD 3 JSON holds one string a term, and reads back the same', () => {
  fc.assert(
    fc.property(tidyRecords, (record) => {
      const document = dcJson(dcStatements(record));
      expect(Object.values(document).every((value) => typeof value === 'string')).toBe(true);
      expect(readDcJson(document).record).toEqual({ ...record, type: 'misc' });
    }),
    SEEDED,
  );
});
