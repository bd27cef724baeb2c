// Clients keep writing while the API, Postgres and Redis are killed, clients stall, and the disk fills.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmod, mkdtemp, open, readdir, rm } from 'node:fs/promises';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Teardown } from '../../src/cli/teardown.ts';
import { freePort } from '../../src/infra/postgres/embedded.ts';
import { clientOf, type TestClient } from '../support/client.ts';
import { ADMIN_PASSWORD } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { startPostgres15 } from '../support/postgres-15.ts';
import { spawnOffprint } from '../support/processes.ts';
import { startStandIn } from '../support/stand-ins/stand-in.ts';
import { startRedisServer } from '../support/start-redis.ts';
import { seeded } from './random.ts';
import { startTraffic, type Traffic } from './whole-path-traffic.ts';

const PAUSE_MS = 250;

export async function run({ seed, short }: { seed: number; short: boolean }): Promise<void> {
  await Teardown.after((teardown) => onSeparateServers(teardown, seed, short ? 1 : 4));
  await Teardown.after((teardown) => onASmallDisk(teardown, seed, short ? 1 : 3));
}

/** The worker is never restarted: it has to find its own way back. */
async function onSeparateServers(teardown: Teardown, seed: number, rounds: number) {
  const folder = await newFolder(teardown);
  const postgres = await startPostgres15(folder);
  let redis = await startRedisServer();
  teardown.add(() => Promise.all([postgres.stop(), redis.stop()]));
  const settings = { DATABASE_URL: postgres.url, REDIS_URL: redis.url, OFFPRINT_DATA: folder };
  const api = await startApi(teardown, ['--no-workers'], settings);
  const worker = spawnOffprint(['worker'], api.environment);
  teardown.add(() => worker.stop('SIGKILL'));
  await worker.ready();

  const random = seeded(seed, 'faults');
  await underTraffic(teardown, api.admin, seed, rounds, {
    'SIGKILL of the API': () => api.killAndRestart(),
    async 'Postgres killed and restarted'(traffic) {
      await postgres.crash();
      await refusal(traffic);
      await sleep(random() * 2000);
      await postgres.start();
    },
    async 'Redis away, and back empty'(traffic) {
      await redis.stop();
      await traffic.flows();
      redis = await startRedisServer(redis.port);
    },
    'stalled and aborted clients': (traffic) => misbehave(api, traffic),
  });
}

/** As `npm start` runs it: one process, with Postgres and the files on one disk. */
async function onASmallDisk(teardown: Teardown, seed: number, rounds: number) {
  const folder = await newFolder(teardown);
  const hasOwnDisk = spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=500m,mode=711', 'tmpfs', folder]).status === 0;
  if (hasOwnDisk) teardown.add(() => spawnSync('umount', ['--lazy', folder]));
  else console.log('NOT TRIED: a full disk, which needs the right to mount a tmpfs.');
  const api = await startApi(teardown, [], { OFFPRINT_DATA: folder });

  async function fillTheDisk(traffic: Traffic) {
    const ballast = await open(join(folder, 'ballast'), 'w');
    const fill = async () => {
      for (const block = Buffer.alloc(2 ** 20); await ballast.write(block).then(Boolean, () => false););
    };
    // Again and again, since Postgres frees a little as it goes.
    for (let times = 0; times < 4; times++) await fill().then(() => refusal(traffic));
    await ballast.close();
    await rm(join(folder, 'ballast'));
  }

  await underTraffic(teardown, api.admin, seed + 1, rounds, {
    'SIGKILL of the one process': () => api.killAndRestart(),
    ...(hasOwnDisk && { 'a full disk': fillTheDisk }),
  });
}

