// Three worker processes deliver to faulty targets while they are killed and Redis is emptied. The receivers count.
import assert from 'node:assert/strict';
import { chmod, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { Teardown } from '../../src/cli/teardown.ts';
import { createLog } from '../../src/infra/log.ts';
import { openEmbeddedPostgres } from '../../src/infra/postgres/embedded.ts';
import { clientOf, type TestClient } from '../support/client.ts';
import { ADMIN_PASSWORD, query } from '../support/database.ts';
import { spawnOffprint } from '../support/processes.ts';
import { article } from '../support/records.ts';
import { dspaceSite } from '../support/stand-ins/dspace-rest.ts';
import { type Fault, FAULTS, startStandIn } from '../support/stand-ins/stand-in.ts';
import { startRedisServer } from '../support/start-redis.ts';
import { seeded } from './random.ts';

const WORKERS = 3;
const WAVES = 20;
/** Fedora cannot be searched, so there a person has to answer for what is in doubt. */
const PLATFORMS = ['eprints', 'dspace', 'dspace-rest', 'dataverse', 'invenio', 'em-loader', 'fedora'] as const;
const WRITE_FAULTS = FAULTS.filter((fault) => /^(timeout|reset|500|429)/.test(fault));
const READ_FAULTS: readonly Fault[] = ['reset', '500'];
const TARGET_SETTINGS = { poll_seconds: 30, timeout_seconds: 3, settle_seconds: 2, max_attempts: 30 };
/** An unlucky item would otherwise wait for minutes. The waits that safety rests on are shorter, and stay. */
const SHORTEN_BACKOFFS = `
  update deliveries set due_at = now() + '10 s', work_at = now() + '10 s'
  where state in ('queued', 'unknown') and lease is null and due_at > now() + '20 s'`;
const COAUTHORS_SPELLING = 'Byrne, A. M. and van Dijk, P.';
const STALLED_MS = 240_000;

type Receiver = Awaited<ReturnType<typeof startReceiver>>;

export function run({ seed, short }: { seed: number; short: boolean }): Promise<void> {
  return Teardown.after(async (teardown) => {
    const items = (short ? 60 : 400) * PLATFORMS.length;
    const { admin, environment, redis } = await startService(teardown);
    const receivers = await Promise.all(PLATFORMS.map((platform) => startReceiver(platform, seed, teardown)));
    for (const { name, remote } of receivers) {
      const target = { name, ...remote.target, ...TARGET_SETTINGS, route: { owner: `${name}@*` } };
      await admin.ok('POST', '/api/targets', target);
    }
    const workers = Array.from({ length: WORKERS }, () => spawnOffprint(['worker'], environment));
    teardown.add(() => Promise.all(workers.map((worker) => worker.stop('SIGKILL'))));
    await Promise.all(workers.map((worker) => worker.ready()));

    const random = seeded(seed, 'blows');
    const blows = { kills: 0, flushes: 0 };
    for (let wave = 0; wave < WAVES; wave++) {
      const before = requestsTo(receivers);
      await Promise.all(receivers.map((receiver) => deposit(admin, receiver, items / WAVES / receivers.length)));
      // Strike while the wave is going out.
      const until = Date.now() + 1500;
      const strikeAt = before + (random() * items) / WAVES;
      while (requestsTo(receivers) <= strikeAt && Date.now() < until) await sleep(5);
      if (wave % 4 === 1) {
        await redis.flushall();
        blows.flushes++;
      }
      if (wave % (short ? 4 : 2) === 0) {
        const spared = Math.floor(random() * WORKERS);
        await Promise.all(
          workers.map(async (worker, index) => {
            if (index === spared) return;
            await worker.stop('SIGKILL');
            workers[index] = spawnOffprint(['worker'], environment);
            await workers[index].ready();
          }),
        );
        blows.kills += WORKERS - 1;
      }
    }

    for (let done = 0, movedAt = Date.now(); done < items; await sleep(1000)) {
      await query(environment.DATABASE_URL, SHORTEN_BACKOFFS);
      await answerForFedora(admin, receivers);
      const { deliveries, targets } = await admin.ok('GET', '/api/status');
      const asking = targets.reduce((sum, target) => sum + (target.name === 'fedora' ? 0 : target.needs_attention), 0);
      const now = deliveries.submitted + deliveries.published + asking;
      if (now > done) [done, movedAt] = [now, Date.now()];
      assert.ok(Date.now() - movedAt < STALLED_MS, `Deliveries have stalled: ${JSON.stringify(targets)}`);
    }
    const [{ cut }] = await query(
      environment.DATABASE_URL,
      "select count(distinct delivery_id)::int as cut from delivery_events where message like '%worker stopped%'",
    );
    console.log(`${blows.kills} workers killed, ${cut} deposits cut off by that; Redis emptied ${blows.flushes} times`);
    for (const receiver of receivers) await audit(admin, receiver);
  });
}

async function startService(teardown: Teardown) {
  const folder = await mkdtemp(join(tmpdir(), 'offprint-chaos-'));
  teardown.add(() => rm(folder, { recursive: true, force: true }));
  await chmod(folder, 0o711);
  const postgres = await openEmbeddedPostgres(folder, createLog('error'));
  teardown.add(() => postgres.stop());
  const server = await startRedisServer();
  teardown.add(server.stop);
  const redis = new Redis(server.url);
  teardown.add(() => redis.disconnect());
  const environment = {
    PORT: '0',
    OFFPRINT_DATA: folder,
    OFFPRINT_ADMIN_PASSWORD: ADMIN_PASSWORD,
    DATABASE_URL: postgres.url,
    REDIS_URL: server.url,
    OFFPRINT_DELIVERY_LEASE_SECONDS: '5',
  };
  const api = spawnOffprint(['serve', '--no-workers'], environment);
  teardown.add(() => api.stop());
  return { admin: clientOf(await api.ready(), 'admin', ADMIN_PASSWORD), environment, redis };
}

async function startReceiver(name: (typeof PLATFORMS)[number], seed: number, teardown: Teardown) {
  const random = seeded(seed, name);
  const tally = { requests: 0, faults: 0, answers: 0 };
  // A batch is one request for many items.
  const writeRisk = name === 'em-loader' ? 0.4 : 0.12;
  const remote = await startStandIn(name, {
    forgetRequests: true,
    ...(name === 'dspace-rest' && { site: { ...dspaceSite(), requiresFile: false } }),
    faultFor({ method }) {
      tally.requests++;
      const [risk, faults] = method === 'GET' ? [0.005, READ_FAULTS] : [writeRisk, WRITE_FAULTS];
      if (random() >= risk) return undefined;
      tally.faults++;
      return faults[Math.floor(random() * faults.length)];
    },
  });
  teardown.add(() => remote.close());
  return { name, remote, tally, files: new Map<string, string[]>() };
}

function requestsTo(receivers: readonly Receiver[]): number {
  return receivers.reduce((sum, { tally }) => sum + tally.requests, 0);
}

/**
 * Every fifth item has a file. It is private until the file is there, so that both go in one deposit.
 * Every third is also on a co-author's list, with no identifier in common, and with the same file if it has one.
 */
async function deposit(admin: TestClient, { name, files }: Receiver, count: number): Promise<void> {
  const entries = Array.from({ length: count }, (_, index) => {
    const number = files.size + index;
    const hasFile = number % 5 === 0 && name !== 'em-loader';
    // Titles that differed only by a word would be taken for one paper, or asked about.
    const serial = number * PLATFORMS.length + PLATFORMS.indexOf(name);
    return { hasFile, record: article(serial, { abstract: 'Tides were measured.' }) };
  });
  const list = entries.map(({ hasFile, record }) => ({ ...record, visibility: hasFile ? 'private' : 'public' }));
  const statuses = await admin.deposit(list, { userid: `${name}@author` });
  const repeated = entries.filter(({ hasFile }, index) => index % 3 === 0 && !hasFile);
  await admin.deposit(
    repeated.map(({ record }) => ({ ...record, author: COAUTHORS_SPELLING })),
    { userid: `${name}@co-author` },
  );
  for (const [index, { hasFile, record }] of entries.entries()) {
    files.set(record.title, hasFile ? [`The full text of ${record.title}`] : []);
    if (!hasFile) continue;
    const path = `/api/items/${statuses[index].repo_submissionid}/files/paper.txt`;
    assert.ok((await admin.raw(path, { method: 'PUT', body: files.get(record.title)![0] })).ok);
    await admin.deposit([{ ...record, visibility: 'public' }], { userid: `${name}@author` });
    if (index % 3 !== 0) continue;
    const [again] = await admin.deposit([{ ...record, author: COAUTHORS_SPELLING }], { userid: `${name}@co-author` });
    const copy = `/api/items/${again.repo_submissionid}/files/copy.txt`;
    assert.ok((await admin.raw(copy, { method: 'PUT', body: files.get(record.title)![0] })).ok);
  }
}

/** Plays the person who looks at a target that cannot be searched. */
async function answerForFedora(admin: TestClient, receivers: readonly Receiver[]): Promise<void> {
  const { remote, tally } = receivers.find(({ name }) => name === 'fedora')!;
  for (const { id, title, reason } of await admin.ok('GET', '/api/deliveries?target=fedora&state=needs_attention')) {
    if (reason !== 'unverifiable') continue;
    const copy = remote.items().find((item) => item.title === title);
    const answer = copy ? { outcome: 'found', remote_id: copy.id } : { outcome: 'send_again' };
    const { status, body } = await admin.send('POST', `/api/deliveries/${id}/settle`, answer);
    // Offprint asks the target about the id, and may meet one of its faults. The person is then asked again.
    if (status === 503) continue;
    assert.equal(status, 200, JSON.stringify(body));
    tally.answers++;
  }
}

async function audit(admin: TestClient, { name, remote, tally, files }: Receiver): Promise<void> {
  const held = remote.items();
  const entries = [
    ...(await admin.fetchList({ userid: `${name}@author` })),
    ...(await admin.fetchList({ userid: `${name}@co-author` })),
  ];
  const waiting = entries.filter(({ repo_deliveries: [delivery] }) => delivery.state === 'needs_attention');
  const lost = [...files.keys()].filter((title) => remote.copies(title) === 0);
  console.log(
    `${name}: ${files.size} papers in ${entries.length} entries, ${tally.faults} faults in ${tally.requests} requests; ${lost.length} lost, ` +
      `${held.length + lost.length - files.size} duplicates, ${waiting.length + tally.answers} for a person`,
  );
  assert.deepEqual(
    waiting.map((entry) => entry.repo_deliveries[0].message),
    [],
  );
  assert.deepEqual(held.map(({ title }) => title).sort(), [...files.keys()].sort());
  assert.ok(tally.faults > 0, `${name} met no fault.`);
  for (const {
    title,
    repo_deliveries: [delivery],
  } of entries) {
    const copy = remote.item(delivery.remote_id) ?? held.find(({ id }) => delivery.remote_id.endsWith(id));
    assert.equal(copy?.title, title, `The remote id ${delivery.remote_id} names another item.`);
    assert.deepEqual(Object.values(copy!.files).map(String), files.get(title), `The files of "${title}" differ.`);
  }
}
