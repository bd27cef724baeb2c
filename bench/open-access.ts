// The open-access report on 100,000 works of 400 owners: a fifth each open, embargoed and waiting, and the rest with no file.
import { setTimeout as sleep } from 'node:timers/promises';
import { clientOf } from '../test/support/client.ts';
import { query } from '../test/support/database.ts';
import { startStandIn } from '../test/support/stand-ins/stand-in.ts';
import { medians, millisecondsOf, report } from './support/measure.ts';
import { multiplyItems } from './support/multiply-items.ts';
import { benchRecords } from './support/records.ts';
import { type BenchServer, withServer } from './support/server.ts';

const [DEPOSITED, MOST_MS] = [1000, 1000];
const COPIES = Math.ceil(Number(process.argv[2] ?? 100_000) / DEPOSITED);
const WORKS = COPIES * DEPOSITED;
const FIFTH = WORKS / 5;
const FUNDERS = ['Coastal Research Council', 'Tides Trust', 'Fonds für Meeresforschung', 'Harbour Foundation'];
const LISTS = [
  { userid: 'open@example.org', count: 200, hasFiles: true },
  { userid: 'embargoed@example.org', count: 200, hasFiles: true, embargo_until: '2099-01-01' },
  { userid: 'waiting@example.org', count: 200, hasFiles: true },
  { userid: 'missing@example.org', count: 400, hasFiles: false },
];

async function whileAny(server: BenchServer, rows: string): Promise<void> {
  while ((await query(server.databaseUrl, rows)).length > 0) await sleep(250);
}

async function deposit(server: BenchServer, target: object): Promise<void> {
  const admin = clientOf(server.url, 'admin', 'bench');
  await admin.ok('POST', '/api/targets', { name: 'archive', ...target, paused: true, route: { owner: 'waiting@*' } });
  let first = 0;
  for (const { userid, count, hasFiles, embargo_until } of LISTS) {
    const records = benchRecords(first, count).map((record, index) => ({
      ...record,
      embargo_until,
      date_accepted: `${record['year']}-03-15`,
      funding_list: [{ funder: FUNDERS[index % FUNDERS.length], grant: `G${index}` }],
    }));
    first += count;
    const statuses = await admin.deposit(records, { userid });
    for (const { repo_submissionid: id } of hasFiles ? statuses : [])
      await admin.raw(`/api/items/${id}/files/paper.pdf`, { method: 'PUT', body: `%PDF-1.4 ${id}` });
  }
  await whileAny(server, 'select from change_readers, changes where not pg_visible_in_snapshot(txid, done) limit 1');
}

/** The copies are in no change log, so the report takes them in as it does after an upgrade. */
async function backfill(server: BenchServer): Promise<void> {
  await query(server.databaseUrl, `insert into open_access_backfill (after_id, done, items) values (0, 0, ${WORKS})`);
  await whileAny(server, 'select from open_access_backfill');
}

const receiver = await startStandIn('eprints');
await withServer([], async (server) => {
  await deposit(server, receiver.target);
  await multiplyItems(server.databaseUrl, DEPOSITED, COPIES);
  await query(server.databaseUrl, 'analyze');
  const filling = await millisecondsOf(() => backfill(server));
  console.log(`Filling the report after an upgrade, ${WORKS} works: ${(filling / 1000).toFixed(1)} s`);
  await query(server.databaseUrl, 'analyze');

  const read = async (path: string): Promise<string> => Buffer.concat((await server.send(path)).chunks).toString();
  const requests: [path: string, expected: string][] = [
    ['/api/open-access', `"works":${WORKS},"open":${FIFTH},"embargoed":${FIFTH},"waiting":${FIFTH},`],
    ['/reports/open-access', `20% of ${WORKS.toLocaleString('en-GB')} works`],
    ['/reports/open-access?funder=tides+trust', `20% of ${(WORKS / 4).toLocaleString('en-GB')} works`],
    ['/reports/open-access?from_year=2015&type=article&status=waiting', 'On its way to archive'],
    ['/reports/open-access?owner=open@example.org', '100% of 200 works'],
    ['/reports/open-access?funder=narwhal', 'No works here'],
    ['/reports/open-access/reminders', 'missing@example.org'],
  ];
  for (const [path, expected] of requests) {
    let text = '';
    const [ms = 0] = await medians(5, [() => millisecondsOf(async () => (text = await read(path)))]);
    if (!text.includes(expected)) throw new Error(`${path} lacks "${expected}".`);
    report(`${path}, ${WORKS} works`, `${ms.toFixed(0)} ms`, `under ${MOST_MS} ms`, ms < MOST_MS);
  }

  let csv = '';
  const writing = await millisecondsOf(async () => (csv = await read('/reports/open-access.csv')));
  if (csv.split('\r\n').length !== WORKS + 2) throw new Error('The CSV lacks some works.');
  console.log(`The whole CSV, ${WORKS} works: ${(writing / 1000).toFixed(1)} s`);
});
await receiver.close();
