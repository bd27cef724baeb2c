import { describe, expect, it } from 'vitest';
import { editBibtex } from '../../../src/formats/bibtex/edit-bibtex.ts';
import { ListTooLarge } from '../../../src/formats/list-errors.ts';
import { entriesIn, read } from './lists.ts';

const fieldsOf = async (fields) => (await read(`@misc{k, ${fields}}`))[0];
const raw = String.raw;

it.each([
  [raw`M{\"o}ller and Glei{\ss}`, 'Möller and Gleiß'],
  [raw`\v Capek, \c{c}a, \'\i, {\'{\i}}, \H o, \L{}\'od\'z`, 'Čapek, ça, í, í, ő, Łódź'],
  [raw`{DNA} \emph{in {\it vivo}} \& 5\% of \#1`, 'DNA in vivo & 5% of #1'],
  ["``Quoted'' -- and --- so~on", '“Quoted” – and — so on'],
  [raw`$\Lambda$CDM at $\sqrt{s} = 13$ TeV, $\alpha \times 10^{-3}$`, 'ΛCDM at √s = 13 TeV, α × 10⁻³'],
  [raw`H$_2$O in $\mathbb{R}^n$, $e^{x+y}$, $\frac{a+b}{2}$, $x_\mathrm{max}$`, 'H₂O in ℝⁿ, e^(x+y), (a+b)/2, x_max'],
  ['From $5 to $10, or 100% of ~3', 'From $5 to $10, or 100% of ~3'],
  [
    raw`See \url{http://a.example/~b_c--d} or http://a.example/~e`,
    'See http://a.example/~b_c--d or http://a.example/~e',
  ],
  [raw`<i>E. coli</i> \&amp; CO<sub>2</sub> if a<b`, 'E. coli & CO₂ if a<b'],
  [raw`L{\unicode{8734}} but \unicode{0}`, raw`L∞ but \unicode{0}`],
  [
    '<mml:math xmlns:mml="http://www.w3.org/1998/Math/MathML"> <mml:msub><mml:mi>H</mml:mi> <mml:mrow><mml:mn>2</mml:mn></mml:mrow></mml:msub><mml:mi>O</mml:mi></mml:math> ice',
    'H₂O ice',
  ],
  ['<jats:p>One <jats:italic>CO</jats:italic><jats:sub>2</jats:sub>.</jats:p><jats:p>Two.</jats:p>', 'One CO₂. Two.'],
  ['On the tag </jats:p>', 'On the tag </jats:p>'],
  [raw`\LaTeX{} and \mine{this}`, raw`LaTeX and \mine{this}`],
])('decodes %s', async (latex, title) => {
  expect((await fieldsOf(`title = {${latex}}`)).title).toBe(title);
});

it('splits names before their braces go', async () => {
  const { author_list } = await fieldsOf(
    raw`author = "Eva Glei\ss and {Barnes and Noble} and {\'E}mile {Le Roy} and M\"uller, H.~E. and others"`,
  );
  expect(author_list).toEqual([
    { first: 'Eva', middle: '', last: 'Gleiß' },
    { first: '', middle: '', last: 'Barnes and Noble', corporate: true },
    { first: 'Émile', middle: '', last: 'Le Roy' },
    { first: 'H.', middle: 'E.', last: 'Müller' },
  ]);
});

it("reads BibLaTeX's extended names among plain ones", async () => {
  const extended = raw`Roe, Jo and family=Rijn, given=Jan N., prefix={van der}, useprefix=true and given={\'E}va, family=King, suffix=Jr.`;
  expect(await fieldsOf(`author = {${extended}}`)).toEqual(
    await fieldsOf('author = {Roe, Jo and van der Rijn, Jan N. and King, Jr., Éva}'),
  );
});

it('reads 10,000 braced authors', async () => {
  const names = Array.from({ length: 10_000 }, (_, n) => raw`{M{\"u}ller${n}}, A.~B.`);
  expect((await fieldsOf(`author = {${names.join(' and\n')}}`)).author_list.at(9999).last).toBe('Müller9999');
});

it('resolves @string, @preamble, crossref and the names of BibLaTeX', async () => {
  const [child, thesis] = await read(raw`@STRING{Pub = "Springer"} @preamble{"\newcommand{\twice}[1]{#1#1}"}
    @inproceedings{child, title = {\twice{ab}}, crossref = {PARENT}}
    @thesis{t, type = {mathesis}, institution = {Edinburgh}, date = {2006-06-03}, location = {Leith}}
    @proceedings{parent, title = {The Meeting}, publisher = pub # {, Berlin}, year = 2001, month = JUN, doi = {10.5555/p}}`);
  expect(child).toEqual({
    refid: 'child',
    type: 'inproceedings',
    title: 'abab',
    booktitle: 'The Meeting',
    publisher: 'Springer, Berlin',
    year: '2001',
    month: 'jun',
  });
  expect(thesis).toEqual({
    refid: 't',
    type: 'mastersthesis',
    subtype: 'mathesis',
    school: 'Edinburgh',
    address: 'Leith',
    year: '2006',
    month: 'jun',
    day: '3',
  });
});

