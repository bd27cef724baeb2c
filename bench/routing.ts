// A publisher's feed for many institutions: from a worker's start until every item is matched and has its deliveries.
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { clientOf } from '../test/support/client.ts';
import { query } from '../test/support/database.ts';
import { spawnOffprint } from '../test/support/processes.ts';
import { millisecondsOf, report } from './support/measure.ts';
import { benchRecord } from './support/records.ts';
import { withServer } from './support/server.ts';

const ITEMS = Number(process.argv[2] ?? 10_000);
const TARGETS = 1000;
const TARGETS_PER_ITEM = 3;
const ITEMS_PER_LIST = 1000;
const GIVE_UP_MS = 300_000;

const times = <Value>(length: number, make: (at: number) => Value): Value[] =>
  Array.from({ length }, (_, at) => make(at));
const nameOf = (target: number, variant: number): string => `University of Town ${target} Campus ${variant}`;
const domainOf = (target: number, variant: number): string => `campus${variant}.town${target}.example`;
const grantOf = (target: number, variant: number): string => `EP/T${target}/V${variant}`;
const orcidOf = (target: number, variant: number): string => `0000-0002-${1000 + target}-${1000 + variant}`;

/** 50 criteria, and an exclusion. */
function criteriaOf(target: number): object {
  return {
    affiliation: times(20, (at) => nameOf(target, at)),
    email_domain: times(5, (at) => domainOf(target, at)),
    orcid: times(15, (at) => orcidOf(target, at)),
    grant: times(10, (at) => grantOf(target, at)),
    exclude: { affiliation: [`Town ${target} Polytechnic`] },
  };
}

/** It matches three targets, each in another way, and a fourth that excludes it. */
function recordOf(number: number): object {
  const [named = 0, mailed = 0, funded = 0, excluding = 0] = times(4, (at) => (number * 7 + at * 251) % TARGETS);
  const { author: _names, ...record } = benchRecord(number);
  return {
    ...record,
    author_list: [
      { first: 'Ada', last: 'Byrne', affiliation: `Département de Physique, ${nameOf(named, number % 20)}, France` },
      { first: 'Li', last: 'Wei', email: `li@physics.${domainOf(mailed, number % 5)}` },
      { first: 'Rin', last: 'Nakamura', orcid: orcidOf(excluding, 0), affiliation: `Town ${excluding} Polytechnic` },
    ],
    funding_list: [{ funder: 'Example Council', grant: grantOf(funded, number % 10) }],
  };
}

/** The processor time of these processes and of their children that have ended. Linux only. */
async function processorSeconds(pids: readonly (number | undefined)[]): Promise<number> {
  const stats = await Promise.all(pids.map((pid) => readFile(`/proc/${pid}/stat`, 'utf8').catch(() => '')));
  const ticks = stats.flatMap((stat) => stat.slice(stat.lastIndexOf(')')).split(' ').slice(12, 16));
  return ticks.reduce((total, some) => total + Number(some), 0) / 100;
}

await withServer(['--no-workers'], async ({ url, databaseUrl }) => {
  const admin = clientOf(url, 'admin', 'bench');
  const targets = times(TARGETS, (at) => ({ name: `town-${at}`, criteria: criteriaOf(at) }));
  await query(
    databaseUrl,
    `insert into targets (name, platform, url, paused, criteria) select name, 'eprints', $1, true, criteria
    from json_to_recordset($2) as given (name text, criteria json)`,
    [`${url}/never-asked`, JSON.stringify(targets)],
  );
  for (let first = 0; first < ITEMS; first += ITEMS_PER_LIST) {
    const list = times(Math.min(ITEMS_PER_LIST, ITEMS - first), (at) => recordOf(first + at));
    await admin.deposit(list, { userid: 'publisher' });
  }

  const [{ data_directory }] = await query(databaseUrl, 'show data_directory');
  const postmaster = Number.parseInt(await readFile(resolve(data_directory, 'postmaster.pid'), 'utf8'), 10);
  const postgresSeconds = async (): Promise<number> =>
    processorSeconds([
      postmaster,
      ...(await query(databaseUrl, 'select pid from pg_stat_activity')).map(({ pid }) => pid),
    ]);
  const postgresBefore = await postgresSeconds();
  const worker = spawnOffprint(['worker'], {
    OFFPRINT_DATA: resolve(data_directory, '../..'),
    NODE_OPTIONS: process.env['BENCH_NODE_OPTIONS'],
  });
  const expected = ITEMS * TARGETS_PER_ITEM;
  const planned = async (): Promise<number> =>
    (await query(databaseUrl, 'select coalesce(sum(deliveries), 0)::int as total from delivery_counts'))[0].total;
  try {
    const ms = await millisecondsOf(async () => {
      await worker.ready();
      for (const ends = Date.now() + GIVE_UP_MS; (await planned()) < expected && Date.now() < ends;) await sleep(250);
    });
    const used = [await processorSeconds([worker.child.pid]), (await postgresSeconds()) - postgresBefore];
    const kinds = await query(
      databaseUrl,
      "select split_part(matched, ':', 1) as kind, count(*)::int as total from deliveries group by kind order by kind",
    );
    const found = kinds.map(({ kind, total }) => `${total} by ${kind}`).join(', ');
    if (found !== `${ITEMS} by affiliation, ${ITEMS} by email_domain, ${ITEMS} by grant`) {
      throw new Error(
        `Expected ${ITEMS} deliveries of each kind, and got ${found || 'none'}.\n${worker.output.stderr}`,
      );
    }
    const work = `${ITEMS} items routed against ${TARGETS} targets of 50 criteria, giving ${expected} deliveries`;
    report(work, `${(ms / 1000).toFixed(1)} s`, 'under 30 s', ms < 30_000);
    console.log(
      `Processor time of the worker and of Postgres: ${used.map((one) => `${one.toFixed(1)} s`).join(' and ')}`,
    );
  } finally {
    await worker.stop();
  }
});
