import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { readArticle } from '../../../src/formats/jats/read-article.ts';
import { ArticleSplitter } from '../../../src/formats/jats/split-articles.ts';
import { UnreadableList } from '../../../src/formats/list-errors.ts';
import { recordProblem } from '../../../src/record/validate.ts';
import { CC_BY, contrib, jats, licensed } from '../../support/jats.ts';
import { entriesIn, limits, read } from './lists.ts';

const fieldsOf = async (meta: string) => (await read(jats({ meta })))[0];
const authorsOf = async (meta: string) => (await fieldsOf(meta)).author_list;
const group = (...contribs: string[]) => `<contrib-group>${contribs.join('')}</contrib-group>`;
const cites = (rid: string) => `<xref rid="${rid}">*</xref>`;

function split(...pieces: string[]) {
  const splitter = new ArticleSplitter(limits.maxEntryBytes);
  return [...pieces.flatMap((piece) => splitter.write(piece)), ...splitter.end()];
}

const FULL = jats({
  title: `Tides of CO<sub>2</sub> in &Auml;stuaren &amp; <italic>&agr;</italic>-bays${cites('n1')}`,
  meta: `<article-id pub-id-type="pmid">123</article-id><article-id pub-id-type="pmc">456</article-id>
${group(contrib('Möller', 'Hans J', `<contrib-id contrib-id-type="orcid">000000021694233x</contrib-id>${cites('a1 c1')}`))}
<aff id="a1"><label>a</label><institution-wrap><institution>Marine Physics</institution>
<institution-id>https://ror.org/052gg0110</institution-id><institution>University of Oxford</institution>
</institution-wrap><country>UK</country></aff>
<author-notes><corresp id="c1"><email/><email>hans@</email><email>example.org</email></corresp></author-notes>
<pub-date pub-type="pmc-release"><year>2031</year></pub-date>
<pub-date pub-type="epub"><day>03</day><month>Jun</month><year>2024</year></pub-date>
<volume>7</volume><issue>2</issue><fpage>10</fpage><lpage>19</lpage>
<pub-history><event><date date-type="accepted" iso-8601-date="2024-02-29"><year>2024</year></date></event></pub-history>
${licensed([CC_BY])}<!-- </front></article> -->
<abstract abstract-type="teaser"><p>Short.</p></abstract>
<abstract><title>Abstract</title><sec><title>Aim</title><p>Find <inline-formula><alternatives><tex-math>x^2</tex-math>
<mml:math><mml:msup><mml:mi>x</mml:mi><mml:mn>2</mml:mn></mml:msup></mml:math></alternatives></inline-formula>.</p>
<p><![CDATA[<article> &amp;]]></p></sec></abstract>
<kwd-group><kwd>tides, neap</kwd><kwd>mixing</kwd></kwd-group>
<funding-group><award-group><funding-source>NERC</funding-source><award-id>NE/1</award-id><award-id>NE/2</award-id>
</award-group></funding-group>`,
  after: `<body><p>&unknown;</p></body><back><ref-list><ref><name><surname>Byrne</surname></name></ref></ref-list></back>
<sub-article><front><article-meta>${group(contrib('van Dijk', 'Piet'))}</article-meta></front></sub-article>`,
});

describe('a JATS article', () => {
  it.each([
    ['windows-1251', 'Нейронные сети'],
    ['ISO-8859-2', 'Małgorzata'],
    ['Shift_JIS', '潮汐混合'],
  ])('is read in the encoding %s that it declares', async (encoding, title) => {
    const xml = `<?xml version="1.0" encoding='${encoding}'?>${jats({ title }).replace(/^<\?xml.*?\?>/, '')}`;
    expect(await read(iconv.encode(xml, encoding))).toMatchObject([{ title }]);
  });

  it('gives its front matter, and none of the people in its references or sub-articles', async () => {
    const [{ fields, warnings }] = await entriesIn(FULL);
    expect(warnings).toBeUndefined();
    expect(fields).toEqual({
      refid: 'doi:10.5555/tides',
      type: 'article',
      title: 'Tides of CO₂ in Ästuaren & α-bays',
      author: 'Möller, Hans J',
      author_list: [
        {
          first: 'Hans',
          middle: 'J',
          last: 'Möller',
          orcid: '0000-0002-1694-233X',
          email: 'hans@example.org',
          affiliation: 'Marine Physics, University of Oxford, UK',
          ror: 'https://ror.org/052gg0110',
        },
      ],
      abstract: 'Aim: Find x². <article> &amp;',
      keywords: ['tides, neap', 'mixing'],
      language: 'en',
      license: 'CC-BY-4.0',
      journal: 'Estuaries',
      volume: '7',
      number: '2',
      pages: '10-19',
      year: '2024',
      month: 'jun',
      day: '3',
      date_accepted: '2024-02-29',
      doi: '10.5555/tides',
      pubmed: '123',
      pmcid: 'PMC456',
      funding_list: [
        { funder: 'NERC', grant: 'NE/1' },
        { funder: 'NERC', grant: 'NE/2' },
      ],
    });
  });

  it.each(['utf-16', 'latin1'])('reads the same in %s', async (encoding) => {
    expect(await read(iconv.encode(FULL.replace('UTF-8', encoding), encoding))).toEqual(await read(FULL));
  });

  it('has the date of its issue, when it was online in the year before', async () => {
    const online =
      '<pub-date date-type="pub" publication-format="electronic"><month>12</month><year>2023</year></pub-date>';
    const print = '<pub-date date-type="pub" publication-format="print"><year>2024</year></pub-date>';
    const { year, month } = await fieldsOf(online + print);
    expect([year, month]).toEqual(['2024', undefined]);
  });

  it("has NLM's grants, each with the sponsor that it names", async () => {
    const { funding_list } = await fieldsOf(`<contract-num rid="s2">B-2</contract-num>
      <contract-sponsor id="s1">NERC</contract-sponsor><contract-sponsor id="s2">DFG</contract-sponsor>`);
    expect(funding_list).toEqual([{ funder: 'DFG', grant: 'B-2' }, { funder: 'NERC' }]);
  });
});

