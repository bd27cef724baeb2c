// Reads the holdings of a repository of 200,000 records into a real process, watching its memory.
import { setTimeout as sleep } from 'node:timers/promises';
import type { HoldingsStatus } from '../src/delivery/holdings/reading.ts';
import { oaiRecord, oaiReply, startServer } from '../test/harvest/stand-in-server.ts';
import { clientOf } from '../test/support/client.ts';
import { startStandIn } from '../test/support/stand-ins/stand-in.ts';
import { millisecondsOf, residentMegabytes } from './support/measure.ts';
import { withServer } from './support/server.ts';

const RECORDS = Number(process.argv[2] ?? 200_000);
const PAGE = 100;

function record(id: number): string {
  return oaiRecord(id, {
    title: `Tidal mixing in shallow estuaries, survey ${id}`,
    creator: [`Surveyor${id % 1000}, Jo`, 'Byrne, Ada M', 'van Dijk, Piet'],
    description: 'Salinity and current were measured over two spring tides at nine moorings. '.repeat(12),
    date: '2024-05',
    type: 'Article',
    source: `Journal of Examples, vol. ${id % 90}, pp. 1-9`,
    identifier: `doi:10.5555/survey.${id}`,
  });
}

function answer({ searchParams: query }: URL): string {
  const verb = query.get('verb');
  if (verb !== 'ListRecords') return oaiReply(`<${verb}/>`);
  if (query.has('from')) return oaiReply('<error code="noRecordsMatch"/>');
  const start = Number(query.get('resumptionToken'));
  const end = Math.min(start + PAGE, RECORDS);
  const records = Array.from({ length: end - start }, (_, at) => record(start + at)).join('');
  const token = `<resumptionToken completeListSize="${RECORDS}">${end < RECORDS ? end : ''}</resumptionToken>`;
  return oaiReply(`<ListRecords>${records}${token}</ListRecords>`);
}

await withServer([], async ({ url, pid }) => {
  using oai = await startServer(answer);
  const remote = await startStandIn('eprints');
  const admin = clientOf(url, 'admin', 'bench');
  const read = async (): Promise<void> => {
    await admin.ok('POST', '/api/targets', { name: 'bench', ...remote.target, holdings: oai.url });
    let status: HoldingsStatus;
    do {
      await sleep(250);
      status = (await admin.ok('GET', '/api/targets/bench')).holdings_status;
    } while (status.state === 'discovering' || status.state === 'reading');
    if (status.records !== RECORDS) throw new Error(`The reading fell short: ${JSON.stringify(status)}`);
  };
  const seconds = (await millisecondsOf(read).finally(() => void remote.close())) / 1000;
  const rate = `${seconds.toFixed(1)} s, ${Math.round(RECORDS / seconds)} a second`;
  console.log(`Read holdings of ${RECORDS} records: ${rate}; ${await residentMegabytes(pid, 'peak')} MB at most`);
});
