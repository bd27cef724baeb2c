import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compare, compareRecords } from '../../src/matching/compare.ts';
import { groupWorks, matchList } from '../../src/matching/group.ts';
import { candidateKeys } from '../../src/matching/keys.ts';
import { profileOf } from '../../src/matching/profile.ts';
import { article } from './papers.ts';

const check = (property: fc.IProperty<any>, numRuns = 1000) => fc.assert(property, { seed: 12, numRuns });
const { constantFrom } = fc;

const distinctiveTitles = [
  article.title,
  `${article.title}: a field study`,
  `${article.title}, part II`,
  `Erratum: ${article.title}`,
  'Tidal mixing in shalow estuaries',
  'Tidal mixing in shallow tropical estuaries',
  'Sediment transport and β decay',
  '浅水河口的潮汐混合',
];
/** Each field has few values, so that two records often nearly agree. */
const details = {
  type: constantFrom('article', 'inproceedings', 'book', ''),
  author: constantFrom('', 'Byrne, Ada', 'Byrne, A and Müller, B', 'Müller, Bob', 'Ada, Byrne', '{Tide Group}', '王伟'),
  year: constantFrom('', '2020', '2021', '2024'),
  journal: constantFrom('', 'Journal of Physical Oceanography', 'J Phys Oceanogr', 'Nature', 'arXiv'),
  volume: constantFrom('', '51', '52'),
  number: constantFrom('', '4', '5'),
  pages: constantFrom('', '1041-1056', '1041', '1-16', '1056-1070'),
  doi: constantFrom('', '', '', '10.5555/1', '10.5555/2', '10.5281/zenodo.1', '10.48550/arXiv.2003.01234'),
};
const record = fc.record({ ...details, title: constantFrom('', 'Editorial', 'Tidal mixing', ...distinctiveTitles) });
const distinctive = fc.record({ ...details, title: constantFrom(...distinctiveTitles) });

it('gives one answer whichever record comes first', () => {
  check(
    fc.property(record, record, (a, b) => {
      expect(compareRecords(a, b)).toEqual(compareRecords(b, a));
    }),
    5000,
  );
});

it('finds a record with a distinctive title the same as itself', () => {
  check(
    fc.property(distinctive, (a) => {
      expect(compareRecords(a, a).verdict).toBe('same');
    }),
  );
});

it('gives one answer however a record is spelt', () => {
  const rewritings = [
    (one) => ({ ...one, title: one.title.toUpperCase() }),
    (one) => ({ ...one, title: one.title.normalize('NFD'), author: one.author.normalize('NFD') }),
    (one) => ({ ...one, title: one.title.replace(/\w{6,}/, '<i>{$&}</i>').replace(/β/i, '$\\beta$') }),
    (one) => ({ ...one, title: ` ${one.title.replaceAll(' ', '\u00a0\n')}. [Review]` }),
    (one) => ({ ...one, author: one.author.replace('ü', 'ue') }),
    (one) => ({ ...one, pages: one.pages.replace(/(?<=\d{4})-10/, '–') }),
    (one) => ({ ...one, doi: '', url: one.doi ? `https://doi.org/${one.doi}` : one.url }),
    (one) => ({ ...one, year: Number(one.year) || null }),
  ];
  check(
    fc.property(record, record, fc.subarray(rewritings), (a, b, chosen) => {
      const rewritten = chosen.reduce((one, rewrite) => rewrite(one), a);
      expect(compareRecords(rewritten, b)).toEqual(compareRecords(a, b));
    }),
  );
});

it('makes plain data and a few keys of any values', () => {
  const fields = [...Object.keys(details), 'title', 'author_list', 'editor', 'url', 'note', 'edition'];
  const anything = fc.dictionary(constantFrom(...fields), fc.oneof(fc.string({ unit: 'binary' }), fc.jsonValue()));
  check(
    fc.property(anything, record, (a, b) => {
      const profile = profileOf(a);
      expect(JSON.parse(JSON.stringify(profile))).toEqual(profile);
      expect(candidateKeys(profile).length).toBeLessThanOrEqual(10);
      expect(compare(profile, profileOf(b))).toEqual(compare(profileOf(b), profile));
    }),
  );
});

it('never puts two records that disagree in one group', () => {
  check(
    fc.property(fc.array(record, { minLength: 10, maxLength: 25 }), (records) => {
      const { groups } = matchList(records);
      expect(groups.flat().sort((a, b) => a - b)).toEqual([...records.keys()]);
      const within = groups.flatMap((ids) =>
        ids.flatMap((a) => ids.map((b) => compareRecords(records[a], records[b]))),
      );
      expect(within.filter(({ conflicting }) => conflicting)).toEqual([]);
    }),
    300,
  );
});

it("groups alike whatever the order of the pairs, and keeps people's distinctions", () => {
  const ids = [0, 1, 2, 3, 4, 5, 6];
  const pair = fc
    .record({
      a: constantFrom(...ids),
      b: constantFrom(...ids),
      verdict: constantFrom('same', 'same', 'different'),
      sharesIdentifier: fc.boolean(),
      decided: constantFrom(false, false, true),
    })
    .filter(({ a, b }) => a !== b)
    .map((one) => ({ ...one, reason: JSON.stringify(one), conflicting: one.verdict === 'different' }));
  const unlisted = (a, b) => ({ verdict: 'different', conflicting: (a + b) % 4 === 0 });
  const orders = fc
    .array(pair, { maxLength: 15 })
    .chain((pairs) => fc.tuple(fc.constant(pairs), fc.shuffledSubarray(pairs, { minLength: pairs.length })));
  check(
    fc.property(orders, ([pairs, shuffled]) => {
      const grouping = groupWorks(ids, pairs, unlisted);
      const turned = shuffled.map((one) => ({ ...one, a: one.b, b: one.a }));
      expect(groupWorks(ids, turned, unlisted)).toEqual(grouping);
      const together = ({ a, b }) => grouping.groups.some((members) => members.includes(a) && members.includes(b));
      expect(pairs.filter((one) => one.decided && one.verdict === 'different' && together(one))).toEqual([]);
    }),
  );
});
