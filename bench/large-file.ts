// The server's memory while one 3 GiB file is deposited by SWORD and downloaded again.
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { millisecondsOf, report, residentMegabytes } from './support/measure.ts';
import { AUTHORIZATION, withServer } from './support/server.ts';

const MEBIBYTES = Number(process.env['BENCH_FILE_MIB'] ?? 3072);
const BLOCK = randomBytes(2 ** 20);
const MOST_MB = 100;

/** Gives the SHA-256 of what was sent. */
async function deposit(url: string, name: string, blocks: number): Promise<{ file: string; sha256: string }> {
  const digest = createHash('sha256');
  const headers = { authorization: AUTHORIZATION, 'content-length': blocks * BLOCK.length, slug: name };
  const sent = request(`${url}/sword2/collections/main`, { method: 'POST', headers });
  function* bytes(): Iterable<Buffer> {
    for (let block = 0; block < blocks; block++) {
      digest.update(BLOCK);
      yield BLOCK;
    }
  }
  const [[response]] = (await Promise.all([once(sent, 'response'), pipeline(bytes(), sent)])) as [
    [IncomingMessage],
    void,
  ];
  const receipt = await text(response);
  if (response.statusCode !== 201) throw new Error(receipt);
  return { file: `${response.headers.location}/files/${name}`, sha256: digest.digest('hex') };
}

async function download({ file, sha256 }: { file: string; sha256: string }): Promise<void> {
  const digest = createHash('sha256');
  const sent = request(file, { headers: { authorization: AUTHORIZATION } }).end();
  const [response] = (await once(sent, 'response')) as [IncomingMessage];
  for await (const chunk of response) digest.update(chunk as Buffer);
  if (digest.digest('hex') !== sha256) throw new Error('The download differs from the deposit.');
}

await withServer([], async ({ url, pid }) => {
  await download(await deposit(url, 'warm-up', 1));
  await sleep(3000);
  const before = await residentMegabytes(pid, 'now');
  const started = performance.now();
  const deposited = await deposit(url, 'large', MEBIBYTES);
  const [upMs, downMs] = [performance.now() - started, await millisecondsOf(() => download(deposited))];
  const added = (await residentMegabytes(pid, 'peak')) - before;
  const speed = (ms: number): string => `${((1000 * MEBIBYTES) / ms).toFixed(0)} MiB/s`;
  report(
    `A ${MEBIBYTES / 1024} GiB file, deposited at ${speed(upMs)} and downloaded at ${speed(downMs)}`,
    `${added} MB added to ${before} MB resident`,
    `under ${MOST_MB} MB`,
    added < MOST_MB,
  );
});
