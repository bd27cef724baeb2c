import { describe, expect, it, vi } from 'vitest';
import { groupWorks, matchList } from '../../src/matching/group.ts';
import { article, chapter, editorial, preprint, sparse } from './papers.ts';

const base = { reason: 'Because.', sharesIdentifier: false, conflicting: false };
const same = (a, b, more = {}) => ({ ...base, a, b, verdict: 'same', ...more });
const possible = (a, b) => same(a, b, { verdict: 'possible' });
const different = (a, b, more = {}) => same(a, b, { verdict: 'different', conflicting: true, ...more });
const unrelated = () => ({ ...base, verdict: 'different' });
const outcome = ({ groups, questions }) => ({ groups, questions: questions.map(({ a, b }) => [a, b]) });
const group = (pairs, unlisted = unrelated) => outcome(groupWorks([1, 2, 3], pairs, unlisted));

describe('groupWorks', () => {
  it('joins items through a third when they merely have too little in common', () => {
    expect(group([same(1, 3), same(3, 2)])).toEqual({ groups: [[1, 2, 3]], questions: [] });
  });

  it('lets no item bridge two that disagree, listed or not, and asks about the join that it skipped', () => {
    const expected = { groups: [[1, 3], [2]], questions: [[2, 3]] };
    expect(group([same(2, 3), same(1, 3), different(1, 2)])).toEqual(expected);
    expect(group([same(2, 3), same(1, 3)], different)).toEqual(expected);
  });

  it('prefers a decision to an identifier, and an identifier to resemblance', () => {
    const shared = { sharesIdentifier: true };
    expect(group([same(1, 3), same(2, 3, shared)], different).groups).toEqual([[1], [2, 3]]);
    expect(group([same(1, 3, shared), same(2, 3, { decided: true })], different).groups).toEqual([[1], [2, 3]]);
  });

  it('follows a person against the comparison', () => {
    expect(group([different(1, 2), same(2, 1, { decided: true })], different).groups).toEqual([[1, 2], [3]]);
    expect(group([same(1, 2), different(1, 2, { decided: true })])).toEqual({ groups: [[1], [2], [3]], questions: [] });
  });

  it('asks once about two groups, and no more once a person has set them apart', () => {
    const pairs = [same(1, 2), possible(1, 3), possible(2, 3)];
    expect(group(pairs).questions).toEqual([[1, 3]]);
    expect(group([...pairs, different(1, 3, { decided: true })]).questions).toEqual([]);
  });

  it('asks about each of 1,000 copies at most once', () => {
    const ids = Array.from({ length: 1000 }, (_, id) => id);
    const compareItems = vi.fn(same);
    const pairs = ids.slice(1).map((id) => same(id - 1, id));
    expect(groupWorks(ids, pairs, compareItems, () => 'one profile').groups).toEqual([ids]);
    expect(compareItems.mock.calls.length).toBeLessThan(1000);
  });
});

describe('matchList', () => {
  it('does not join a conference paper and an article through a vague entry', () => {
    const conference = { ...sparse, type: 'inproceedings', booktitle: 'Coastal Engineering', pages: '5-9' };
    expect(matchList([conference, article, sparse]).groups).toEqual([[0, 2], [1]]);
  });

  it('joins a preprint to every copy of an article once one copy links them', () => {
    const records = [preprint, article, { ...article, eprint: '2003.01234' }];
    expect(outcome(matchList(records))).toEqual({ groups: [[0, 1, 2]], questions: [] });
  });

  it.each([
    ['5,000 editorials', 5000, (n) => ({ ...editorial, year: 1900 + (n % 100), number: `${1 + Math.floor(n / 100)}` })],
    ['500 chapters under one DOI', 500, (n) => ({ ...chapter, title: `Seals of island ${n}`, pages: `${10 * n + 5}` })],
  ])('finds the one duplicate among %s', (_, count, recordOf) => {
    const records = Array.from({ length: count }, (_, n) => recordOf(n));
    const copy = { ...records.at(-1), author: `${records[0].author} and Okafor, C` };
    const { groups, questions } = matchList([...records, copy]);
    expect(groups.filter((members) => members.length > 1)).toEqual([[count - 1, count]]);
    expect(questions).toEqual([]);
  });
});
