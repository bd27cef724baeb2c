import { execFile } from 'node:child_process';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { completeRecord } from '../../src/record/fields.ts';
import { read, write } from '../formats/lists/lists.ts';
import { sharedPath } from '../support/shared.ts';

const SAMPLES = [
  'biblatex-examples.bib',
  'xampl.bib',
  'orcid-skene.bib',
  'scopus-calero-valdez.bib',
  'wos-xie.bib',
  'ovid-psycinfo.ris',
  'manubot-references.csl.json',
];
const AWKWARD = [
  {
    refid: 'a key, with {odd} % marks',
    title: 'Open { brace & 5% of $x_1^2 # \\ ~ "q" @misc{',
    url: 'http://a.example/{%20#\\',
  },
  {
    refid: 'Same',
    type: 'dataset',
    title: '} 王 😀',
    author_list: [{ last: 'Barnes and Noble, Inc., Ltd.', corporate: true }],
  },
  {
    refid: 'same',
    title: 'Names',
    author: 'Øyvind Émile and King, Jr, Martin and a, b, c, d and Plato and others',
    crossref: 'absent',
  },
  {
    refid: '',
    repo_submissionid: 7,
    extra: { nested: ['{', '\\"', '%'] },
    'odd name': 'x',
    abstract: 'a\n\n@book{b,\u0001',
  },
  {
    refid: 'dates',
    title: 'Dates',
    year: 'in press',
    month: 'Spring',
    day: 'x',
    date: 'soon',
    pages: 'i-iv, 7--',
    translator: 'a, b, c, d',
  },
];

let folder;
let count;
beforeAll(async () => {
  const records = AWKWARD.map((record) => completeRecord(record));
  for (const name of SAMPLES) records.push(...(await read(await readFile(sharedPath('samples/bibliographies', name)))));
  count = records.length;
  folder = await mkdtemp(join(tmpdir(), 'offprint-bibtex-'));
  await writeFile(join(folder, 'export.bib'), write('bibtex', records));
});
afterAll(() => rm(folder, { recursive: true }));

function run(program, ...args): Promise<{ code: unknown; output: string }> {
  return new Promise((done) =>
    execFile(program, args, { cwd: folder }, (error, output) => done({ code: error?.code ?? 0, output })),
  );
}

it('bibtex reads every entry of an export without an error', async () => {
  await writeFile(join(folder, 'paper.aux'), '\\citation{*}\n\\bibdata{export}\n\\bibstyle{abbrv}\n');
  const { code, output } = await run('bibtex', 'paper');
  expect(code, output).toBe(0);
  const bibliography = new TextDecoder('utf-8', { fatal: true }).decode(await readFile(join(folder, 'paper.bbl')));
  expect(bibliography.match(/\\bibitem/g)).toHaveLength(count);
});

it('biber reads every entry of an export without an error', async () => {
  const { code, output } = await run('biber', '--tool', '--output-file=read.bib', 'export.bib');
  expect([code, output.match(/^ERROR.*/gm)]).toEqual([0, null]);
  expect((await readFile(join(folder, 'read.bib'), 'utf8')).match(/^@[A-Z]+\{/gm)).toHaveLength(count);
});
