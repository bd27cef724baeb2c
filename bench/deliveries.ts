// Deliveries a second, from a deposit's reply until every receipt is on record. Workers have their default settings.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { clientOf, type TestClient } from '../test/support/client.ts';
import { query } from '../test/support/database.ts';
import { type OffprintProcess, spawnOffprint } from '../test/support/processes.ts';
import { medians, millisecondsOf, report } from './support/measure.ts';
import { benchRecords } from './support/records.ts';
import { withServer } from './support/server.ts';

const ITEMS = Number(process.argv[2] ?? 5000);
const SLOW_MS = 200;
const ROUNDS = 3;
const ATOM = 'http://www.w3.org/2005/Atom';

/** An EPrints that only counts markers, since it shares the machine with what is measured. It may never answer. */
async function startReceiver(delayMs: number) {
  const markers: string[] = [];
  const server = createServer((request, response) => {
    void text(request).then(async (body) => {
      if (request.method === 'GET') return response.end(serviceDocument(base));
      const address = `${base}/id/eprint/${markers.push(/urn:uuid:[\w-]+/.exec(body)?.[0] ?? '')}`;
      if (delayMs === Infinity) return response;
      if (delayMs > 0) await sleep(delayMs);
      return response
        .writeHead(201, { Location: address, 'Content-Type': 'application/atom+xml' })
        .end(receipt(address));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const base = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { url: `${base}/sword-app/servicedocument`, markers, close: () => server.close().closeAllConnections() };
}

function serviceDocument(base: string): string {
  return `<service xmlns="http://www.w3.org/2007/app" xmlns:atom="${ATOM}"><workspace><atom:title>Bench</atom:title>
    <collection href="${base}/id/contents"><atom:title>Eprints</atom:title></collection></workspace></service>`;
}

function receipt(address: string): string {
  return `<entry xmlns="${ATOM}" xmlns:sword="http://purl.org/net/sword/"><id>${address}</id><link rel="edit" href="${address}"/>
    <sword:state href="http://eprints.org/ep2/data/2.0/eprint/eprint_status/buffer"/></entry>`;
}

let made = 0;

/** Makes a target, and deposits items for it alone. Gives its name. */
async function fillTarget(admin: TestClient, url: string, items: number): Promise<string> {
  const name = `from-${made}`;
  const settings = { route: { owner: name }, concurrency: 1000, poll_seconds: 86_400 };
  await admin.ok('POST', '/api/targets', { name, platform: 'eprints', url, ...settings });
  await admin.deposit(benchRecords(made, items), { userid: name });
  made += items;
  return name;
}

async function statusOf(admin: TestClient, name: string) {
  return (await admin.ok('GET', '/api/status')).targets.find((target: { name: string }) => target.name === name);
}

/** Deliveries a second, to a new target. */
async function deliver(admin: TestClient, items: number, delayMs: number): Promise<number> {
  const receiver = await startReceiver(delayMs);
  const name = await fillTarget(admin, receiver.url, items);
  const ms = await millisecondsOf(async () => {
    for (let waits = 1; ; waits++) {
      await sleep(20);
      // Asking takes processor time from the workers, so it is rare until the end is in sight.
      if (receiver.markers.length < items && waits % 100 !== 0) continue;
      const { deliveries, health, message } = await statusOf(admin, name);
      if (deliveries.submitted === items) return;
      if (health !== 'ok' || deliveries.needs_attention + deliveries.rejected + deliveries.held > 0) {
        throw new Error(`Deliveries failed: ${JSON.stringify(deliveries)} ${message}`);
      }
    }
  }).finally(receiver.close);
  if (receiver.markers.length !== items || new Set(receiver.markers).size !== items) {
    throw new Error(`The receiver got ${receiver.markers.length} deposits for ${items} items.`);
  }
  return (items * 1000) / ms;
}

/** The same, while one target refuses connections and another never answers, each with as many items waiting. */
async function deliverBesideDead(admin: TestClient, items: number): Promise<number> {
  const [down, hung] = [await startReceiver(0), await startReceiver(Infinity)];
  const hungName = await fillTarget(admin, hung.url, items);
  down.close();
  const downName = await fillTarget(admin, down.url, items);
  try {
    const isStuck = async () => {
      const [refusing, hanging] = [await statusOf(admin, downName), await statusOf(admin, hungName)];
      return (
        refusing.health === 'failing' && refusing.backlog + hanging.backlog === 2 * items && hung.markers.length > 0
      );
    };
    while (!(await isStuck())) await sleep(100);
    return await deliver(admin, items, 0);
  } finally {
    for (const name of [downName, hungName]) await admin.ok('POST', `/api/targets/${name}/pause`);
    hung.close();
  }
}

await withServer(['--no-workers'], async ({ url, databaseUrl }) => {
  const admin = clientOf(url, 'admin', 'bench');
  const [{ data_directory }] = await query(databaseUrl, 'show data_directory');
  const environment = {
    OFFPRINT_DATA: resolve(data_directory, '../..'),
    NODE_OPTIONS: process.env['BENCH_NODE_OPTIONS'],
  };
  const workers: OffprintProcess[] = [];
  async function addWorker(): Promise<void> {
    const worker = spawnOffprint(['worker'], environment);
    workers.push(worker);
    await worker.ready();
    await deliver(admin, Math.ceil(ITEMS / 5), 0); // To warm up.
  }
  try {
    await addWorker();
    const instant = await deliver(admin, ITEMS, 0);
    const work = `${ITEMS} deliveries to a receiver that answers`;
    report(`${work} at once`, `${Math.round(instant)} a second`, '300 or more', instant >= 300);

    const one = await deliver(admin, ITEMS, SLOW_MS);
    await addWorker();
    const two = await deliver(admin, ITEMS, SLOW_MS);
    const rates = `one worker ${Math.round(one)} a second, two ${Math.round(two)}, ratio ${(two / one).toFixed(2)}`;
    report(`${work} in ${SLOW_MS} ms`, rates, '1.8 or more', two / one >= 1.8);

    await workers.pop()?.stop();
    const few = Math.ceil(ITEMS / 2);
    const [alone = 0, beside = 0] = await medians(ROUNDS, [
      () => deliver(admin, few, 0),
      () => deliverBesideDead(admin, few),
    ]);
    const both = `${Math.round(beside)} a second, alone ${Math.round(alone)}, ratio ${(beside / alone).toFixed(2)}`;
    report(
      `${few} deliveries beside a target that is down and one that hangs`,
      both,
      '0.9 or more',
      beside / alone >= 0.9,
    );
  } finally {
    await Promise.all(workers.map((worker) => worker.stop()));
  }
});
