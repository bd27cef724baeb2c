// The same small jobs on two installations side by side: one with 10,000 items, one with 1,000,000.
import { setTimeout as sleep } from 'node:timers/promises';
import { query } from '../test/support/database.ts';
import { startStandIn } from '../test/support/stand-ins/stand-in.ts';
import { medians, millisecondsOf, reportRatio } from './support/measure.ts';
import { multiplyItems } from './support/multiply-items.ts';
import { benchRecord, benchRecords } from './support/records.ts';
import { type BenchServer, expectEntries, withServer } from './support/server.ts';

const [FEW, MANY] = [10_000, Number(process.env['BENCH_ITEMS'] ?? 1_000_000)];
const HITS = 50;
const json = (value: unknown): Buffer => Buffer.from(JSON.stringify(value));
const receiver = await startStandIn('eprints');

/** With a paused target, so that every item also has its delivery, as well as its search entry. */
async function fill(server: BenchServer, count: number): Promise<void> {
  await server.send('/api/targets', json({ name: 'archive', ...receiver.target, paused: true }));
  await server.send('/deposit-list?userid=owner', json(benchRecords(0, FEW)));
  // For the readers of the change log to appear in it.
  await sleep(3000);
  await settle(server);
  await multiplyItems(server.databaseUrl, FEW, count / FEW);
  const sought = benchRecords(MANY, HITS).map((record) => ({ ...record, title: `Narwhal ${record['title']}` }));
  await server.send('/deposit-list?userid=sought', json(sought));
  await settle(server);
  await query(server.databaseUrl, 'vacuum analyze');
  await query(server.databaseUrl, 'checkpoint');
}

async function settle({ databaseUrl }: BenchServer): Promise<void> {
  const unread =
    'select from change_readers, changes where txid >= pg_snapshot_xmin(done) and not pg_visible_in_snapshot(txid, done) limit 1';
  while ((await query(databaseUrl, unread)).length > 0) await sleep(300);
}

/** Half of the entries are new and half are edits; then the list is read back. */
async function sync(server: BenchServer, round: number): Promise<number> {
  const list = Array.from({ length: 100 }, (_, index) => benchRecord(2 * MANY + 100 * round + index));
  await server.send(`/deposit-list?userid=sync-${round}`, json(list.slice(0, 50)));
  await settle(server);
  const body = json(list.map((record) => ({ ...record, note: 'Revised.' })));
  const ms = await millisecondsOf(async () => {
    expectEntries(await server.send(`/deposit-list?userid=sync-${round}`, body), 50, 'updated');
    expectEntries(await server.send(`/fetch-list?userid=sync-${round}`), 100);
  });
  await settle(server);
  return ms;
}

function page(path: string, expected: RegExp) {
  return (server: BenchServer): Promise<number> =>
    millisecondsOf(async () => {
      if (!expected.test(Buffer.concat((await server.send(path)).chunks).toString()))
        throw new Error(`${path} lacks ${expected}.`);
    });
}

await withServer([], (small) =>
  withServer([], async (large) => {
    await fill(small, FEW);
    await fill(large, MANY);
    const jobs = {
      'A 100-entry sync': sync,
      [`A search with ${HITS} hits`]: page('/search?q=narwhal', new RegExp(`\\b${HITS} records`)),
      'The dashboard': page('/admin', /archive/),
    };
    for (const [name, job] of Object.entries(jobs)) {
      const [few = 0, many = 0] = await medians(15, [(round) => job(small, round), (round) => job(large, round)]);
      reportRatio(`${name}, ${MANY} items`, many, few, `with ${FEW}`, 1.5);
    }
    const [{ bytes }] = await query(large.databaseUrl, 'select pg_database_size(current_database()) as bytes');
    console.log(
      `Database size: ${(bytes / MANY / 1000).toFixed(1)} kB an item, with its search entry and one delivery`,
    );
  }),
);
await receiver.close();
