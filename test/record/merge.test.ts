import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { completeRecord } from '../../src/record/fields.ts';
import { merge, openConflicts } from '../../src/record/merge.ts';

const byrne = { first: 'Ada', middle: '', last: 'Byrne' };
const withOrcid = { ...byrne, orcid: '0000-0002-1825-0097' };
const base = completeRecord({ author: 'Ada Byrne', type: 'article', year: '2024' });
const state = { base, conflicts: {} };

describe('a name string and its list are one field', () => {
  test('editing one and sending the other back stale re-derives it', () => {
    expect(merge(base, state, { ...base, author: 'Rin Nakamura' }).record['author_list']).toMatchObject([
      { last: 'Nakamura' },
    ]);
    expect(
      merge(base, state, { ...base, author_list: [{ first: 'Rin', last: 'Nakamura' }] }).record['author'],
    ).toContain('Nakamura');
  });

  test("a client that knows only the string leaves a curator's ORCID alone", () => {
    const curated = { ...base, author_list: [withOrcid] };
    expect(merge(curated, state, { author: 'Ada Byrne' }).record).toBe(curated);
    const extended = merge(curated, { base: curated, conflicts: {} }, { author: 'Ada Byrne and Rin Nakamura' });
    expect(extended.record['author_list']).toMatchObject([withOrcid, { last: 'Nakamura' }]);
  });

  test('a change to the list conflicts with a change to the string', () => {
    const curated = completeRecord({ ...base, author: 'Ada M Byrne' }, base);
    const merged = merge(curated, state, { author_list: [{ first: 'Rin', last: 'Nakamura' }] });
    expect(merged.record).toBe(curated);
    expect(openConflicts(merged.record, merged.conflicts)).toMatchObject([
      { field: 'author', repository: 'Ada M Byrne' },
    ]);
  });

  test('clearing either clears both, but an empty list beside a string clears nothing', () => {
    for (const sent of [{ author: '' }, { ...base, author: '' }, { author_list: [] }]) {
      expect(merge(base, state, sent).record).toMatchObject({ author: '', author_list: [] });
    }
    expect(merge(base, state, { author: 'Ada Byrne', author_list: [] }).record).toEqual(base);
  });

  test('another spelling of the same people is no conflict', () => {
    const curated = completeRecord({ ...base, author: 'Rin Nakamura' }, base);
    expect(merge(curated, state, { author: 'Nakamura, Rin' })).toMatchObject({ record: curated, conflicts: {} });
    expect(merge(curated, state, { author: 'Byrne, Ada' })).toMatchObject({ record: curated, conflicts: {} });
  });
});

test('articletype is the type', () => {
  expect(merge(base, state, { articletype: 'book' }).record).toMatchObject({ type: 'book', articletype: 'book' });
});

test('a year as a number is the same year', () => {
  const merged = merge({ ...base, year: '2025' }, state, { year: 2024 });
  expect([merged.record['year'], merged.conflicts]).toEqual(['2025', {}]);
});

test('each field follows the three-way rule, and merging again changes nothing', () => {
  const record = fc.dictionary(fc.constantFrom('title', 'pages', 'constructor'), fc.constantFrom('', 'a', 'b', 'c'), {
    noNullPrototype: true,
  });
  const valueOf = (source: object, field: string) => new Map(Object.entries(source)).get(field) ?? '';
  const property = fc.property(record, record, record, (common, ours, sent) => {
    const merged = merge(ours, { base: common, conflicts: {} }, sent);
    const expected = [];
    for (const [field, theirs] of Object.entries(sent)) {
      const [was, kept] = [valueOf(common, field), valueOf(ours, field)];
      expect(valueOf(merged.record, field)).toBe(kept === was ? theirs : kept);
      if (new Set([was, kept, theirs]).size === 3) expected.push({ field, client: theirs, repository: kept });
    }
    for (const field of Object.keys(ours))
      if (!Object.hasOwn(sent, field)) expect(merged.record[field]).toBe(ours[field]);
    expect(openConflicts(merged.record, merged.conflicts)).toEqual(expected);
    expect(JSON.stringify(merge(merged.record, merged, sent))).toBe(JSON.stringify(merged));
  });
  fc.assert(property, { seed: 3, numRuns: 2000 });
});
