import { describe, expect, test } from 'vitest';
import { outgoingItemOf } from '../../src/delivery/content/outgoing-item.ts';
import { PUBLIC_FIELDS } from '../../src/record/field-definitions.ts';
import { BEHAVIOURS } from '../support/stand-ins/behaviours.ts';
import { standInForTest } from '../support/stand-ins/for-test.ts';
import { PDF } from '../support/stand-ins/outgoing-items.ts';
import { unzip } from '../support/stand-ins/unzip.ts';

const person = (last: string, n: number) => ({
  first: 'Kim',
  middle: '',
  last,
  orcid: `0000-0002-1825-00${n}7`,
  email: `${last}@mail.example`,
  affiliation: `Institute${n}`,
  ror: `https://ror.org/052gg01${n}0`,
});

/** Values that need a form of their own. Every other field holds a word that is nowhere else in the record. */
const VALUES = {
  author: 'Kim Writer and others',
  author_list: [person('Writer', 1)],
  editor: 'Kim Redactor',
  editor_list: [person('Redactor', 2)],
  abstract: 'An abstract that is long enough for any archive.',
  language: 'fi',
  year: '1987',
  month: 'nov',
  day: '23',
  pages: '7701',
  date_accepted: '1986-05-04',
  eventdate: '1985-03-02',
  venue: 'Bergen, Norway',
  address: 'Leiden, Netherlands',
  pubstate: 'inpress',
  peer_reviewed: false,
  funding_list: [{ funder: 'Seatrust', funder_id: 'https://ror.org/029chgv08', grant: 'G-4411' }],
  doi: '10.5555/unique',
  pubmed: '99887766',
  eprint: 'hal-77665544',
  url: 'https://one.example/page',
  urllink: 'https://two.example/page',
  pdflink: 'https://three.example/paper.pdf',
  license: 'CC-BY-NC-4.0',
};
const RECORD = Object.fromEntries(PUBLIC_FIELDS.map((field) => [field, VALUES[field] ?? `Q${field}Q`]));
const FILE = { ...PDF, articleVersion: 'published', itemId: 1 };

