import { describe, expect, it } from 'vitest';
import { query } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { articles } from '../support/records.ts';
import { sharedOffprint } from './scene.ts';

const { scene, offprint } = sharedOffprint();

describe.concurrent('a target', () => {
  it.for(['eprints', 'dataverse'] as const)(
    'at %s has its secret in no reply and no table',
    async (platform, context) => {
      const { admin, name, deposit, reaches, remote, timeline } = await scene(context.onTestFinished, platform);
      remote.inject('500');
      const delivery = await reaches(await deposit(1, { abstract: 'Tides were measured.' }), 'submitted');
      const events = await timeline(delivery);
      expect(events[1].exchanges.at(-1)).toMatchObject({ status: 500, reply: expect.stringContaining('Server Error') });

      const tables = ['targets', 'delivery_events', 'deliveries'].map((table) =>
        query(offprint().environment['DATABASE_URL']!, `table ${table}`),
      );
      const replies = ['/api/audit', `/api/targets/${name}`].map((path) => admin.ok('GET', path));
      const everything = JSON.stringify([events, await Promise.all([...tables, ...replies])]);
      expect(everything).not.toContain(remote.target.password || remote.target.username);
      expect(everything).not.toContain(remote.requests[0].headers.authorization!.split(' ')[1]);
    },
  );

  it('does not take its stored credentials to another server', async ({ onTestFinished }) => {
    const [{ admin, name }, other] = [await scene(onTestFinished), await scene(onTestFinished)];
    const reply = await admin.send('PATCH', `/api/targets/${name}`, { url: other.remote.target.url });
    expect(reply.body.detail).toContain('Give them again');
  });

  it.for([
    [{ route: { type: 'artcle' } }, 'route'],
    [{ route: { yaer_from: 2020 } }, 'route'],
    [{ options: { on_behalf: true } }, 'on_behalf'],
    [{ defaults: { annote: 'x' } }, 'annote'],
    [{ concurrency: 0 }, 'concurrency'],
  ] as const)('is refused the setting %j', async ([change, named], { onTestFinished }) => {
    const { admin, name } = await scene(onTestFinished);
    const { status, body } = await admin.send('PATCH', `/api/targets/${name}`, change);
    expect([status, body.detail]).toEqual([400, expect.stringContaining(named)]);
  });

  it('can be deleted, which changes nothing there', async ({ onTestFinished }) => {
    const { admin, name, deposit, reaches, entry, remote } = await scene(onTestFinished);
    const item = await deposit(1);
    await reaches(item, 'submitted');
    await admin.ok('DELETE', `/api/targets/${name}`);
    expect((await entry(item)).repo_deliveries).toEqual([]);
    expect(remote.items()).toHaveLength(1);
  });

  it('shows its deliveries page by page, over time, and as gauges', async ({ onTestFinished }) => {
    const { admin, name, userid, change, status } = await scene(onTestFinished, 'eprints', {}, { paused: true });
    const gauge = async (metric: string, labels = '') =>
      new RegExp(`^offprint_${metric}{target="${name}"${labels}} (\\d+)$`, 'm').exec(
        await admin.ok('GET', '/metrics'),
      )?.[1];
    await admin.deposit(articles(3), { userid });
    await eventually(async () => expect((await status()).backlog).toBe(3));
    expect([await gauge('delivery_backlog'), await gauge('target_paused')]).toEqual(['3', '1']);
    expect(Number(await gauge('delivery_oldest_waiting_seconds'))).toBeGreaterThan(0);

    await change({ paused: false });
    await eventually(async () => expect(await gauge('deliveries', ',state="submitted"')).toBe('3'));
    expect([await gauge('delivery_backlog'), await gauge('target_paused')]).toEqual(['0', '0']);
    const first = await admin.send('GET', `/api/deliveries?target=${name}&state=submitted&limit=2`);
    const rest = await admin.ok('GET', /<(.*)>/.exec(first.headers.get('link')!)![1]);
    expect(new Set([...first.body, ...rest].map(({ id }) => id)).size).toBe(3);
    const days = await admin.ok('GET', `/api/status/activity?target=${name}&days=2`);
    expect(days[0].entered.submitted + days[1].entered.submitted).toBe(3);
  });
});
