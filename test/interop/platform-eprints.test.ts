import { expect, onTestFinished, test } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint } from '../support/offprint.ts';
import { article } from '../support/records.ts';
import { startRedisServer } from '../support/start-redis.ts';
import { replayEprints } from './replies-replay.ts';

/** EPrints as it was recorded, holding whatever is sent to it. The second deposit is stored, and gets no reply. */
async function recordedEprints() {
  const items: { id: number; marker: string; body: string; isPublic: boolean }[] = [];
  const as = (id: number, recorded: number) => (text: string) =>
    text.replace(new RegExp(`eprint([/-])${recorded}\\b`, 'g'), `eprint$1${id}`);
  const server = await replayEprints(({ method, url, headers }, body) => {
    if (!headers.authorization) return 2;
    if (url === '/sword-app/servicedocument') return 1;
    if (url!.startsWith('/cgi/')) return 51;
    if (method === 'POST') {
      items.push({ id: 100 + items.length, marker: /urn:uuid:[\w-]+/.exec(body)![0], body, isPublic: false });
      return items.length === 2 ? undefined : [71, as(items.at(-1)!.id, 21)];
    }
    if (url!.startsWith('/id/contents')) {
      if (headers.accept) return 81;
      // Eprint 21 is the one in the recorded listing whose creator has an id.
      const lost = items[1];
      return url!.includes('indexOffset')
        ? 83
        : [82, (text) => as(lost.id, 21)(text).replace('anna@example.org', lost.marker)];
    }
    if (headers.accept !== 'application/atom+xml') return headers.accept ? 7 : 9;
    const item = items.find(({ id }) => url === `/id/eprint/${id}`);
    return item ? [item.isPublic ? 21 : 18, as(item.id, 2)] : 51;
  });
  return { ...server, items };
}

test.each(['Postgres', 'Redis'])(
  'with queues on %s, a list is published once in the recorded EPrints',
  async (queues) => {
    const redis = queues === 'Redis' ? await startRedisServer() : undefined;
    onTestFinished(() => redis?.stop());
    const eprints = await recordedEprints();
    const { admin, stop } = await startTestOffprint({ env: { REDIS_URL: redis?.url, OFFPRINT_DRAIN_SECONDS: '1' } });
    onTestFinished(stop);
    const pace = { poll_seconds: 0.1, settle_seconds: 0.2, paused: true };
    await admin.ok('POST', '/api/targets', { name: 'campus', ...eprints.target, ...pace, holdings: 'off' });

    const [first] = await admin.deposit([1, 2, 3].map((number) => article(number)));
    await admin.raw(`/api/items/${first.repo_submissionid}/files/paper.pdf`, { method: 'PUT', body: '%PDF-1.4 text' });
    await admin.ok('POST', '/api/targets/campus/resume');
    const reach = (state: string) =>
      eventually(async () => {
        const deliveries = (await admin.fetchList()).flatMap((entry) => entry.repo_deliveries);
        expect(deliveries.map((delivery) => delivery.state)).toEqual([state, state, state]);
        return deliveries;
      });
    expect((await reach('submitted')).map(({ remote_url }) => remote_url)).toEqual(['', '', '']);

    for (const item of eprints.items) item.isPublic = true;
    const urls = (await reach('published')).map(({ remote_url }) => remote_url);
    expect(new Set(urls)).toEqual(new Set([100, 101, 102].map((id) => `${eprints.base}/id/eprint/${id}`)));
    expect(eprints.items).toHaveLength(3);
    expect(eprints.items.filter(({ body }) => body.includes(btoa('%PDF-1.4 text')))).toHaveLength(1);
  },
);
