import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { splitRows } from '../../../src/formats/csv/split-rows.ts';
import { LIST_WRITERS } from '../../../src/formats/write-list.ts';
import { canonical, completeRecord } from '../../../src/record/fields.ts';
import { startTestOffprint } from '../../support/offprint.ts';
import { PAPER, read, write } from './lists.ts';

const piece = fc.constantFrom(
  ...'{}\\$%&#_~^"\'`-–,;=@ \n\té王😀'.split(/(?:)/u),
  'word',
  'DNA',
  ' and ',
  '--',
  '&amp;',
  '<i>x</i>',
  '\nER  - \n',
  '\n@misc{',
);
const text = fc.array(piece, { maxLength: 8 }).map((pieces) => pieces.join(''));
const record = fc.record(
  {
    refid: text.map((key) => `k${key}k`),
    type: fc.constantFrom('article', 'conference', 'mastersthesis', 'Dataset', 'constructor'),
    ...Object.fromEntries(
      'title author journal abstract url doi pages month keywords subtype crossref date Odd offprint'
        .split(' ')
        .map((name) => [name, text]),
    ),
    year: fc.oneof(text, fc.integer({ min: 1900, max: 2100 })),
    editor_list: fc.array(fc.record({ first: text, last: text, orcid: text }), { maxLength: 2 }),
    extra: fc.jsonValue({ maxDepth: 2 }),
  },
  { requiredKeys: ['refid'] },
);

let offprint;
beforeAll(async () => void (offprint = await startTestOffprint({ workers: false })));
afterAll(() => offprint.stop());

describe.each(Object.keys(LIST_WRITERS))('%s', (format) => {
  it('needs no note of exact values for an ordinary paper', () => {
    expect(
      write(format, [{ ...PAPER, refid: 'k', repo_version: 3 }])
        .split('Möller')
        .at(-1),
    ).not.toMatch(/offprint[ "]/);
  });

  it('reads back as the very same records', async () => {
    await fc.assert(
      fc.asyncProperty(
        fc.uniqueArray(record, { minLength: 1, maxLength: 3, selector: ({ refid }) => refid }),
        async (sent) => {
          const records = sent.map((each) => completeRecord(each));
          expect((await read(Buffer.from(write(format, records)))).map(canonical)).toEqual(records.map(canonical));
        },
      ),
      { seed: 1, numRuns: Number(process.env['OFFPRINT_FUZZ_RUNS'] ?? 200) },
    );
  });

  it('lets an edit to the file win over the note', async () => {
    const exported = write(format, [{ refid: 'k', title: 'Two  spaces\u0007', year: 2006 }]);
    expect(await read(exported.replace(/Two +spaces(?=\u0007|\\u0007"(?!\])|[\r},])/, 'Mended'))).toMatchObject([
      { title: expect.stringMatching(/^Mended/), year: 2006 },
    ]);
  });

  it('changes nothing when imported, and gives another account the same records', async () => {
    const [owner, other] = [await offprint.account(), await offprint.account()];
    const [first] = await owner.deposit([
      {
        refid: 123,
        title: 'Catalyzer',
        author: 'F W Howell, R C Cannon',
        year: 2006,
        month: 'June',
        pages: '207–221',
        number: '',
      },
      {
        title: '=1+1',
        articletype: 'inbook',
        visibility: 'private',
        author_list: [{ first: 'Mary Ann', last: 'Evans', email: 'm@example.org' }],
      },
      {
        refid: 'a key, with {odd} marks',
        abstract: 'Two\n\nparagraphs',
        keywords: ['a, b', 'c'],
        tags: { nested: [1] },
      },
    ]);
    await offprint.admin.ok('PATCH', `/api/items/${first.repo_submissionid}`, [
      { op: 'add', path: '/title', value: 'Catalyser' },
    ]);
    const before = await owner.fetchList();
    const body = await (await owner.raw(`/fetch-list?format=${format}`)).arrayBuffer();
    const actions = async (account) =>
      (await (await account.raw('/deposit-list', { method: 'POST', body })).json()).map((status) => status.repo_action);
    expect(await actions(owner)).toEqual(['unchanged', 'unchanged', 'unchanged']);
    expect(await owner.fetchList()).toEqual(before);
    expect(await actions(other)).toEqual(['created', 'created', 'created']);
    const recordOf = (entry) =>
      canonical(Object.fromEntries(Object.entries(entry).filter(([name]) => !/^re(po_|fid)/.test(name)) as any));
    expect((await other.fetchList()).map(recordOf)).toEqual(before.map(recordOf));
  });
});

it('writes BibTeX as people do', () => {
  expect(write('bibtex', [{ ...PAPER, refid: 'k', title: 'DNA & 5% of {x}' }])).toBe(String.raw`% Encoding: UTF-8

@article{k,
  title = {{DNA} \& 5\% of \textbraceleft{}x\textbraceright{}},
  author = {M{\"{o}}ller, Hans and van der Berg, Eva},
  journal = {Neurocomputing},
  pages = {1041--1046},
  year = {2000},
  month = jun,
  doi = {10.5555/1},
}
`);
});

it.each(['1-9', '1--9', '1–9'])('writes the pages %s with the dash of BibTeX', (pages) => {
  expect(write('bibtex', [{ title: 'A', pages }])).toContain('pages = {1--9}');
});

it('writes no cell that a spreadsheet would compute', () => {
  const titles = ['=1+1', '+1', '-1', '@SUM(A1)', '\t=1', '\r\n=1', '\u0001=1'];
  const csv = write(
    'csv',
    titles.map((title) => ({ refid: title, title, author_list: [{ last: title }] })),
  );
  const cells = [...splitRows(csv, ',', 0, Infinity)].flatMap((row) => row.cells);
  expect(cells.filter((cell) => /^[\s\0-\x1f]*[=+\-@]/.test(cell))).toEqual([]);
  expect(cells).toContain("'=1+1");
});
