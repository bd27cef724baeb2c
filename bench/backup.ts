// Backs up, restores and verifies 100,000 items and 2,000 files with the real commands, watching their memory.
import { randomBytes } from 'node:crypto';
import { chmod, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { clientOf } from '../test/support/client.ts';
import { spawnOffprint } from '../test/support/processes.ts';
import { report, residentMegabytes } from './support/measure.ts';
import { benchRecords } from './support/records.ts';

const ITEMS = Number(process.argv[2] ?? 100_000);
const FILES = ITEMS / 50;
const FILE_BYTES = 200_000;
const ITEMS_PER_LIST = Math.min(ITEMS, 10_000);
const MOST_MEGABYTES = 300;

async function fill(url: string): Promise<void> {
  const admin = clientOf(url, 'admin', 'bench');
  for (let first = 0; first < ITEMS; first += ITEMS_PER_LIST) await admin.deposit(benchRecords(first, ITEMS_PER_LIST));
  for (let id = 1; id <= FILES; id++) {
    const reply = await admin.raw(`/api/items/${id}/files/paper.pdf`, { method: 'PUT', body: randomBytes(FILE_BYTES) });
    await reply.arrayBuffer();
  }
}

async function measure(work: string, args: string[], OFFPRINT_DATA: string, expected: object): Promise<void> {
  const started = performance.now();
  const { child, ended } = spawnOffprint([...args, '--json'], { OFFPRINT_DATA });
  let peak = 0;
  for (; child.exitCode === null && child.signalCode === null; await sleep(20))
    peak = (await residentMegabytes(child.pid, 'peak').catch(() => 0)) || peak;
  const seconds = (performance.now() - started) / 1000;
  const { code, stdout, stderr } = await ended;
  const result = code === 0 ? (JSON.parse(stdout) as Record<string, unknown>) : {};
  if (!Object.entries(expected).every(([name, value]) => result[name] === value))
    throw new Error(`offprint ${args[0]} fell short: ${stdout}${stderr}`);
  report(work, `${seconds.toFixed(1)} s, at most ${peak} MB`, `under ${MOST_MEGABYTES} MB`, peak < MOST_MEGABYTES);
}

const folder = await mkdtemp(join(tmpdir(), 'offprint-bench-'));
await chmod(folder, 0o711);
const [original, copy, bag] = [join(folder, 'original'), join(folder, 'copy'), join(folder, 'bag')];
const settings = { PORT: '0', OFFPRINT_DATA: original, OFFPRINT_ADMIN_PASSWORD: 'bench' };
const server = spawnOffprint(['serve', '--no-workers'], settings);
try {
  await fill(await server.ready());
  const everything = `${ITEMS} items and ${FILES} files of ${FILE_BYTES / 1000} kB`;
  await measure(`Back up ${everything}`, ['backup', bag], original, { items: ITEMS, files: FILES });
  await measure(`Restore ${everything}`, ['restore', bag], copy, { items: ITEMS, files: FILES });
  await measure(`Verify the ${FILES} restored files`, ['verify'], copy, { checked: FILES });
} finally {
  await server.stop();
  await rm(folder, { recursive: true, force: true });
}