async function underTraffic(
  teardown: Teardown,
  admin: TestClient,
  seed: number,
  rounds: number,
  faults: Record<string, (traffic: Traffic) => Promise<void>>,
) {
  const eprints = await startStandIn('eprints', { open: true, forgetRequests: true });
  teardown.add(() => eprints.close());
  const route = { type: 'article' };
  await admin.ok('POST', '/api/targets', {
    name: 'archive',
    ...eprints.target,
    route,
    timeout_seconds: 10,
    settle_seconds: 2,
  });
  const traffic = startTraffic(admin, seed, PAUSE_MS);
  teardown.add(() => traffic.stop());
  const random = seeded(seed, 'moments');
  for (let round = 0; round < rounds; round++) {
    for (const [name, strike] of Object.entries(faults)) {
      await traffic.flows();
      await sleep(random() * 500);
      console.log(`  ${name}`);
      await strike(traffic);
    }
  }
  await traffic.flows();
  await traffic.stop();
  await traffic.check();

  const articles = (await traffic.everything()).filter(({ type }) => type === route.type);
  await eventually(async () => {
    await sleep(500);
    const waiting = (await traffic.everything()).filter(
      ({ type, repo_deliveries: [delivery] }) => type === route.type && delivery?.state !== 'published',
    );
    assert.deepEqual(waiting.map((entry) => entry.repo_deliveries).slice(0, 5), []);
  }, 240_000);
  assert.deepEqual(
    eprints
      .items()
      .map(({ title }) => title)
      .sort(),
    articles.map(({ title }): string => title).sort(),
  );
  console.log(`The receiver has each of the ${articles.length} articles once.`);
}

function refusal({ answers }: Traffic) {
  const refused = () => answers[503] + answers[507];
  const before = refused();
  return eventually(() => assert.ok(refused() > before + 4, 'The fault was not felt.'), 120_000);
}

/** Uploads that stop half way: some hang up, and the rest go silent until the server cuts them off. */
async function misbehave({ port, strayFiles }: Awaited<ReturnType<typeof startApi>>, traffic: Traffic) {
  const requests = [
    'POST /deposit-list?userid=client0',
    'PUT /api/items/1/files/half.txt',
    'POST /sword2/collections/main',
  ];
  const sockets = Array.from({ length: 30 }, (_, index) => {
    const socket = connect(port, '127.0.0.1').on('error', () => {});
    socket.write(
      `${requests[index % 3]} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Basic ${btoa(`admin:${ADMIN_PASSWORD}`)}\r\n` +
        `Content-Disposition: attachment; filename=half.txt\r\nContent-Length: 4000000\r\n\r\n[${' '.repeat(2_000_000)}`,
    );
    return socket.resume();
  });
  const closed = Promise.all(sockets.map((socket) => once(socket, 'close').catch(() => {})));
  await traffic.flows();
  for (const socket of sockets.slice(15)) socket.destroy();
  await closed;
  await eventually(async () => assert.deepEqual(await strayFiles(), []));
  const names = (await traffic.everything()).flatMap((entry) => entry.repo_files ?? []).map(({ name }) => name);
  assert.ok(!names.includes('half.txt'));
}

async function stagedFiles(folder: string) {
  const entries = await readdir(join(folder, 'files', 'incoming'), { recursive: true, withFileTypes: true });
  return entries.filter((entry) => entry.isFile()).map(({ name }) => name);
}

async function startApi(teardown: Teardown, flags: string[], settings: Record<string, string>) {
  const port = await freePort();
  const environment = {
    ...settings,
    PORT: String(port),
    OFFPRINT_ADMIN_PASSWORD: ADMIN_PASSWORD,
    OFFPRINT_IDLE_SECONDS: '5',
    OFFPRINT_DELIVERY_LEASE_SECONDS: '5',
  };
  const start = () => spawnOffprint(['serve', ...flags], environment);
  let api = start();
  teardown.add(() => api.stop());
  const staged = () => stagedFiles(settings['OFFPRINT_DATA']!);
  // A killed process cannot tidy up; a worker does that hours later.
  let leftByKills: string[] = [];
  return {
    port,
    strayFiles: async () => (await staged()).filter((name) => !leftByKills.includes(name)),
    environment,
    admin: clientOf(await api.ready(), 'admin', ADMIN_PASSWORD),
    async killAndRestart() {
      await api.stop('SIGKILL');
      leftByKills = await staged();
      api = start();
      await api.ready();
    },
  };
}

async function newFolder(teardown: Teardown) {
  const folder = await mkdtemp(join(tmpdir(), 'offprint-chaos-'));
  teardown.add(() => rm(folder, { recursive: true, force: true, maxRetries: 3 }));
  await chmod(folder, 0o711);
  return folder;
}
