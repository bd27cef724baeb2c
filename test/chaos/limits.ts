// Each limit, just under and far over, on one server whose memory is capped. A short run lowers the two of 10 GiB.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { type IncomingMessage, request } from 'node:http';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { residentMegabytes } from '../../bench/support/measure.ts';
import { Teardown } from '../../src/cli/teardown.ts';
import { clientOf } from '../support/client.ts';
import { ADMIN_PASSWORD, freshEnvironment } from '../support/database.ts';
import { spawnOffprint } from '../support/processes.ts';
import startPostgres from '../support/start-postgres.ts';
import { zipOf } from '../sword-server/packages.ts';

const [MiB, GiB] = [2 ** 20, 2 ** 30];
const MOST_RESIDENT_MB = 1000;

interface Sending {
  readonly method?: string;
  readonly path: string;
  readonly headers?: Record<string, string>;
  readonly body: () => Iterable<string | Buffer> | AsyncIterable<string | Buffer>;
}

function limitsOf(fileBytes: number) {
  const list = (body: Sending['body'], headers = {}): Sending => ({ path: '/deposit-list', body, headers });
  const file = (size: number, headers = {}): Sending => ({
    method: 'PUT',
    path: '/api/items/1/files/zeros.bin',
    body: () => zeros(size),
    headers,
  });
  const sword = (type: string, body: Sending['body'], headers = {}): Sending => ({
    path: '/sword2/collections/main',
    body,
    headers: { 'content-type': type, ...headers },
  });
  const zip = (files: number, size: number) =>
    sword('application/zip', () => zipOfZeros(files, size), {
      'content-disposition': 'attachment; filename=package.zip',
      packaging: 'http://purl.org/net/sword/package/SimpleZip',
    });
  const deepJson = (depth: number) =>
    list(() => [`[{"title":"Deep","x":${'['.repeat(depth - 2)}${']'.repeat(depth - 2)}}]`]);
  const deepXml = (depth: number) =>
    sword('application/atom+xml;type=entry', () => [
      `<entry xmlns="http://www.w3.org/2005/Atom"><title>Deep</title>${'<x>'.repeat(depth - 1)}${'</x>'.repeat(depth - 1)}</entry>`,
    ]);

  return [
    {
      limit: '100,000 entries a list',
      named: /100,?000/,
      under: list(() => entries('many', 100_000, 0)),
      over: [
        list(() => entries('too many', 1_000_000, 0)),
        list(() => Array(10).fill('@misc{k,title={T}}\n'.repeat(100_000))),
      ],
    },
    {
      limit: '128 MiB a list',
      named: /OFFPRINT_MAX_LIST_BYTES/,
      under: list(() => entries('long', 128, MiB - 100)),
      over: [
        list(() => entries('too long', 2048, MiB)),
        list(() => ['['], { 'content-length': String(100 * GiB) }),
        list(() => Array(4096).fill(gzipSync(' '.repeat(MiB))), { 'content-encoding': 'gzip' }),
      ],
    },
    {
      limit: '2 MiB an entry',
      named: /OFFPRINT_MAX_ENTRY_BYTES/,
      under: list(() => entries('large', 1, 2 * MiB - 100)),
      over: [list(() => entries('too large', 1, 100 * MiB)), list(() => [`@misc{k,title={${'x'.repeat(100 * MiB)}}}`])],
    },
    { limit: 'JSON 64 deep', named: /64/, under: deepJson(64), over: [deepJson(1_000_000)] },
    { limit: 'XML 64 deep', named: /64/, under: deepXml(64), over: [deepXml(100_000)] },
    {
      limit: `${fileBytes / MiB} MiB a file`,
      named: /OFFPRINT_MAX_FILE_BYTES/,
      under: file(fileBytes),
      over: [file(100 * fileBytes), file(MiB, { 'content-length': String(100 * fileBytes) })],
    },
    {
      limit: '10,000 files a package',
      named: /OFFPRINT_MAX_PACKAGE_FILES/,
      under: zip(10_000, 1),
      over: [zip(20_000, 1)],
    },
    {
      limit: `${fileBytes / MiB} MiB unpacked a package`,
      named: /OFFPRINT_MAX_UNPACKED_BYTES/,
      under: zip(32, fileBytes / 32),
      over: [zip(320, fileBytes / 32)],
    },
  ];
}

