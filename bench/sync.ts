// deposit-list and fetch-list over HTTP, each beside the least that Postgres needs for the same records.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import pg from 'pg';
import { medians, millisecondsOf, report, reportRatio } from './support/measure.ts';
import { benchRecords } from './support/records.ts';
import { AUTHORIZATION, type BenchServer, expectEntries, type Reply, withServer } from './support/server.ts';

const FLOOR_TABLES = `
  create table floor_items (
    id bigint generated always as identity primary key, userid text not null, refid text not null,
    version integer not null default 1, record jsonb not null, unique (userid, refid));
  create table floor_history (item_id bigint, version integer, record jsonb not null, primary key (item_id, version))`;

const FLOOR_INSERT = `
  with inserted as (
    insert into floor_items (userid, refid, record)
    select $1, record->>'refid', record from jsonb_array_elements($2::jsonb) as record returning id, record
  )
  insert into floor_history select id, 1, record from inserted returning item_id`;

async function timed(
  server: BenchServer,
  path: string,
  body: Buffer | undefined,
  count: number,
  action?: string,
): Promise<number> {
  const replies: Reply[] = [];
  const ms = await millisecondsOf(async () => replies.push(await server.send(path, body)));
  for (const reply of replies) expectEntries(reply, count, action);
  return ms;
}

async function deposits(server: BenchServer, floor: pg.Client, count: number, rounds: number): Promise<void> {
  const lists = Array.from({ length: rounds + 1 }, (_, round) =>
    JSON.stringify(benchRecords(count * (100 + round), count)),
  );
  const deposit = (action: string) => (round: number) =>
    timed(server, `/deposit-list?userid=${count}-${round}`, Buffer.from(lists[round] ?? ''), count, action);
  const [bare = 0, created = 0, unchanged = 0] = await medians(rounds, [
    (round) => millisecondsOf(() => floor.query(FLOOR_INSERT, [`${count}-${round}`, lists[round]])),
    deposit('created'),
    deposit('unchanged'),
  ]);
  reportRatio(`deposit-list, ${count} new entries`, created, bare, 'bare insert', 2.5);
  reportRatio(`deposit-list, ${count} unchanged entries`, unchanged, bare, 'bare insert', 1);
}

async function fetches(server: BenchServer, floor: pg.Client): Promise<void> {
  const [bare = 0, ours = 0] = await medians(9, [
    () => millisecondsOf(() => floor.query("select record::text from floor_items where userid = '10000-1'")),
    () => timed(server, '/fetch-list?userid=10000-1', undefined, 10_000),
  ]);
  reportRatio('fetch-list, 10000 entries', ours, bare, 'bare read', 2);
}

/** Raw sockets, so that the load costs little beside the server on a small machine. */
async function requestsPerSecond(port: number, path: string): Promise<number> {
  const seconds = 2;
  const message = `GET ${path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: ${AUTHORIZATION}\r\n\r\n`;
  const ends = performance.now() + seconds * 1000;
  let answered = 0;
  const connection = async (): Promise<void> => {
    const socket = connect(port, '127.0.0.1').setEncoding('latin1');
    for (; performance.now() < ends; answered++) {
      socket.write(message);
      const [reply] = (await once(socket, 'data')) as [string];
      if (!reply.startsWith('HTTP/1.1 200')) throw new Error(reply);
    }
    socket.destroy();
  };
  await Promise.all(Array.from({ length: 16 }, connection));
  return answered / seconds;
}

async function polls(server: BenchServer): Promise<void> {
  const bareRoute = fork(new URL('support/bare-route.ts', import.meta.url), [server.databaseUrl]);
  const [barePort] = (await once(bareRoute, 'message')) as [number];
  const cursor = String((await server.send('/fetch-list?userid=10000-1&limit=1')).headers['offprint-cursor']);
  const [bare = 0, ours = 0] = await medians(3, [
    () => requestsPerSecond(barePort, '/500'),
    () => requestsPerSecond(Number(new URL(server.url).port), `/fetch-list?userid=10000-1&since=${cursor}`),
  ]);
  bareRoute.disconnect();
  const result = `${ours.toFixed(0)} a second, bare route ${bare.toFixed(0)}, ${((100 * ours) / bare).toFixed(0)}%`;
  report('fetch-list with nothing new, 16 connections', result, '40% or more', ours / bare >= 0.4);
}

// Without workers: on two cores, indexing one round for search would be timed as part of the next round's floor.
await withServer(['--no-workers'], async (server) => {
  const floor = new pg.Client(server.databaseUrl);
  await floor.connect();
  await floor.query(FLOOR_TABLES);
  await deposits(server, floor, 1000, 31);
  await deposits(server, floor, 10_000, 5);
  await fetches(server, floor);
  await floor.end();
  await polls(server);
});
