import { expect } from 'vitest';
import { eventually } from '../support/eventually.ts';
import type { TestOffprint } from '../support/offprint.ts';

let sources = 0;

/** Adds a source, and gives the ways to watch it. */
export async function addSource({ admin }: Pick<TestOffprint, 'admin'>, settings: Record<string, unknown>) {
  const { name, userid } = await admin.ok('POST', '/api/sources', { name: `source-${++sources}`, ...settings });
  const path = `/api/sources/${name}`;
  const settled = () =>
    eventually(async () => {
      const source = await admin.ok('GET', path);
      expect(source.state).not.toBe('harvesting');
      return source;
    });
  return {
    name,
    path,
    settled,
    /** Waits for the harvest and for its files. */
    copied: () => eventually(async () => expect(await settled()).toMatchObject({ files_waiting: 0 })),
    harvest: (body = {}) => admin.ok('POST', `${path}/harvest`, body).then(settled),
    items: () => admin.fetchList({ userid }),
    titles: async () => (await admin.fetchList({ userid })).map(({ title }) => title),
    problems: () => admin.ok('GET', `${path}/problems`),
  };
}
