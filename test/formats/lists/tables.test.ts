import { expect, it } from 'vitest';
import { entriesIn, PAPER, read, SAMPLES } from './lists.ts';

it.each([
  [
    'Scopus',
    `"Authors","Author full names","Title","Year","Source title","Page start","Page end","DOI","Document Type","EID"
"Möller H.; van der Berg E.","Möller, Hans (57193000001); van der Berg, Eva (7004000000)","The “Cortex”","2000","Neurocomputing","1041","1046","10.5555/1","Review","2-s2.0-1"`,
  ],
  [
    'Web of Science',
    'PT\tAF\tTI\tSO\tAB\tPY\tBP\tEP\tDI\nJ\tMöller, Hans; van der Berg, Eva\tThe “Cortex”\tNeurocomputing\t"Odd" quotes\t2000\t1041\t1046\t10.5555/1\t',
  ],
  [
    'OpenAlex',
    'doi,title,publication_year,primary_location.source.display_name,biblio.first_page,biblio.last_page,authorships.author.display_name\nhttps://doi.org/10.5555/1,The “Cortex”,2000,Neurocomputing,1041,1046,Hans Möller|Eva van der Berg',
  ],
  [
    'RefWorks',
    'Authors, Primary\tTitle Primary\tPeriodical Full\tPub Year\tPages\tDOI\nMöller,Hans (hm@example.org);van der Berg,Eva\tThe “Cortex”\tNeurocomputing\t2000\t1041-1046\t10.5555/1',
  ],
  [
    'a spreadsheet',
    `sep=;\nMy papers, by title;;\n;;\n TITLE ;authors;Journal;Year;Pages;DOI\n\nThe “Cortex”;Hans Möller and Eva van der Berg;Neurocomputing;2000,0;="1041-1046";doi:10.5555/1\n;;;;;\n`,
  ],
])('reads the table of %s', async (_, text) => {
  const { month: _month, ...paper } = PAPER;
  expect(await read(text)).toMatchObject([paper]);
});

it('lines up the rows of Scopus that have more or fewer funding texts than headings', async () => {
  const table = 'Title,Funding Text 1,Funding Text 2,ISSN,EID\nA,x,y,z,1234-5678,2-s2.0-1\nB,x,1234-5678,2-s2.0-2';
  expect(await read(table)).toMatchObject([
    { funding_text_1: 'x', funding_text_2: 'y\nz', issn: '1234-5678', refid: '2-s2.0-1' },
    { funding_text_1: 'x', issn: '1234-5678', refid: '2-s2.0-2' },
  ]);
});

it('warns of names that run together', async () => {
  const entries = await entriesIn('title,authors\nA,Ada ByrnePiet van Dijk\nB,Ada McByrne\nC,Jo MacRoe Smith');
  expect(entries.map(({ warnings }) => warnings)).toEqual([
    [expect.stringContaining('run together')],
    undefined,
    undefined,
  ]);
});

it('loses only the row with an unclosed quote or too many cells', async () => {
  expect(
    await read('title,year\n"A, cut short,2000\nB,2001\nC, unquoted,2002\n"D\n""E""",2003\n"The "F" word",2004'),
  ).toMatchObject([
    'Line 2: a quote is not closed.',
    { title: 'B' },
    'Line 4: the row has 3 cells, but there are 2 headings.',
    { title: 'D\n"E"' },
    { title: 'The "F" word' },
  ]);
});

it('takes the order of day and month from the column or the option, and otherwise says so', async () => {
  const table = 'title,date\nA,01/02/2024\n';
  expect(await entriesIn(table)).toMatchObject([
    { fields: { year: '2024' }, warnings: [expect.stringContaining('date_order=dmy')] },
  ]);
  expect(await read(table, { date_order: 'mdy' })).toMatchObject([{ month: 'jan', day: '2' }]);
  expect(await read(`${table}B,25/02/2024\nC,45323`)).toMatchObject([
    { month: 'feb', day: '1' },
    { day: '25' },
    { month: 'feb', day: '1' },
  ]);
});

