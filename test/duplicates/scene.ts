import { expect } from 'vitest';
import { holdsRecords } from '../delivery/live-records.ts';
import { sharedOffprint } from '../delivery/scene.ts';

let papers = 0;

/** Gives each test a target, and accounts that are routed to it. Each has its own papers, since tests share the Offprint. */
export function sharedCoauthors() {
  const { scene, offprint } = sharedOffprint();
  async function coauthors(onTestFinished, settings = {}) {
    const given = await scene(onTestFinished, 'eprints', { staff: true, open: true }, settings);
    const number = ++papers;
    const account = (who: string, role = 'researcher', acts_for: string[] = []) =>
      offprint().account(role, { name: `${who}@${given.name}.example`, acts_for });
    const [ada, bob] = await Promise.all([account('ada'), account('bob')]);
    const common = { type: 'article', author: 'Ada Byrne and Bob Reyes', journal: 'Estuaries', year: '2021' };
    const title = `Tidal mixing in shallow estuaries ${number}`;
    return {
      ...given,
      account,
      ada,
      bob,
      article: { ...common, refid: 'article', title, doi: `10.5555/t${number}` },
      /** It may be the same paper as the article. */
      preprint: { ...common, refid: 'preprint', title, type: 'unpublished', journal: '' },
      other: { ...common, refid: 'other', title: `Sediment under winter storms ${number}`, doi: `10.5555/s${number}` },
      put: async (client, entry: object, query = {}): Promise<number> => {
        const [status] = await client.deposit([entry], query);
        expect(status.repo_error).toBeUndefined();
        await given.planned();
        return status.repo_submissionid;
      },
      holds: (like) => holdsRecords(given.remote, like),
    };
  }
  return { coauthors, offprint };
}

export const questions = (client, query = '') => client.ok('GET', `/api/duplicates${query}`);
export const decisions = (client, query = '') => client.ok('GET', `/api/duplicates/decisions${query}`);
export const say = (client, verdict: string, ...items: number[]) =>
  client.send('POST', '/api/duplicates', { items, verdict });
export const merge = (client, id: number, into: number) => client.send('POST', `/api/items/${id}/merge`, { into });
export const refusal = (status: number, code: string) => ({ status, body: { code } });
export const WAITING = { state: 'held', reason: 'possible_duplicate' };
