import { expect, it } from 'vitest';
import { invalid } from '../../src/repository/refusal.ts';
import { GroupCommit } from '../../src/sword-server/deposits/group-commit.ts';

/** Adds all the jobs at once. A job's first letter is its key. */
async function run(jobs: string[]) {
  const [groups, commits] = [new GroupCommit<string, string>(), [] as string[]];
  const commit = async (group: readonly string[]) => {
    commits.push(group.join(' '));
    if (group.includes('a-refused')) throw invalid('refused');
    if (group.includes('a-lost')) throw new Error('lost');
    return group.map((job) => job.toUpperCase());
  };
  const outcomes = await Promise.all(
    jobs.map((job) => groups.add(job[0], job, commit).catch(({ message }) => message)),
  );
  return { outcomes, commits };
}

it('starts the first job at once, and commits together those of its key that came meanwhile', async () => {
  expect(await run(['a1', 'a2', 'b1', 'a3'])).toEqual({
    outcomes: ['A1', 'A2', 'B1', 'A3'],
    commits: ['a1', 'b1', 'a2 a3'],
  });
});

it('lets no refusal fail another job', async () => {
  expect((await run(['a1', 'a2', 'a-refused', 'a3'])).outcomes).toEqual(['A1', 'A2', 'refused', 'A3']);
});

it('repeats nothing after a failure that may have committed', async () => {
  expect(await run(['a1', 'a2', 'a-lost'])).toEqual({ outcomes: ['A1', 'lost', 'lost'], commits: ['a1', 'a2 a-lost'] });
});
