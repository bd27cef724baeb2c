import { describe, expect, it } from 'vitest';
import { oaiDc, readDcJson } from '../../../src/formats/dublin-core/dublin-core.ts';
import { readFeedEntry } from '../../../src/formats/feed/read-feed-entry.ts';
import { marcxml } from '../../../src/formats/marcxml/marcxml.ts';
import { readMets } from '../../../src/formats/mets/read-mets.ts';
import { writeMets } from '../../../src/formats/mets/write-mets.ts';
import { mods } from '../../../src/formats/mods/mods.ts';
import { readXml } from '../../../src/formats/xml/read-xml.ts';
import { ARTICLE, ORIGIN } from './sample-records.ts';

const DC = 'xmlns:dc="http://purl.org/dc/elements/1.1/"';
const dc = (...pairs) =>
  oaiDc.read(readXml(`<dc ${DC}>${pairs.map(([term, text]) => `<dc:${term}>${text}</dc:${term}>`).join('')}</dc>`));
const surnames = (people) => people.map(({ last }) => last);

describe('Dublin Core', () => {
  it('says when it kept only the year of a date', () => {
    expect(dc(['date', '01/03/2024']).warnings).toEqual([expect.stringContaining('Only the year of "01/03/2024"')]);
    expect(dc(['date', '2024-03-01'], ['date', '01/03/2024']).warnings).toBeUndefined();
  });

  it.each([
    [
      'Article',
      'Brain, Mind, 12 (3).  pp. 45-67.  ISSN 1234-5678',
      { journal: 'Brain, Mind', volume: '12', number: '3', pages: '45-67', issn: '1234-5678' },
    ],
    ['Article', 'J. Neurosci., 7.   (In Press)', { journal: 'J. Neurosci.', volume: '7' }],
    ['Article', 'Nature.', { journal: 'Nature' }],
    [
      'Book Section',
      'In: A Handbook. Example Press, pp. 1-9. ISBN 9780000000002',
      { booktitle: 'A Handbook', pages: '1-9', isbn: '9780000000002' },
    ],
    [
      'Conference or Workshop Item',
      'In: Open Repositories, 1-4 April 2024, Leeds.',
      { booktitle: 'Open Repositories' },
    ],
    ['Thesis', 'Masters thesis, University of Leeds.', { type: 'mastersthesis', school: 'University of Leeds' }],
  ])('from EPrints has its host in the citation: %s, %s', (type, tail, fields) => {
    const found = dc(
      ['title', 'On (some) cells'],
      ['type', type],
      ['identifier', ` Roe, Jo  (2024) On (some) cells.  ${tail}  `],
    );
    expect(found.record).toMatchObject(fields);
    expect(found.identifiers).toEqual([]);
  });

  it('from DSpace is dated by publication, not by deposit', () => {
    const { record, files, identifiers } = dc(
      ['date', '2026-01-05T10:00:00Z'],
      ['date', '2019'],
      ['rights', 'info:eu-repo/semantics/openAccess'],
      ['identifier', 'https://hdl.example/123/45'],
      ['identifier', 'https://dspace.example/bitstreams/9f/download'],
    );
    expect(record).toEqual({ year: '2019', url: 'https://hdl.example/123/45' });
    expect(identifiers).toEqual(['https://hdl.example/123/45']);
    expect(files).toEqual([{ href: 'https://dspace.example/bitstreams/9f/download' }]);
  });

  it('from OJS has its journal in the source', () => {
    const { record } = dc(['source', 'Open Cells; Vol. 4 No. 2 (2021): Summer; 10-19'], ['source', '1234-5678']);
    expect(record).toEqual({ journal: 'Open Cells', volume: '4', number: '2', pages: '10-19', issn: '1234-5678' });
  });

  it('may have no-break spaces, as text copied from a page does', () => {
    expect(dc(['source', 'Brain,\u00a0vol.\u00a012']).record).toEqual({ journal: 'Brain', volume: '12' });
  });

  it('tells people from bodies', () => {
    const names = ['Roe, Jo, 1950-', 'University of California, Berkeley', 'Food and Drug Administration', 'Al Poe'];
    const { record } = dc(...names.map((name) => ['creator', name]));
    expect(surnames(record.author_list)).toEqual(['Roe', names[1], names[2], 'Poe']);
  });

  it('does not take a related work for the item', () => {
    expect(dc(['relation', ORIGIN]).identifiers).toEqual([]);
  });

  it("takes a related file from the item's own host, and only links to a publisher's", () => {
    const [ours, theirs] = ['https://eprints.example/7/1/a.pdf', 'https://publisher.example/a.pdf'];
    const { files, record } = dc(...[theirs, ours, 'https://eprints.example/7/'].map((url) => ['relation', url]));
    expect([files, record.url]).toEqual([[{ href: ours }], theirs]);
  });

  it("spells EPrints' licence codes as SPDX does", () => {
    expect(['cc_by_nc_nd_4', 'cc_by'].map((code) => dc(['rights', code]).record.license)).toEqual([
      'CC-BY-NC-ND-4.0',
      'cc_by',
    ]);
  });

  it('in JSON may hold lists', () => {
    const { record } = readDcJson({ 'dc:creator': ['Roe, Jo', 'Poe, Al'], 'dcterms:abstract': 'One; two', other: 1 });
    expect([surnames(record.author_list), record.abstract]).toEqual([['Roe', 'Poe'], 'One; two']);
  });
});

