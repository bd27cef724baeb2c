import { hash } from 'node:crypto';
import { join } from 'node:path';
import { clientOf } from '../support/client.ts';
import { ADMIN_PASSWORD } from '../support/database.ts';
import { article } from '../support/records.ts';

/** One folder for each release: a backup, and what that release answered. None of its keys guards anything real. */
export const DATA_SETS = join(import.meta.dirname, 'fixtures');
export const SETTINGS = { OFFPRINT_URL: 'http://offprint.test', OFFPRINT_SECRET: 'the key of the stored data sets' };
export const ADA = { name: 'ada@example.org', password: 'password of ada@example.org' };

/** Her list as she last sent it. Older data sets hold it too, so it must not change. */
export const ADAS_LIST = [
  article(1, { year: '2023', doi: '10.5555/1' }),
  article(2, { refid: 2, author: 'Jonas Möller and 王 小明', extra: { deep: [1.5, null] } }),
  article(3, { visibility: 'private' }),
];

/** What clients can see at these addresses: JSON, or the digest of a file. */
export async function answersAt(url: string, paths: readonly string[]) {
  const answers: Record<string, unknown> = {};
  for (const path of paths) {
    const client =
      path === '/fetch-list' ? clientOf(url, ADA.name, ADA.password) : clientOf(url, 'admin', ADMIN_PASSWORD);
    const reply = await client.raw(path);
    if (!reply.ok) throw new Error(`${path} answered ${reply.status}.`);
    answers[path] = path.includes('/files/') ? hash('sha256', await reply.text()) : await reply.json();
  }
  return answers;
}
