import { expect } from 'vitest';
import { PLANNER } from '../../src/delivery/start-delivery.ts';
import { OPEN_ACCESS_READER } from '../../src/open-access/keep-report.ts';
import { hasUnreadChanges } from '../../src/repository/changes/read-changes.ts';
import { eventually } from '../support/eventually.ts';
import type { TestOffprint } from '../support/offprint.ts';
import { article } from '../support/records.ts';

let papers = 0;

/** A record that is no other's duplicate. */
export function paper(fields: Record<string, unknown> = {}) {
  return article(++papers, { doi: `10.5555/report.${papers}`, ...fields });
}

export function reportOf({ admin, context }: TestOffprint) {
  const get = (path: string, query: object) =>
    admin.ok('GET', `/api/open-access${path}?${new URLSearchParams({ ...query }).toString()}`);
  return {
    summary: (query: object = {}) => get('', query),
    works: (query: object = {}) => get('/works', query),
    reminders: (query: object = {}) => get('/reminders', query),
    /** Waits until the owner's works, the newest first, are like these. */
    shows: (owner: string, like: object[], query: object = {}) =>
      eventually(async () => {
        const works = await get('/works', { owner, ...query });
        expect(works).toMatchObject(like);
        return works;
      }),
    caughtUp: () =>
      eventually(async () => {
        for (const reader of [PLANNER, OPEN_ACCESS_READER])
          expect(await hasUnreadChanges(context.db, reader)).toBe(false);
      }),
    add: async (userid: string, record: object = paper(), query: object = {}): Promise<number> => {
      const [status] = await admin.deposit([record], { userid, ...query });
      expect(status.repo_action).not.toBe('failed');
      return status.repo_submissionid;
    },
    /** `file` may end in a query, which gives its terms. */
    upload: async (item: number, file = 'paper.pdf', client = admin) => {
      const body = `%PDF-1.4 ${item} ${file}`;
      expect((await client.raw(`/api/items/${item}/files/${file}`, { method: 'PUT', body })).ok).toBe(true);
    },
  };
}

export function daysFromToday(days: number) {
  return new Date(Date.now() + days * 86_400_000).toISOString().slice(0, 10);
}
