import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { PLANNER } from '../../src/delivery/start-delivery.ts';
import { hasUnreadChanges } from '../../src/repository/changes/read-changes.ts';
import { eventually } from '../support/eventually.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { article } from '../support/records.ts';
import { type StandInOptions, startStandIn } from '../support/stand-ins/stand-in.ts';

type Platform = Parameters<typeof startStandIn>[0];
type Finished = typeof onTestFinished;

export const QUICK = { poll_seconds: 0.1, settle_seconds: 0.3 };
/** What HAL needs beyond an `article`. */
export const FOR_HAL = {
  categories: 'sdu.ocean',
  language: 'en',
  license: 'CC-BY-4.0',
  author: undefined,
  author_list: [{ first: 'Ada', last: 'Byrne', affiliation: 'Example University' }],
};

export const isUpload = ({ method, path }) => method === 'POST' && path.includes('edit-media');

/** For a target whose `settle_seconds` is an hour. */
export function expectToWait({ next_at }) {
  expect(Date.parse(next_at) - Date.now()).toBeGreaterThan(1_800_000);
}

/** On a slow machine a delivery is held for a moment while holdings are read, so only tests of that have them on. */
const NO_HOLDINGS = { holdings: 'off' };
export const WITH_HOLDINGS = { holdings: 'auto' };

/** One Offprint for a whole file, whose tests run side by side: each has its own target, and its own owner routed to it. */
export function sharedOffprint(env: Record<string, string> = {}, everyTarget: object = NO_HOLDINGS) {
  let offprint: TestOffprint;
  beforeAll(async () => {
    offprint = await startTestOffprint({ env: { OFFPRINT_DRAIN_SECONDS: '1', ...env } });
  });
  afterAll(() => offprint.stop());
  return {
    offprint: () => offprint,
    scene: (finished: Finished, platform: Platform = 'eprints', standIn: StandInOptions = {}, target: object = {}) =>
      sceneAt(offprint, finished, platform, standIn, { ...everyTarget, ...target }),
  };
}

let scenes = 0;

export async function sceneAt(
  offprint: TestOffprint,
  finished: Finished,
  platform: Platform = 'eprints',
  options: StandInOptions = {},
  settings: object = {},
) {
  const { admin } = offprint;
  const name = `target${++scenes}`;
  const userid = `ada@${name}.example`;
  const remote = await startStandIn(platform, options);
  finished(async () => {
    await admin.send('POST', `/api/targets/${name}/pause`).catch(() => {});
    await remote.close();
  });
  await admin.ok('POST', '/api/targets', {
    name,
    ...remote.target,
    ...QUICK,
    route: { owner: `*@${name}.example` },
    ...settings,
  });

  const deliveryOf = async (item: number) => (await admin.ok('GET', `/api/deliveries?item=${item}&target=${name}`))[0];
  /** Resolves once every change so far has been planned. */
  const planned = () =>
    eventually(async () => expect(await hasUnreadChanges(offprint.context.db, PLANNER)).toBe(false));
  /** Creates or changes the entry with this number, and gives its submission id. */
  async function deposit(
    number: number,
    fields: Record<string, unknown> = {},
    query: Record<string, string> = {},
  ): Promise<number> {
    const [status] = await admin.deposit([article(number, fields)], { userid, ...query });
    expect(status.repo_action).not.toBe('failed');
    return status.repo_submissionid;
  }
  async function addFile(item: number, file = 'paper.pdf', body: string | Buffer = `%PDF-1.4 ${file}`) {
    const reply = await admin.raw(`/api/items/${item}/files/${file}`, { method: 'PUT', body });
    expect(reply.ok).toBe(true);
  }
  return {
    name,
    userid,
    remote,
    admin,
    deliveryOf,
    planned,
    deposit,
    addFile,
    /** It is private until the file is there, so that it cannot leave without it. */
    depositWithFile: async (number: number, fields: Record<string, unknown> = {}) => {
      await addFile(await deposit(number, { ...fields, visibility: 'private' }));
      return deposit(number, { ...fields, visibility: 'public' });
    },
    /** Waits until the item's delivery is like this, and gives it. */
    reaches: (item: number, like: string | object) =>
      eventually(async () => {
        const delivery = await deliveryOf(item);
        expect(delivery).toMatchObject(typeof like === 'string' ? { state: like } : like);
        return delivery;
      }),
    entry: async (item: number, owner = userid) =>
      (await admin.fetchList({ userid: owner })).find((entry) => entry.repo_submissionid === item),
    change: (change: object) => admin.ok('PATCH', `/api/targets/${name}`, change),
    act: (delivery: { id: number }, action: string, body?: object) =>
      admin.send('POST', `/api/deliveries/${delivery.id}/${action}`, body),
    timeline: (delivery: { id: number }) => admin.ok('GET', `/api/deliveries/${delivery.id}/events`),
    status: async () => (await admin.ok('GET', '/api/status')).targets.find((target) => target.name === name),
    posts: () => remote.requests.filter(({ method }) => method === 'POST'),
  };
}
