import { describe, expect, it } from 'vitest';
import { openaire } from '../../../src/formats/openaire/write-openaire.ts';
import { rioxx } from '../../../src/formats/rioxx/write-rioxx.ts';
import { descendantsOf, readXml, textOf } from '../../../src/formats/xml/read-xml.ts';

const COAR = 'http://purl.org/coar/';
const CC_BY = 'https://creativecommons.org/licenses/by/4.0/';
const landingPage = 'https://offprint.example/records/1';
const RECORD = {
  type: 'article',
  title: 'Tides & <bays>',
  author_list: [
    { first: 'Ada', middle: 'M', last: 'Byrne', orcid: '0000-0002-1825-0097' },
    { last: 'Tides Group', corporate: true },
  ],
  journal: 'Estuaries',
  issn: '1234-5678, 2345-6789',
  pages: '10--19',
  year: '2024',
  month: 'jun',
  date_accepted: '2024-02-29',
  language: 'English',
  doi: '10.5555/a#1',
  license: 'CC BY 4.0',
  funding_list: [
    { funder: 'NERC', funder_id: '10.13039/501100000270', grant: 'NE/1' },
    { funder: 'DFG', funder_id: 'ror.org/018mejw64' },
    { grant: 'X-1' },
  ],
};
const PDF = {
  href: 'https://offprint.example/a.pdf',
  mediaType: 'application/pdf',
  articleVersion: 'accepted',
} as const;
const SUPPLEMENT = { href: 'https://offprint.example/s.csv', articleVersion: 'supplement' } as const;
const EMBARGOED = { name: 'closed.pdf', articleVersion: 'published', embargoUntil: '2999-01-01' } as const;

/** Gives each element of a name as its text and attributes. */
function written(format: typeof openaire, record: object, links = {}) {
  const root = readXml(format.write({ ...record }, { landingPage, ...links }).markup);
  return (name: string): any[] => descendantsOf(root, name).map((node) => ({ text: textOf(node), ...node.attributes }));
}
const texts = (elements: any[]) => elements.map(({ text }) => text);

describe('OpenAIRE', () => {
  it('describes the work, its funding and its open file', () => {
    const all = written(openaire, RECORD, { files: [PDF] });
    expect(texts(['title', 'identifier', 'language', 'nameIdentifier', 'citationEndPage'].flatMap(all))).toEqual([
      RECORD.title,
      landingPage,
      'en',
      'https://orcid.org/0000-0002-1825-0097',
      '19',
    ]);
    expect(all('creatorName')).toEqual([
      { text: 'Byrne, Ada M', nameType: 'Personal' },
      { text: 'Tides Group', nameType: 'Organizational' },
    ]);
    expect(all('funderIdentifier')).toEqual([
      { text: 'https://doi.org/10.13039/501100000270', funderIdentifierType: 'Crossref Funder ID' },
      { text: 'https://ror.org/018mejw64', funderIdentifierType: 'ROR' },
    ]);
    expect(texts(all('awardNumber'))).toEqual(['NE/1']);
    expect(texts(all('relatedIdentifier'))).toEqual(['1234-5678', '2345-6789']);
    expect(all('licenseCondition')).toMatchObject([{ uri: CC_BY, startDate: '2024-06' }]);
    expect(all('file')).toEqual([
      {
        text: PDF.href,
        mimeType: PDF.mediaType,
        objectType: 'fulltext',
        accessRightsURI: `${COAR}access_right/c_abf2`,
      },
    ]);
  });

  it.each([
    [{}, 'c_14cb', [], []],
    [{ files: [SUPPLEMENT] }, 'c_14cb', [], []],
    [{ files: [SUPPLEMENT, PDF], closedFiles: [EMBARGOED] }, 'c_abf2', ['AM'], []],
    [{ files: [SUPPLEMENT], closedFiles: [{}, EMBARGOED] }, 'c_f1cf', ['VoR'], ['2999-01-01']],
    [{ closedFiles: [{}] }, 'c_16ec', [], []],
  ])('takes the access right from the most open full text of %j', (links, right, versions, ends) => {
    const all = written(openaire, RECORD, links);
    expect(all('rights')).toMatchObject([{ rightsURI: `${COAR}access_right/${right}` }]);
    expect(texts(all('version'))).toEqual(versions);
    expect(texts(all('date').filter(({ dateType }) => dateType === 'Available'))).toEqual(ends);
  });

  it.each([
    [{ type: 'dataset' }, 'dataset', 'dataset'],
    [{ type: 'article', journal: 'bioRxiv' }, 'preprint', 'literature'],
    [{ type: 'phdthesis' }, 'doctoral thesis', 'literature'],
  ])('says what %j is', (record, text, resourceTypeGeneral) => {
    expect(written(openaire, record)('resourceType')).toMatchObject([{ text, resourceTypeGeneral }]);
  });

  it('has a title, and no empty list, for a record with nothing that XML can hold', () => {
    const all = written(openaire, { title: '\u0001', author_list: [{ last: '\u0002' }], keywords: ['\u0003'] });
    expect(texts(['title', 'creators', 'subjects', 'dates'].flatMap(all))).toEqual(['Untitled']);
  });
});

describe('Rioxx', () => {
  it('describes the work and its grants', () => {
    const all = written(rioxx, RECORD);
    expect(texts(['identifier', 'source', 'dateAccepted', 'type', 'name', 'ext_relation'].flatMap(all))).toEqual([
      landingPage,
      '1234-5678',
      '2024-02-29',
      `${COAR}resource_type/c_6501`,
      'Byrne, Ada M',
      'Tides Group',
      'https://doi.org/10.5555/a%231',
    ]);
    expect(all('creator').map((creator) => creator['first-named-author'])).toEqual(['true', undefined]);
    expect(all('grant')).toEqual([
      { text: 'NE/1', funder_name: 'NERC', funder_id: 'https://doi.org/10.13039/501100000270' },
    ]);
  });

  it("gives each file its own terms, and the landing page in place of a closed file's address", () => {
    const closedFiles = [{ ...EMBARGOED, license: 'CC-BY-NC-4.0' }];
    const coar_type = `${COAR}resource_type/c_6501`;
    expect(written(rioxx, RECORD, { files: [PDF], closedFiles })('relation')).toEqual([
      {
        text: PDF.href,
        rel: 'item',
        type: 'application/pdf',
        coar_type,
        coar_version: `${COAR}version/c_ab4af688f83e57aa`,
        access_rights: `${COAR}access_right/c_abf2`,
        license_ref: CC_BY,
      },
      {
        text: landingPage,
        rel: 'describedby',
        coar_type,
        coar_version: `${COAR}version/c_970fb48d4fbd8a85`,
        resource_exposed_date: '2999-01-01',
        access_rights: `${COAR}access_right/c_f1cf`,
        license_ref: 'https://creativecommons.org/licenses/by-nc/4.0/',
      },
    ]);
  });

  it('has every mandatory element for an empty record', () => {
    expect(texts(['identifier', 'title', 'language', 'type', 'creator'].flatMap(written(rioxx, {})))).toEqual([
      landingPage,
      'Untitled',
      'und',
      `${COAR}resource_type/c_1843`,
      'unknown',
    ]);
  });
});
