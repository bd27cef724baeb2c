// Harvests 100,000 OAI-PMH records into a real process, watching its memory; then harvests that Offprint in turn.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Source } from '../src/harvest/source.ts';
import { oaiRecord, oaiReply, startServer } from '../test/harvest/stand-in-server.ts';
import { clientOf, type TestClient } from '../test/support/client.ts';
import { millisecondsOf, residentMegabytes } from './support/measure.ts';
import { withServer } from './support/server.ts';

const RECORDS = Number(process.argv[2] ?? 100_000);
const PAGE = 100;

function record(id: number): string {
  return oaiRecord(id, {
    title: `Tidal mixing in shallow estuaries, survey ${id}`,
    creator: ['Byrne, Ada M', 'van Dijk, Piet', `Surveyor${id % 1000}, Jo`],
    description: 'Salinity and current were measured over two spring tides at nine moorings. '.repeat(12),
    subject: ['tides', 'estuaries'],
    date: '2024-05',
    type: 'Article',
    source: `Journal of Examples, vol. ${id % 90}, pp. 1-9`,
    identifier: `doi:10.5555/survey.${id}`,
  });
}

function page(start: number): string {
  const end = Math.min(start + PAGE, RECORDS);
  const records = Array.from({ length: end - start }, (_, at) => record(start + at)).join('');
  const token = `<resumptionToken completeListSize="${RECORDS}">${end < RECORDS ? end : ''}</resumptionToken>`;
  return oaiReply(`<ListRecords>${records}${token}</ListRecords>`);
}

async function harvest(admin: TestClient, url: string, pid: number | undefined): Promise<void> {
  let source: Source = await admin.ok('POST', '/api/sources', { name: 'bench', url });
  for (let fifths = 1; source.state === 'harvesting'; await sleep(250)) {
    source = await admin.ok('GET', '/api/sources/bench');
    const seen = source.last_harvest?.seen ?? 0;
    if (seen < (RECORDS * fifths) / 5) continue;
    console.log(`  ${seen} of ${source.last_harvest?.expected} read: ${await residentMegabytes(pid, 'now')} MB`);
    fifths++;
  }
  if (source.last_harvest?.outcomes.created !== RECORDS)
    throw new Error(`The harvest fell short: ${JSON.stringify(source)}`);
}

async function listEverything(client: TestClient): Promise<void> {
  let listed = 0;
  for (let query: string | undefined = 'metadataPrefix=oai_dc'; query;) {
    const reply: string = await client.ok('GET', `/oai?verb=ListRecords&${query}`);
    listed += reply.split('<record>').length - 1;
    const token = /<resumptionToken[^>]*>([^<]+)</.exec(reply)?.[1];
    query = token && `resumptionToken=${token}`;
  }
  if (listed !== RECORDS) throw new Error(`OAI-PMH listed ${listed} records.`);
}

await withServer([], async ({ url, pid }) => {
  using remote = await startServer(({ searchParams }) => page(Number(searchParams.get('resumptionToken'))));
  const measure = async (what: string, work: () => Promise<void>): Promise<void> => {
    const seconds = (await millisecondsOf(work)) / 1000;
    const rate = `${seconds.toFixed(1)} s, ${Math.round(RECORDS / seconds)} a second`;
    console.log(`${what} ${RECORDS} records: ${rate}; ${await residentMegabytes(pid, 'peak')} MB at most`);
  };
  console.log(`Before the harvest: ${await residentMegabytes(pid, 'now')} MB`);
  await measure('Harvest', () => harvest(clientOf(url, 'admin', 'bench'), remote.url, pid));
  await measure('Serve over OAI-PMH', () => listEverything(clientOf(url)));
});