export function run({ short }: { short: boolean }): Promise<void> {
  return Teardown.after(async (teardown) => {
    const fileBytes = short ? 64 * MiB : 10 * GiB;
    teardown.add(await startPostgres());
    const lowered = short && {
      OFFPRINT_MAX_FILE_BYTES: String(fileBytes),
      OFFPRINT_MAX_UNPACKED_BYTES: String(fileBytes),
    };
    const server = spawnOffprint(['serve'], { ...(await freshEnvironment()), ...lowered });
    teardown.add(() => server.stop());
    server.child.stderr.pipe(process.stderr);
    const url = await server.ready();
    await capMemory(server.child.pid!);

    for (const { limit, named, under, over } of limitsOf(fileBytes)) {
      const taken = await send(url, under);
      assert.ok(
        taken.status < 300 && !taken.text.includes('"failed"'),
        `Just under ${limit}: ${taken.text.slice(0, 500)}`,
      );
      const refusals = [];
      for (const sending of over) {
        const { status, text, seconds } = await send(url, sending);
        assert.equal(status, 413, `Far over ${limit}: ${status} ${text.slice(0, 500)}`);
        assert.match(text, named);
        refusals.push(`${seconds} s`);
      }
      const peak = await residentMegabytes(server.child.pid, 'peak');
      console.log(`${limit}: taken in ${taken.seconds} s; far more refused in ${refusals.join(', ')}; peak ${peak} MB`);
      assert.ok(peak < MOST_RESIDENT_MB);
    }

    const guesses = [];
    for (let guess = 0; guess < 100; guess++)
      guesses.push((await clientOf(url, 'ada', `${guess}`).send('GET', '/fetch-list')).status);
    assert.deepEqual(guesses, [...Array(10).fill(401), ...Array(90).fill(429)]);
    console.log('10 failed sign-ins: the next 90 refused');
    assert.equal((await clientOf(url).send('GET', '/readyz')).status, 200);
  });
}

/** The limit is on address space, so it allows for what Node has reserved at the start and never touches. */
async function capMemory(pid: number) {
  const reserved = 1024 * Number(/VmData:\s+(\d+)/.exec(await readFile(`/proc/${pid}/status`, 'utf8'))![1]);
  const room = 1e6 * (MOST_RESIDENT_MB - (await residentMegabytes(pid, 'now')));
  execFileSync('prlimit', [`--pid=${pid}`, `--data=${reserved + room}`]);
}

/** Stops sending once there is an answer. `seconds` is the wait after the last byte that was sent. */
async function send(url: string, { method = 'POST', path, headers, body }: Sending) {
  let sentAt = 0;
  const sending = request(url + path, { method, headers, auth: `admin:${ADMIN_PASSWORD}`, agent: false });
  const source = Readable.from(body());
  source.on('data', () => (sentAt = performance.now())).pipe(sending);
  const [response] = (await once(sending, 'response')) as [IncomingMessage];
  source.destroy();
  const text = Buffer.concat(await response.toArray()).toString();
  sending.on('error', () => {}).destroy();
  return { status: response.statusCode!, text, seconds: ((performance.now() - sentAt) / 1000).toFixed(1) };
}

function* entries(name: string, count: number, bytes: number) {
  const abstract = 'ab '.repeat(bytes / 3);
  let text = '[';
  for (let index = 0; index < count; index++) {
    text += (index > 0 ? ',' : '') + JSON.stringify({ refid: `${name} ${index}`, title: `Entry ${index}`, abstract });
    if (text.length < 65_536) continue;
    yield text;
    text = '';
  }
  yield `${text}]`;
}

function* zeros(size: number) {
  const block = Buffer.alloc(MiB);
  for (let left = size; left > 0; left -= MiB) yield block.subarray(0, left);
}

function zipOfZeros(files: number, size: number) {
  const content = Buffer.alloc(size);
  return [zipOf(Object.fromEntries(Array.from({ length: files }, (_, index) => [`${index}.bin`, content])))];
}
