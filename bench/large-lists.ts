// Memory, and the wait for small requests, while the largest allowed lists go in.
import { setTimeout as sleep } from 'node:timers/promises';
import { millisecondsOf, percentile, report, residentMegabytes } from './support/measure.ts';
import { benchRecord } from './support/records.ts';
import { expectEntries, withServer } from './support/server.ts';

const ENTRIES = 100_000;
const BYTES_PER_ENTRY = Math.floor(2 ** 27 / ENTRIES) - 1;

/** At both limits at once: 100,000 entries, in all but 128 MiB. */
function largestList(first: number): Buffer {
  const entries = Array.from({ length: ENTRIES }, (_, index) => {
    const { abstract = '', ...record } = benchRecord(first + index);
    const room = BYTES_PER_ENTRY - Buffer.byteLength(JSON.stringify({ ...record, abstract: '' }));
    return JSON.stringify({ ...record, abstract: abstract.slice(0, room) });
  });
  return Buffer.from(`[${entries.join()}]`);
}

await withServer([], async (server) => {
  await server.send('/deposit-list?userid=small', Buffer.from(JSON.stringify([benchRecord(0)])));
  await sleep(3000);
  const idle = await residentMegabytes(server.pid, 'now');
  report('Memory, idle', `${idle} MB`, 'under 200 MB', idle < 200);

  const list = largestList(ENTRIES);
  const progress = { done: false };
  const started = performance.now();
  const depositing = server.send('/deposit-list?userid=large', list).finally(() => (progress.done = true));
  const waits: Promise<number>[] = [];
  // On a fixed beat, whether or not the last has been answered, so that a stall counts for all that it holds up.
  for (let beat = 0; !progress.done; beat++, await sleep(50)) {
    const edit = Buffer.from(JSON.stringify([{ refid: 'ref-0', pages: String(beat) }]));
    waits.push(
      millisecondsOf(() =>
        beat % 2 ? server.send('/fetch-list?userid=small') : server.send('/deposit-list?userid=small', edit),
      ),
    );
  }
  const seconds = (performance.now() - started) / 1000;
  const [usual = 0, slow = 0] = await Promise.all(
    [0.5, 0.99].map(async (share) => percentile(await Promise.all(waits), share)),
  );
  expectEntries(await depositing, ENTRIES, 'created');
  const during = `Small requests during a ${ENTRIES}-entry deposit (${seconds.toFixed(1)} s)`;
  report(
    during,
    `half of ${waits.length} within ${usual.toFixed(0)} ms, 99% within ${slow.toFixed(0)} ms`,
    'under 250 ms',
    slow < 250,
  );
  const peak = await residentMegabytes(server.pid, 'peak');
  report(
    `Memory, one list of ${(list.length / 2 ** 20).toFixed(0)} MiB`,
    `${peak} MB at peak`,
    'under 1000 MB',
    peak < 1000,
  );

  const lists = [largestList(2 * ENTRIES), largestList(3 * ENTRIES), list];
  const replies = await Promise.all(
    lists.map((each, index) => server.send(`/deposit-list?userid=${each === list ? 'large' : index}`, each, [503])),
  );
  const crowded = await residentMegabytes(server.pid, 'peak');
  report(
    'Memory, three such lists at once',
    `${crowded} MB at peak; answered ${replies.map(({ status }) => status).join(', ')}`,
    'under 1000 MB',
    crowded < 1000,
  );
});
