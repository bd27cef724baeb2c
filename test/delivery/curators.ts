import { expect } from 'vitest';
import { eventually } from '../support/eventually.ts';
import type { TestOffprint } from '../support/offprint.ts';
import { article } from '../support/records.ts';
import type { sceneAt } from './scene.ts';

type Scene = Awaited<ReturnType<typeof sceneAt>>;

/** An EPrints that publishes at once, with an editor's account. */
export const OPEN_EPRINTS = { staff: true, open: true };

/** A researcher whose papers go to the scene's target. */
export async function researcherAt(offprint: TestOffprint, { name }: Scene, person = 'ada') {
  const client = await offprint.account('researcher', { name: `${person}@${name}.example` });
  return {
    client,
    deposit: async (number: number | string, fields = {}): Promise<number> =>
      (await client.deposit([article(number, fields)]))[0].repo_submissionid,
    entry: async (item: number) => (await client.fetchList()).find((entry) => entry.repo_submissionid === item),
    async addFile(item: number, file: string, query = '') {
      const reply = await client.raw(`/api/items/${item}/files/${file}${query}`, {
        method: 'PUT',
        body: `%PDF ${file}`,
      });
      expect(reply.ok).toBe(true);
    },
  };
}

export const isRecordRead = ({ method, headers }) => method === 'GET' && /eprints\.data/.test(headers.accept ?? '');
export const patchesAt = ({ remote }: Scene) => remote.requests.filter(({ method }) => method === 'PATCH');

/** Makes the target's record be read from now, and waits until what that found has been acted on. */
export async function readAgain(scene: Scene, item: number) {
  const reads = () => scene.remote.requests.filter(isRecordRead).length;
  const before = reads();
  await eventually(async () => {
    await scene.act(await scene.deliveryOf(item), 'retry');
    await new Promise((resolve) => setTimeout(resolve, 300));
    expect(reads()).toBeGreaterThan(before + 1);
  });
  await scene.planned();
}