/** How each part shows in the bytes, where that is not simply as its value. */
const SIGNS: Record<string, RegExp> = {
  author: /Writer/,
  author_list: /Writer/,
  editor: /Redactor/,
  editor_list: /Redactor/,
  'author (et al.)': /et al\.|and others/,
  language: /[">]fin?[<"]/,
  month: /1987-11|"nov"/,
  day: /1987-11-23|"23"/,
  venue: /Bergen/,
  address: /Leiden/,
  pubstate: /inpress/i,
  peer_reviewed: /Peer reviewed: no|<refereed>FALSE|type="peer" n="0"|"peer_reviewed":false/,
  funding_list: /^(?=.*Seatrust)(?=.*029chgv08)(?=.*G-4411)/s,
  license: /by.nc(.4|\/")/i,
  'files.article_version': /<content>published|greenPublisher|"VoR"|"Published version/,
  ...Object.fromEntries(
    (['author_list', 'editor_list'] as const).flatMap((list) =>
      ['orcid', 'email', 'affiliation', 'ror'].map((part) => [`${list}.${part}`, new RegExp(VALUES[list][0][part])]),
    ),
  ),
};
const TYPES = {
  article: /article|"ART"/i,
  inproceedings: /conference|inproceedings|"COMM"/i,
  techreport: /report/i,
  phdthesis: /thesis/i,
  dataset: /[>"]dataset[<"]/i,
  software: /software/i,
  patent: /patent/i,
};

/** Delivers a work as a worker would, and returns the text that reached the target, with any zip unpacked. */
async function delivered(name, record, { files = [FILE], others = [] } = {} as any) {
  const target = await standInForTest(name);
  const lead = { id: 1, userid: 'kim@example.org', record };
  const outgoing = outgoingItemOf(
    { open: async () => PDF.open() } as any,
    { platform: target.target.platform, defaults: {}, category_map: {}, field_map: [] } as any,
    '0b1f6c1e-5a52-4c0e-9d0b-3f4a5b6c7d8e',
    { lead, offering: [lead, ...others], record, files } as any,
  );
  const { categories } = target.deliver().outgoing;
  const delivery = target.deliver();
  delivery.outgoing = categories.length > 0 ? { ...outgoing, categories } : outgoing;
  const { unstored, needs } = await delivery.client.check(delivery.outgoing);
  if (needs.some((need) => need.includes('licence'))) return { unstored, sent: '' };
  await delivery.send();
  const texts = target.requests.map(async ({ body, headers }) => {
    if (headers['content-type']?.includes('urlencoded')) return [...new URLSearchParams(String(body)).values()].join();
    const [start, end] = [body.indexOf('PK\x03\x04'), body.lastIndexOf('PK\x05\x06')];
    return start < 0 ? String(body) : Object.values(await unzip(body.subarray(start, end + 22))).join('\n');
  });
  return { unstored, sent: (await Promise.all(texts)).join('\n') };
}

describe.each(Object.keys(BEHAVIOURS))('%s', (name) => {
  test.each(Object.keys(TYPES))('each part of a full %s is sent or listed', async (type) => {
    const { unstored, sent } = await delivered(name, { ...RECORD, type });
    // These three have categories of their own, which a target's `category_map` gives.
    const signs = { ...SIGNS, type: TYPES[type], categories: /QcategoriesQ|cs\.DL|info\.info-dl|1623632832836/ };
    const isListed = (part) => unstored.includes(part) || (part.startsWith('files.') && unstored.includes('files'));
    const lost = Object.keys({ ...RECORD, ...signs }).filter(
      (part) => !isListed(part) && !(signs[part]?.test(sent) ?? sent.includes(RECORD[part])),
    );
    expect(lost).toEqual([]);
    expect(unstored).not.toContain('title');
  });

  test('a preprint is called one, or its type is listed', async () => {
    const { unstored, sent } = await delivered(name, { ...RECORD, type: 'preprint', journal: '', booktitle: '' });
    expect(/preprint|"UNDEFINED"/i.test(sent) || unstored.includes('type')).toBe(true);
  });

  test("a co-author's file never goes under the lead's licence", async () => {
    const others = [{ id: 2, record: {} }];
    const { unstored, sent } = await delivered(name, RECORD, { files: [{ ...PDF, itemId: 2 }], others });
    expect(sent).not.toMatch(SIGNS.license);
    expect(unstored).toContain('license');
  });

  test("a file's own licence is sent or listed", async () => {
    const { unstored, sent } = await delivered(name, RECORD, { files: [{ ...FILE, license: 'CC-BY-SA-4.0' }] });
    expect(/by.sa(.4|\/")/i.test(sent) || unstored.some((part) => /^files(\.license)?$/.test(part))).toBe(true);
  });
});

test("a co-author's file goes under the licence of its own item", async () => {
  const others = [{ id: 2, record: { license: 'Creative Commons Attribution 4.0 International' } }];
  const { sent } = await delivered('eprints', RECORD, { files: [FILE, { ...PDF, name: 'b.pdf', itemId: 2 }], others });
  expect(sent.match(/(?<=<license>)\w+/g)).toEqual(['cc_by_nc_4', 'cc_by_4']);
});

test('what a reference manager left in the note is not delivered', async () => {
  const { sent } = await delivered('sword2', { title: 'T', note: 'cited By 9; Invited talk' });
  expect(sent).toContain('>Note: Invited talk<');
});

test('DSpace is never sent dateAccepted, which fails a deposit there', async () => {
  const { sent } = await delivered('dspace', RECORD);
  expect(sent).not.toContain('dateAccepted');
  expect(sent).toContain('Date accepted: 1986-05-04');
});