it('makes no item of a row of totals or of units', async () => {
  const refusal = expect.stringContaining('no title, author or identifier');
  expect(await read('title,volume\n,(no.)\nA,7.0\nTotal,7')).toMatchObject([refusal, { volume: '7' }, refusal]);
});

it('keeps columns that it does not know', async () => {
  expect(await read('Title,Grant No.,\nA,7,x')).toMatchObject([{ grant_no: '7', column_3: 'x' }]);
});

it('is not misled by a cell that quotes another format', async () => {
  expect(await read('title,note\nA,"Cite as\n@misc{a, title={A}}"')).toMatchObject([
    { title: 'A', note: 'Cite as\n@misc{a, title={A}}' },
  ]);
});

it('separates tagged records whose closing line or spacing is off', async () => {
  const ris =
    SAMPLES.ris.replace('ER  - \n', '') +
    SAMPLES.ris.replace('TY  - ', 'TY - ') +
    SAMPLES.ris.replace('TY  - JOUR\n', '');
  expect((await read(ris)).map(({ type, author }) => [type, author])).toEqual(
    ['article', 'article', 'misc'].map((type) => [type, PAPER.author]),
  );
  expect(await read(SAMPLES.nbib + SAMPLES.nbib.replace('PMID- 1', 'PMID-2'))).toMatchObject([
    { pubmed: '1' },
    { pubmed: '2' },
  ]);
});

it("keeps a RIS file's notes and local files out of the public fields", async () => {
  const [record] = await read(
    'TY  - JOUR\nTI  - A\nN1  - email: a@example.org\nL1  - file:///home/a.pdf\nAU  - Ministry of Health, Wales,\nER  -',
  );
  expect(record).toMatchObject({
    annote: 'email: a@example.org',
    file: 'file:///home/a.pdf',
    author_list: [{ corporate: true }],
  });
  expect([record.note, record.pdflink]).toEqual([undefined, undefined]);
});

it("gives PubMed's ORCID iDs and affiliations to the right authors", async () => {
  const text = SAMPLES.nbib.replace('AU  - Möller H\n', '$&AUID- ORCID: 0000000218250097\nAD  - Edinburgh\n');
  const [{ author_list }] = await read(`${text}CN  - The Cortex Study\n`);
  expect(author_list).toEqual([
    { ...PAPER.author_list[0], orcid: '0000-0002-1825-0097', affiliation: 'Edinburgh' },
    PAPER.author_list[1],
    { first: '', middle: '', last: 'The Cortex Study', corporate: true },
  ]);
});

it.each([
  [
    "Zotero's conference paper",
    'TY  - CONF\nTI  - A\nT2  - The Meeting\nC3  - Its Proceedings\nER  -',
    { booktitle: 'Its Proceedings' },
  ],
  ["Zotero's book in a series", 'TY  - BOOK\nTI  - A\nA2  - Series, Ed\nA3  - Book, Ed\nER  -', { editor: 'Book, Ed' }],
  [
    "Scopus's standard numbers",
    'TY  - CONF\nTI  - A\nSN  - 03029743 (ISSN); 9783161484100 (ISBN)\nER  -',
    { issn: '03029743', isbn: '9783161484100' },
  ],
  [
    "Web of Science's conference paper",
    'TY  - CPAPER\nTI  - A\nT2  - Proceedings\nC3  - University of Leeds\nCP  - 5th Meeting\nER  -',
    { booktitle: 'Proceedings', number: undefined },
  ],
  [
    "Web of Science's article from a conference",
    'PT\tTI\tSO\tDT\tBP\tEP\nJ\tA\tNature\tArticle; Proceedings Paper\t482\t+',
    { type: 'article', journal: 'Nature', pages: '482' },
  ],
  [
    "PubMed's suffixes",
    'PMID- 1\nTI  - A\nFAU - Smith, John R Jr\nFAU - Jones, Al 3rd',
    { author: 'Smith, Jr, John R and Jones, 3rd, Al' },
  ],
])('reads %s', async (_, text, fields) => {
  const [record] = await read(text);
  expect(Object.keys(fields).map((name) => record[name])).toEqual(Object.values(fields));
});