it('MARC from a catalogue loses its punctuation', () => {
  const field = (tag, subfields) =>
    `<datafield tag="${tag}">${Object.entries(subfields)
      .map(([code, text]) => `<subfield code="${code}">${String(text)}</subfield>`)
      .join('')}</datafield>`;
  const fields = [
    field('100', { a: 'Roe, Jo K.,', d: '1950-', e: 'author.' }),
    field('245', { a: 'Cells :', b: 'a history /', c: 'Jo Roe.' }),
    field('260', { a: 'Leeds :', b: 'Example Press,', c: 'c1999.' }),
    field('650', { a: 'Cytology.' }),
    field('700', { a: 'Poe, Al,', e: 'illustrator.' }),
  ];
  const { record } = marcxml.read(
    readXml(`<collection><record><leader>00000cam a2200000 a 4500</leader>${fields.join('')}</record></collection>`),
  );
  expect(record).toEqual({
    type: 'book',
    title: 'Cells',
    subtitle: 'a history',
    author_list: [{ first: 'Jo', middle: 'K.', last: 'Roe' }],
    address: 'Leeds',
    publisher: 'Example Press',
    keywords: 'Cytology',
    year: '1999',
  });
});

it('MODS gives the main title with its article, and a page range', () => {
  const { record } = mods.read(
    readXml(`<mods><titleInfo type="translated"><title>Zellen</title></titleInfo>
      <titleInfo><nonSort>The </nonSort><title>cells
        of mice</title></titleInfo><genre>conference paper</genre>
      <relatedItem type="host"><titleInfo><title>Proc</title></titleInfo>
        <part><extent><start>1</start><end>9</end></extent><date>2020</date></part></relatedItem></mods>`),
  );
  expect(record).toEqual({
    type: 'inproceedings',
    title: 'The cells of mice',
    booktitle: 'Proc',
    pages: '1-9',
    year: '2020',
  });
});

