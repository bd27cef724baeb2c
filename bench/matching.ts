// Deposits a list in which every tenth paper comes again without its DOI, then times a worker that matches it all.
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { query } from '../test/support/database.ts';
import { spawnOffprint } from '../test/support/processes.ts';
import { millisecondsOf, report, residentMegabytes } from './support/measure.ts';
import { benchRecord } from './support/records.ts';
import { withServer } from './support/server.ts';

const { values } = parseArgs({ options: { items: { type: 'string', default: '100000' } } });
const ENTRIES = Number(values.items);
const PER_OWNER = 1000;

/** Besides the repeats, one in twenty is an "Editorial" and one in twenty a chapter under one book's DOI. */
function entry(number: number): Record<string, string> {
  if (number % 10 === 9) return { ...benchRecord(Math.floor(number / 20) * 10), refid: `again-${number}`, doi: '' };
  const record = benchRecord(number);
  if (number % 20 === 1)
    return { ...record, title: 'Editorial', doi: '', number: String(number), pages: String(number) };
  if (number % 20 === 2) return { ...record, type: 'incollection', doi: '10.5555/book', pages: String(number) };
  return record;
}

async function match(count: number): Promise<{ seconds: number; megabytes: number }> {
  let result = { seconds: 0, megabytes: 0 };
  await withServer(['--no-workers'], async (server) => {
    const { databaseUrl, dataFolder } = server;
    for (let first = 0; first < count; first += PER_OWNER) {
      const list = Array.from({ length: PER_OWNER }, (_, index) => entry(first + index));
      await server.send(`/deposit-list?userid=owner-${first}`, Buffer.from(JSON.stringify(list)));
    }
    const worker = spawnOffprint(['worker'], { OFFPRINT_DATA: dataFolder });
    await worker.ready();
    const matched = async (): Promise<number> =>
      Number((await query(databaseUrl, 'select count(*) from match_entries'))[0].count);
    const ms = await millisecondsOf(async () => {
      while ((await matched()) < count) await sleep(250);
    });
    result = { seconds: ms / 1000, megabytes: await residentMegabytes(worker.child.pid, 'peak') };
    await worker.stop();
    const [{ works }] = await query(databaseUrl, 'select count(distinct work_id)::int as works from items');
    if (works !== count * 0.9) throw new Error(`${count} entries made ${works} works, and not ${count * 0.9}.`);
  });
  return result;
}

const [few, many] = [await match(ENTRIES / 10), await match(ENTRIES)];
const ratio = many.seconds / few.seconds;
report(`Matching ${ENTRIES} entries`, `${many.seconds.toFixed(1)} s`, '120 or less', many.seconds <= 120);
report('The worker at its peak', `${many.megabytes} MB`, '1000 or less', many.megabytes <= 1000);
report('Against a tenth as many', `ratio ${ratio.toFixed(1)}`, '12 or less', ratio <= 12);
