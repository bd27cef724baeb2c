// Small SWORD deposits on four connections, each flushed to disk and committed before its reply.
import { once } from 'node:events';
import { Agent, type IncomingMessage, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { emLoaderPackage, ENTRY, entry } from '../test/sword-server/packages.ts';
import { medians, millisecondsOf, report } from './support/measure.ts';
import { benchRecord } from './support/records.ts';
import { AUTHORIZATION, type BenchServer, expectEntries, withServer } from './support/server.ts';

const CONNECTIONS = 4;
const PER_ROUND = Number(process.env['BENCH_SWORD_DEPOSITS'] ?? 1000);
const ROUNDS = 5;
const TARGET = 250;

interface Kind {
  readonly name: string;
  readonly path: string;
  readonly headers: Readonly<Record<string, string>>;
  body(number: number): Buffer;
}

const smallPdf = (number: number): string => `%PDF-1.4 ${number}`.padEnd(10_000, ' tides');
const KINDS: readonly Kind[] = [
  {
    name: 'SWORD 2.0, an Atom entry',
    path: '/sword2/collections/main',
    headers: ENTRY,
    body(number) {
      const { title = '', abstract } = benchRecord(number);
      return Buffer.from(entry(title, `<author><name>Ada M Byrne</name></author><summary>${abstract}</summary>`));
    },
  },
  {
    name: 'SWORD 2.0, a 10 kB file',
    path: '/sword2/collections/main',
    headers: { 'content-type': 'application/pdf', 'content-disposition': 'attachment; filename=paper.pdf' },
    body: (number) => Buffer.from(smallPdf(number)),
  },
  {
    name: 'SWORD 1.3, a zip of METS and a 10 kB file',
    path: '/sword-app/collections/main',
    headers: { 'content-type': 'application/zip' },
    body: (number) => emLoaderPackage(benchRecord(number), { 'paper.pdf': smallPdf(number) }),
  },
];

/** All for one owner, which is the slower case: an owner's deposits commit one at a time. */
async function depositsPerSecond(server: BenchServer, kind: Kind, round: number): Promise<number> {
  const bodies = Array.from({ length: PER_ROUND }, (_, index) => kind.body(round * PER_ROUND + index));
  const agent = new Agent({ keepAlive: true, maxSockets: CONNECTIONS });
  const headers = { ...kind.headers, authorization: AUTHORIZATION, 'on-behalf-of': `round-${round}` };
  const connection = async (): Promise<void> => {
    for (let body = bodies.pop(); body; body = bodies.pop()) {
      const sent = request(server.url + kind.path, { agent, method: 'POST', headers }).end(body);
      const [response] = (await once(sent, 'response')) as [IncomingMessage];
      const receipt = await text(response);
      if (response.statusCode !== 201) throw new Error(receipt);
    }
  };
  const ms = await millisecondsOf(() => Promise.all(Array.from({ length: CONNECTIONS }, connection)));
  agent.destroy();
  expectEntries(await server.send(`/fetch-list?userid=round-${round}`), PER_ROUND);
  return (1000 * PER_ROUND) / ms;
}

await withServer([], async (server) => {
  let round = 0;
  const rates = await medians(
    ROUNDS,
    KINDS.map((kind) => () => depositsPerSecond(server, kind, round++)),
  );
  for (const [index, rate] of rates.entries()) {
    const work = `${KINDS[index]?.name}, ${CONNECTIONS} connections`;
    report(work, `${rate.toFixed(0)} a second`, `${TARGET} or more`, rate >= TARGET);
  }
});