describe('METS', () => {
  const files = [{ href: 'my paper.pdf', mediaType: 'application/pdf', size: 3, md5: 'ab' }];

  it.each(['mods', 'dspace-mods', 'epdcx', 'dc', 'marcxml', 'json-bibtex'])('is read from a %s section', (section) => {
    const found = readMets(readXml(writeMets(ARTICLE, { identifiers: [ORIGIN], files }, [section]).markup));
    expect(found.record).toMatchObject({ abstract: ARTICLE.abstract, doi: ARTICLE.doi, keywords: ARTICLE.keywords });
    expect(found.record.pdflink).toBeUndefined();
    expect(found.files).toEqual(files);
    expect(found.identifiers).toContain(ORIGIN);
  });

  it('from EPrints holds MODS with no root, and thumbnails are no content', () => {
    const found = readMets(
      readXml(`<mets xmlns:m="http://www.loc.gov/mods/v3"><dmdSec ID="d"><mdWrap><xmlData>
        <m:titleInfo><m:title>Cells</m:title></m:titleInfo></xmlData></mdWrap></dmdSec><fileSec>
        <fileGrp USE="reference"><file><FLocat href="a.pdf"/></file></fileGrp>
        <fileGrp USE="THUMBNAIL"><file><FLocat href="a.jpg"/></file></fileGrp></fileSec></mets>`),
    );
    expect(found).toEqual({ record: { title: 'Cells' }, identifiers: [], files: [{ href: 'a.pdf' }] });
  });

  it('takes JSON as loose as the EM-Loader draft writes it, but not of any depth', () => {
    const read = (json: string) => readMets(readXml(`<mets><dmdSec><jsonData>${json}</jsonData></dmdSec></mets>`));
    expect(read('{"title": "On \\\ncells", // the title\n}').record).toEqual({ title: 'On cells' });
    expect(() => read(`{"a": ${'['.repeat(50_000)}${']'.repeat(50_000)}}`)).toThrow('nested too deeply');
  });

  it.each([
    ['<mets/>', /holds no JSON-BibTeX/],
    ['<html/>', /not <html>/],
    ['<mets><dmdSec><jsonData>{"a":</jsonData></dmdSec></mets>', /is not JSON/],
    ['<mets><dmdSec><jsonData>[]</jsonData></dmdSec></mets>', /one JSON object/],
  ])('says what is wrong with %s', (xml, message) => {
    expect(() => readMets(readXml(xml))).toThrow(message);
  });
});

describe('a feed', () => {
  it("entry gives arXiv's categories, DOI and PDF", () => {
    const { record, files } = readFeedEntry(
      readXml(`<entry xmlns="http://www.w3.org/2005/Atom" xmlns:x="http://arxiv.org/schemas/atom">
        <id>http://arxiv.org/abs/2405.00001v2</id><title>On x &lt;y&gt;</title><published>2024-05-02T10:00:00Z</published>
        <author><name>Jo Roe</name><x:affiliation>Leeds</x:affiliation></author><x:doi>10.5555/1</x:doi>
        <x:primary_category term="cs.DL"/><category term="cs.DL" scheme="http://arxiv.org/schemas/atom"/>
        <link rel="related" type="application/pdf" href="https://files.example/1"/></entry>`),
    );
    expect(record).toMatchObject({
      title: 'On x <y>',
      eprint: '2405.00001',
      doi: '10.5555/1',
      year: '2024',
      categories: 'cs.DL',
      primaryclass: 'cs.DL',
      author_list: [{ last: 'Roe', affiliation: 'Leeds' }],
    });
    expect(files).toEqual([{ href: 'https://files.example/1', mediaType: 'application/pdf' }]);
  });

  it("item gives a journal's byline, PRISM fields and HTML as text", () => {
    const { record } = readFeedEntry(
      readXml(`<item ${DC} xmlns:p="http://prismstandard.org/namespaces/basic/2.0/"><title>Cells</title>
        <link>https://journal.example/1</link><pubDate>Thu, 02 May 2024 10:00:00 GMT</pubDate>
        <description><![CDATA[<p>M&ouml;ller's <i>cells</i>.</p><p>If x < y.</p>]]></description>
        <dc:creator>Jo Roe, Al Poe, Di Low</dc:creator><p:publicationName>Brain</p:publicationName></item>`),
    );
    expect(record).toMatchObject({
      type: 'article',
      journal: 'Brain',
      abstract: "Möller's cells.\n\nIf x < y.",
      year: '2024',
      month: 'may',
      day: '2',
      url: 'https://journal.example/1',
    });
    expect(surnames(record.author_list)).toEqual(['Roe', 'Poe', 'Low']);
  });
});
