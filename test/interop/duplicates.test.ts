import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { matchList } from '../../src/matching/group.ts';
import { sharedPath } from '../support/shared.ts';

const linesOf = (name) => readFileSync(sharedPath('samples/duplicates', name), 'utf8').trim().split('\n');

/** A work of n items from g papers has found n − g duplicates, and made g − 1 wrong joins. */
function score(set) {
  const records = linesOf(`${set}.jsonl`).map((line) => JSON.parse(line));
  const labelled = linesOf(`${set}.groups.txt`).map((line) => line.split(' '));
  const papers = new Map(labelled.flatMap((refids) => refids.map((refid) => [refid, refids[0]])));
  const paperOf = (at) => papers.get(records[at].refid) ?? records[at].refid;
  const papersIn = (works) => works.reduce((sum, work) => sum + new Set(work.map(paperOf)).size, 0);

  const { groups, questions } = matchList(records);
  let answered = groups;
  for (const { a, b } of questions.filter((question) => paperOf(question.a) === paperOf(question.b))) {
    const isAsked = (work) => work.includes(a) || work.includes(b);
    answered = [...answered.filter((work) => !isAsked(work)), answered.filter(isAsked).flat()];
  }
  return {
    set,
    entries: records.length,
    duplicates: papers.size - labelled.length,
    joined: records.length - papersIn(groups),
    wrong: papersIn(groups) - groups.length,
    joinedOrAsked: records.length - papersIn(answered),
    questions: questions.length,
  };
}

it('joins the labelled duplicates, and nothing else', () => {
  const scores = ['cytology', 'haematology'].map(score);
  const total = (name) => scores.reduce((sum, one) => sum + one[name], 0);
  console.table(scores);
  expect(total('duplicates')).toBe(907);
  expect(total('wrong')).toBe(0);
  expect(total('joined') / 907).toBeGreaterThanOrEqual(0.96);
  expect(total('joinedOrAsked') / 907).toBeGreaterThanOrEqual(0.98);
  for (const { questions, entries } of scores) expect(questions / entries).toBeLessThanOrEqual(0.05);
});
