import { describe, expect, it } from 'vitest';
import { genreOf } from '../../../src/record/genre.ts';
import { FUNDED } from '../crosswalks/sample-records.ts';
import { PAPER, read, write } from './lists.ts';

/** The export as another program would pass it on, without the note of exact values. */
const withoutNote = (text: string) =>
  text.replace(/^(?: {2}offprint = |U5 {2}- ).*\r?\n|,"custom":\{.*\}(?=\})|(?<=,)"\{"".*\}"(?=,)/gm, '');

describe.each(['bibtex', 'ris', 'csl', 'csv'])('%s', (format) => {
  const entry = { ...PAPER, ...FUNDED, refid: 'k' };

  it('exports the fields in places of its own', async () => {
    // CSL has no variable for these two.
    const { collaboration, peer_reviewed: _no, ...expected } = FUNDED;
    const text = withoutNote(write(format, [entry]));
    expect(text).not.toMatch(/offprint[ "]|""peer_reviewed/);
    expect((await read(text))[0]).toMatchObject(
      format === 'csl' ? expected : { ...expected, collaboration, peer_reviewed: format === 'ris' ? false : 'no' },
    );
  });

  it('reads an export back exactly, values of other shapes too', async () => {
    const odd = { ...PAPER, refid: 'm', funding_list: 'budget 7', funders: 'mine', venue: { id: 1 }, pubstate: 3 };
    expect(await read(write(format, [entry, odd]))).toEqual([entry, odd]);
  });

  it.each(['dataset', 'software', 'patent', 'preprint'])('keeps a %s what it is', async (type) => {
    const [fields] = await read(withoutNote(write(format, [{ refid: 'k', title: 'T', type }])));
    expect(genreOf(fields)).toBe(type);
  });
});

it('reads grants, acceptance and state from PubMed', async () => {
  const [fields] = await read(`PMID- 1
TI  - T
GR  - R01 NS012345/NS/NINDS NIH HHS/United States
GR  - 203141/Z/16/Z/WT_/Wellcome Trust/United Kingdom
GR  - Medical Research Council/United Kingdom
GR  - 81773316/Sea Foundation/
PHST- 2023/11/02 00:00 [received]
PHST- 2024/02/09 00:00 [accepted]
PST - aheadofprint
`);
  expect(fields).toMatchObject({ date_accepted: '2024-02-09', pubstate: 'inpress' });
  expect(fields.funding_list).toEqual([
    { funder: 'NINDS NIH HHS', grant: 'R01 NS012345' },
    { funder: 'Wellcome Trust', grant: '203141/Z/16/Z' },
    { funder: 'Medical Research Council' },
    { funder: 'Sea Foundation', grant: '81773316' },
  ]);
});

it.each([
  'PT C\nTI T\nCT Ocean Days\nCY JUN 03-05, 2024\nCL Oslo\nFU Sea Trust [A1,\n   A2]; Tide Fund\nER\n',
  'Title,Conference name,Conference date,Conference location,Funding Details\nT,Ocean Days,"JUN 03-05, 2024",Oslo,"Sea Trust, (A1, A2); Tide Fund"\n',
  '@inproceedings{k, title={T}, eventtitle={Ocean Days}, eventdate={JUN 03-05, 2024}, venue={Oslo}, funding_details={Sea Trust, (A1, A2)}, funding_details={Tide Fund}}',
])('reads the event and the funders of %j', async (text) => {
  expect((await read(text))[0]).toMatchObject({
    eventtitle: 'Ocean Days',
    eventdate: 'JUN 03-05, 2024',
    venue: 'Oslo',
    funding_list: [{ funder: 'Sea Trust', grant: 'A1' }, { funder: 'Sea Trust', grant: 'A2' }, { funder: 'Tide Fund' }],
  });
});

it.each([
  'Title,Item Type\nT,preprint\n',
  'TY  - GEN\nTI  - T\nM3  - Preprint\nER  - \n',
  '[{"id": "k", "type": "article", "title": "T", "issued": {"date-parts": [[2024]]}}]',
])('knows the preprint %j without changing its type', async (text) => {
  const [fields] = await read(text);
  expect([fields.type, genreOf(fields)]).toEqual(['misc', 'preprint']);
});

it('takes a column "venue" for the journal, unless the journal and the event have their own', async () => {
  expect((await read('title,venue\nT,Tides\n'))[0]).toEqual({
    refid: expect.any(String),
    type: 'article',
    title: 'T',
    journal: 'Tides',
  });
  expect((await read('title,journal,eventtitle,venue\nT,Tides,Days,Oslo\n'))[0]).toMatchObject({
    journal: 'Tides',
    venue: 'Oslo',
  });
});

it('publishes no "NA" as an event or a funder', async () => {
  const [fields] = await read('Title,Conference name,Funding Details\nT,NA,NA\n');
  expect(Object.keys(fields).sort()).toEqual(['refid', 'title', 'type']);
});