it.each([
  [
    '@Article(Smith (2001) b, TITLE = "A", pages=12-15,, note=,)',
    { refid: 'Smith (2001) b', title: 'A', pages: '12-15', note: '' },
  ],
  ['@misc{Città , città = à}', { refid: 'Città', città: 'à' }],
  ['@misc{k, Year = {2023}, Month = {2023 JAN 15}}', { year: '2023', month: 'jan', day: '15' }],
  ['@misc{k, eprint = {123}, eprinttype = {pmid}}', { pubmed: '123' }],
  [`@misc{k, note = {${'x'.repeat(300)}} # "y" # {0}}`, { note: `${'x'.repeat(300)}y0` }],
  ['@misc{k title = {A}}', { refid: 'k', title: 'A' }],
  ['@misc{k\n title = {A}, % year = {1,\n doi = 10.5555/a(1)%2F}', { refid: 'k', title: 'A', doi: '10.5555/a(1)%2F' }],
  [
    raw`@misc{k, file = {C:\papers\}, url = {http://a.example/a\_b~c--d}}`,
    { file: 'C:\\papers\\', url: 'http://a.example/a_b~c--d' },
  ],
  [raw`@misc{k, title = {Left \{ only}}`, { title: 'Left { only' }],
  ['@misc{k, abstract = {Cite as\n@misc{x, title = {B}}\nplease}}', { abstract: 'Cite as @miscx, title = B please' }],
  [
    '% @misc{old, title = {B}}\n@comment{@misc{older, title = {C}}}\nme@example (home)\n@misc{k, title = {A}}',
    { refid: 'k' },
  ],
  [
    '@misc{k, keywords = {a}, keywords = {b}, month = {3rd Sept.}, constructor = {c}}',
    { keywords: 'a, b', month: 'sep', day: '3', constructor: 'c' },
  ],
])('makes sense of %j', async (text, fields) => {
  expect(await read(text)).toMatchObject([fields]);
});

it.each([
  ['@misc{bad,\n title = {A {B},\n year = 1\n}', 'a closing brace is missing'],
  ['@misc{bad,\n title = {A {{B},\n year = 1\n}', 'a closing brace is missing'],
  ['@misc{bad,\n title = {A}', 'a closing brace is missing'],
  ['@misc{bad,\n title = {A}},\n year = 1\n}', 'there is a "}" too many'],
  ['@misc{bad,\n title = "A,\n year = 1\n}', 'a quote is not closed'],
  ['@misc{bad,\n title = {A}\n year = 1}', 'a comma, quote or brace is missing after the field "title"'],
  ['@misc{bad,\n title = Two words}', 'the value of "title" must be inside'],
  ['@misc{bad,\n "title" = {A}}', 'must be inside one pair'],
  ['@misc bad,\n title = {A}}', '"{" is missing'],
  [`@misc{bad, title = {${'\\"{'.repeat(500)}${'}'.repeat(500)}}}`, 'LaTeX commands'],
])('loses only the broken entry %#, and gives its line', async (broken, cause) => {
  const entries = await entriesIn(`@misc{a, title = {A}}\n${broken}\n\n@misc{c, title = {C}}\n@misc{d, title = {D}}`);
  expect(entries.map((entry) => entry.fields?.refid ?? entry.refid)).toEqual(['a', 'bad', 'c', 'd']);
  expect(entries[1].message).toMatch(/^Line 2: /);
  expect(entries[1].message).toContain(cause);
});

it('loses no entry that shares its line with a broken one', async () => {
  const entries = await entriesIn('@misc{a, title={A {B}} @misc{b, title={B}} @misc{c, title={C}}');
  expect(entries.map((entry) => entry.fields?.refid ?? entry.error)).toEqual(['unreadable_entry', 'b', 'c']);
});

it('warns of whatever it had to guess', async () => {
  const [{ warnings }] = await entriesIn(
    raw`@misc{k, journal = jacm, title = {\mine}, year = 1, year = 2, crossref = {x}}`,
  );
  expect(warnings.join()).toMatch(/"jacm".*\\mine.*"year" is given twice.*refers to "x"/);
});

it('bounds what abbreviations and commands expand to', async () => {
  const doubling = Array.from({ length: 40 }, (_, n) => `@string{s${n + 1} = s${n} # s${n}}\n`).join('');
  expect((await read(`@string{s0 = "x"}\n${doubling}`))[0]).toContain('expand to too much text');
  expect((await read(raw`@preamble{"\def\a{\a\a}"} @misc{k, title = {\a}}`))[0]).toContain('LaTeX commands');
  const limits = { maxEntries: 1000, maxEntryBytes: 2000, maxDepth: 64 };
  const repeated = `@string{s = "${'x'.repeat(1500)}"}${'@misc{k, title = s}'.repeat(100)}`;
  await expect(read(repeated, { limits })).rejects.toThrow(ListTooLarge);
});

describe('editing one field', () => {
  const edited = (text, field, value, position = 0) =>
    editBibtex(text, [{ line: 1, position, field, value: { [field]: value } }]);

  it.each([
    ['@misc{k, journalTitle="A", note={B}}', 'journal', 'C', '@misc{k, journalTitle={C}, note={B}}'],
    ['@misc{k,\n\tnote = {B} % why\n}', 'year', 2000, '@misc{k,\n\tnote = {B}, % why\n\tyear = {2000}\n}'],
    ['@misc{k,\n note = {B},\n year = 1,\n}', 'note', '', '@misc{k,\n year = 1,\n}'],
    ['@misc{k, crossref = {p}}', 'note', '', '@misc{k, crossref = {p}, note = {}}'],
  ])('turns %j into the least that differs', (before, field, value, after) => {
    expect(edited(before, field, value).text).toBe(after);
  });

  it('finds an entry among others with its key and its line', () => {
    expect(edited('@misc{k, note={A}} @misc{k, note={B}}', 'note', 'C', 1).text).toBe(
      '@misc{k, note={A}} @misc{k, note={C}}',
    );
  });

  it('makes no change that BibTeX cannot hold', () => {
    expect(edited('@misc{k, note={A}}', 'extra', { nested: true })).toEqual({ text: '@misc{k, note={A}}', made: [] });
  });
});
