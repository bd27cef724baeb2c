// The pages that list things, where one owner has 100,000 items: each has a delivery, and a tenth await review.
import { setTimeout as sleep } from 'node:timers/promises';
import { query } from '../test/support/database.ts';
import { startStandIn } from '../test/support/stand-ins/stand-in.ts';
import { medians, millisecondsOf, report } from './support/measure.ts';
import { benchRecords } from './support/records.ts';
import { type BenchServer, withServer } from './support/server.ts';

const ITEMS = Number(process.env['BENCH_PAGE_ITEMS'] ?? 100_000);
const [PER_LIST, MOST_MS, MOST_BYTES] = [ITEMS / 10, 250, 250_000];
const json = (value: unknown): Buffer => Buffer.from(JSON.stringify(value));

async function fill(server: BenchServer, target: object): Promise<void> {
  const { databaseUrl } = server;
  await server.send('/api/targets', json({ name: 'archive', ...target, paused: true }));
  await server.send('/api/collections', json({ name: 'reviewed', policy: 'moderated' }));
  for (let first = 0; first < ITEMS; first += PER_LIST)
    await server.send(
      `/deposit-list?collection=${first === 0 ? 'reviewed' : 'main'}`,
      json(benchRecords(first, PER_LIST)),
    );
  const unfinished = `select where (select count(*) from search_entries) + (select count(*) from deliveries) < $1`;
  while ((await query(databaseUrl, unfinished, [2 * (ITEMS - PER_LIST)])).length > 0) await sleep(1000);
  await query(databaseUrl, 'vacuum analyze');
}

const receiver = await startStandIn('eprints');
await withServer([], async (server) => {
  await fill(server, receiver.target);
  const [{ handle }] = await query(server.databaseUrl, 'select handle from owners');
  const pages: [path: string, expected: string][] = [
    ['/', 'Latest additions'],
    ['/list', 'Next page'],
    [`/list?after=${ITEMS / 2}`, 'Next page'],
    ['/list?show=attention', 'Nothing needs your attention'],
    ['/list?show=pending', 'Next page'],
    ['/list?title=narwhal', 'No title has that in it'],
    ['/review', 'Next page'],
    ['/review?status=rejected', 'Nothing here'],
    [`/items/${ITEMS / 2}`, 'Save changes'],
    ['/search', 'rel="next"'],
    ['/search?q=tidal', 'rel="next"'],
    ['/search?q=tidal&page=100', 'rel="next"'],
    ['/search?q=tidal&year=1990-1995', 'rel="next"'],
    ['/search?q=tidal&year=2001&author=okafor', 'rel="next"'],
    [`/search?q=10.5555/bench.${ITEMS / 2}`, '1 record'],
    [`/researchers/${handle}`, 'rel="next"'],
    ['/admin', 'archive'],
    ['/admin/deliveries', 'Next page'],
    [`/admin/deliveries?state=queued&after=${ITEMS / 2}`, 'Next page'],
  ];
  for (const [path, expected] of pages) {
    let html = '';
    const load = async (): Promise<string> => (html = Buffer.concat((await server.send(path)).chunks).toString());
    const [ms = 0] = await medians(7, [() => millisecondsOf(load)]);
    if (!html.includes(expected)) throw new Error(`${path} lacks "${expected}".`);
    const result = `${ms.toFixed(0)} ms, ${Math.round(html.length / 1000)} kB`;
    const target = `${MOST_MS} ms and ${MOST_BYTES / 1000} kB or less`;
    report(`${path.replace(handle, '…')}, ${ITEMS} items`, result, target, ms <= MOST_MS && html.length <= MOST_BYTES);
  }
});
await receiver.close();
