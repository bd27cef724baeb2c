import { afterAll, beforeAll, expect, it } from 'vitest';
import { logChanges } from '../../src/repository/changes/change-log.ts';
import { type ChangeHandler, hasUnreadChanges, readChanges } from '../../src/repository/changes/read-changes.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { article } from '../support/records.ts';

let offprint: TestOffprint;
beforeAll(async () => {
  offprint = await startTestOffprint({ workers: false });
});
afterAll(() => offprint.stop());

it('readers of one name share the changes, and each is handled once, also those that they log themselves', async () => {
  const { db } = offprint.context;
  const handled: string[] = [];
  const handle: ChangeHandler = async (trx, changes) => {
    for (const { kind, itemIds } of changes) {
      handled.push(...itemIds.map((id) => `${kind} ${id}`));
      if (kind === 'created') await logChanges(trx, 'notice', itemIds);
    }
  };
  let isWriting = true;
  const readers = Array.from({ length: 3 }, async () => {
    while (isWriting || (await hasUnreadChanges(db, 'shared'))) await readChanges(db, 'shared', handle);
  });
  const deposits = Array.from({ length: 60 }, (_, n) => offprint.admin.deposit([article(n)], { userid: `owner${n}` }));
  const ids = (await Promise.all(deposits)).map(([status]) => status.repo_submissionid);
  isWriting = false;
  await Promise.all(readers);

  expect(handled.sort()).toEqual(ids.flatMap((id) => [`created ${id}`, `notice ${id}`]).sort());
});