describe('authors', () => {
  it('have affiliations that are inside them, referred to, or shared by their group or article', async () => {
    const authors = await authorsOf(
      group(
        contrib('Byrne', 'Ada', '<aff>Inside</aff>'),
        contrib('Möller', 'Hans', cites('a2') + cites('a1')),
        contrib('van Dijk', 'Piet'),
        '<aff id="a1">First</aff><aff>Of the group</aff>',
      ) +
        group(contrib('van der Berg', 'Eva')) +
        '<aff id="a2"><sup>2</sup>Second</aff><aff>Of the article</aff>',
    );
    expect(authors.map(({ affiliation }: any) => affiliation)).toEqual([
      'Inside',
      'Second; First',
      'Of the group',
      'Of the article',
    ]);
  });

  it("do not get an editor's affiliation", async () => {
    const editor = contrib('Möller', 'Hans', cites('e'), 'contrib-type="editor"');
    expect(await authorsOf(`${group(contrib('Byrne', 'Ada'), editor)}<aff id="e">Elsewhere</aff>`)).toEqual([
      { first: 'Ada', middle: '', last: 'Byrne' },
    ]);
  });

  it.each([
    '<collab>Tides and Bays Group@</collab>',
    '<collab-wrap><collab-name>Tides and Bays Group</collab-name>@</collab-wrap>',
  ])("may be a group, which has its members' affiliations: %s", async (form) => {
    const members = group(contrib('Byrne', 'Ada', '<aff>Galway</aff><email>ada@example.org</email>', ''));
    expect(await authorsOf(group(`<contrib>${form.replace('@', members)}</contrib>`))).toEqual([
      { first: '', middle: '', last: 'Tides and Bays Group', corporate: true, affiliation: 'Galway' },
    ]);
  });

  it('get from a shared note only the address that is plainly theirs', async () => {
    const people = [
      contrib('Byrne', 'Ada M', cites('c')),
      contrib('Möller', 'Hans', cites('c')),
      contrib('Berg', 'Eva', cites('c')),
    ];
    const authors = await authorsOf(`${group(...people)}<author-notes><corresp id="c"><email>lab@example.org</email>;
      <email>h.moller@example.org</email>; <email>x1@example.org</email> (AMB)</corresp></author-notes>`);
    expect(authors.map(({ email }: any) => email)).toEqual(['x1@example.org', 'h.moller@example.org', undefined]);
  });

  it('cannot multiply shared affiliations past the limit on an entry', async () => {
    const meta = group(contrib('Byrne', 'Ada').repeat(2000), '<aff>Galway</aff>'.repeat(2000));
    expect(await fieldsOf(meta)).toMatch(/^Line 3: its authors' affiliations are larger than the limit/);
  });
});

describe('the terms of the full text', () => {
  const termsOf = (meta: string) => readArticle(split(jats({ meta }))[0], limits, new Date('2026-01-01')).terms;
  const version = (name: string) => `<article-version>${name}</article-version>`;
  const OWN = 'https://publisher.example/terms';
  const LATER = 'start_date="2027-03-01"';
  const [license, embargoUntil] = ['CC-BY-4.0', '2027-03-01'];

  it.each([
    [version('Version of Record'), { articleVersion: 'published' }],
    ['<article-version article-version-type="AM">2</article-version>', { articleVersion: 'accepted' }],
    [version('preprint'), { articleVersion: 'submitted' }],
    [version('1.2'), {}],
    [licensed([CC_BY, 'start_date="2025-12-31"']), { license }],
    [licensed([OWN], [CC_BY, LATER]), { license, embargoUntil }],
    [licensed([CC_BY, 'start_date="2027-03"']), { license, embargoUntil }],
    [licensed([CC_BY, 'specific-use="tdm"'], [OWN]), { license: OWN }],
    [licensed([CC_BY, 'applies_to="am"'], [CC_BY, `applies_to="vor" ${LATER}`]), { license, embargoUntil }],
    [
      version('AM') + licensed([CC_BY, 'applies_to="am"'], [CC_BY, `applies_to="vor" ${LATER}`]),
      { articleVersion: 'accepted', license },
    ],
    [version('VoR') + licensed([CC_BY, 'applies_to="am"'], [OWN]), { articleVersion: 'published', license: OWN }],
    [`<permissions><ali:free_to_read ${LATER}/></permissions>`, { embargoUntil }],
    [`<license><p>Under <ext-link xlink:href="${CC_BY}">this licence</ext-link>.</p></license>`, { license }],
  ])('%s', (meta, terms) => expect(termsOf(meta)).toEqual(terms));

  it('are not guessed from a start date that could be two days', () => {
    expect(() => termsOf(licensed([CC_BY, 'start_date="01/03/2027"']))).toThrow('start_date "01/03/2027"');
  });

  it('leave their embargo in the record of a list', async () => {
    expect((await fieldsOf(licensed([CC_BY, 'start_date="2999-01-01"']))).embargo_until).toBe('2999-01-01');
  });
});

describe('a JATS list', () => {
  const bare = (doi: string, title = 'Tides') => jats({ doi, title, doctype: '' }).replace(/^<\?.*\n\n/, '');

  it('may wrap its articles or join whole files, and a broken article keeps its place', async () => {
    const wrapped = `<pmc-articleset>${bare('10.5555/1')}${bare('10.5555/2', 'a <b>')}${bare('10.5555/3')}</pmc-articleset>`;
    const entries = await read(wrapped);
    expect(entries.map((entry) => entry.doi ?? entry)).toEqual([
      '10.5555/1',
      expect.stringMatching(/^Line 6: the XML is not well-formed at 9:/),
      '10.5555/3',
    ]);
    expect(await read(jats({ doi: '10.5555/1' }) + jats({ doi: '10.5555/3' }))).toEqual([entries[0], entries[2]]);
  });

  it('holds only the front matter to the limit on an entry', async () => {
    const filler = `<p>${'tide '.repeat(1000)}</p>`;
    const list = jats({ after: `<body>${filler}</body>` }) + jats({ meta: `<abstract>${filler}</abstract>` });
    const [long, large] = await entriesIn(list, { limits: { ...limits, maxEntryBytes: 2000 } });
    expect([long.fields.title, large.error]).toEqual(['Tides', 'entry_too_large']);
  });

  it('says when it is cut off', async () => {
    expect(await read(FULL.slice(0, -30))).toEqual(['Line 3: the file ends before the article does.']);
  });

  it('is not a web page with an article in it', async () => {
    await expect(read('<!doctype html><body><article>Tides</article>')).rejects.toThrow('this is a web page');
  });
});

describe('whatever the input', () => {
  const settings = { seed: 13, numRuns: 300 };
  const place = fc.nat(FULL.length);

  it('the articles do not depend on where the pieces of a file end', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 300 }), (size) => {
        expect(split(...(FULL + FULL).match(new RegExp(`.{1,${size}}`, 'gs'))!)).toEqual(split(FULL + FULL));
      }),
      { ...settings, numRuns: 60 },
    );
  });

  it('a mangled file gives a storable record or a message that names a line', async () => {
    const tags = FULL.match(/<[^<>]+>/g)!;
    const insertion = fc.oneof(fc.constantFrom(...tags, '&', '&#0;', '&constructor;', '<!--', ''), fc.string());
    const edits = fc.array(fc.tuple(place, fc.nat(40), insertion), { minLength: 1, maxLength: 3 });
    const spliced = edits.map((each) =>
      each.reduce((text, [at, length, added]) => text.slice(0, at) + added + text.slice(at + length), FULL),
    );
    // Most splices only break the syntax. Swapping texts and element names keeps it, and reaches the rules.
    const names = [...new Set(FULL.match(/(?<=<)[a-z][\w:-]*/g))];
    const name = fc.constantFrom(...names);
    const swapped = fc
      .tuple(name, name, fc.constantFrom('', ' ', '0', '&lt;', '@', '99'))
      .map(([from, to, text]) =>
        FULL.replace(new RegExp(`(<${from}(?: [^<>/]*)?>)[^<]*`, 'g'), `$1${text}`).replace(
          new RegExp(`(</?)${from}(?=[ />])`, 'g'),
          `$1${to}`,
        ),
      );
    await fc.assert(
      fc.asyncProperty(fc.oneof(spliced, swapped), async (text) => {
        const entries = await read(text, { format: 'jats' }).catch((error) => {
          expect(error).toBeInstanceOf(UnreadableList);
          return [];
        });
        const problems = entries.map((entry) =>
          typeof entry === 'string' ? entry.replace(/^Line \d+: .+/s, '') : recordProblem(entry),
        );
        expect(problems.filter(Boolean)).toEqual([]);
      }),
      settings,
    );
  });
});
