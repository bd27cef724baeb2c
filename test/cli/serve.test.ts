import { once } from 'node:events';
import { chmod, mkdir, readFile, writeFile } from 'node:fs/promises';
import { request } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { afterAll, describe, expect, test } from 'vitest';
import { freePort } from '../../src/infra/postgres/embedded.ts';
import { clientOf } from '../support/client.ts';
import { freshEnvironment, scratchFolder } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { type OffprintProcess, runOffprint, spawnOffprint } from '../support/processes.ts';
import { article } from '../support/records.ts';

const started: OffprintProcess[] = [];
afterAll(() => Promise.all(started.map((each) => each.stop())));

async function serve(env: Record<string, string | undefined>, command = 'serve') {
  const running = spawnOffprint([command], { PORT: '0', ...env });
  started.push(running);
  return { ...running, url: await running.ready() };
}

async function expectOneLine(env: Record<string, string | undefined>, cause: RegExp) {
  const { code, stderr } = await runOffprint(['serve'], { PORT: '0', ...env });
  expect({ code, lines: stderr.trim().split('\n') }).toEqual({ code: 1, lines: [expect.stringMatching(cause)] });
}

async function isListening(port: number) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

describe('on embedded Postgres, through the life of one data folder', async () => {
  const OFFPRINT_DATA = await scratchFolder();
  const pidFile = join(OFFPRINT_DATA, 'postgres/data/postmaster.pid');
  const postmaster = async () => (await readFile(pidFile, 'utf8')).split('\n');
  let server: Awaited<ReturnType<typeof serve>>;
  let password: string;
  const admin = () => clientOf(server.url, 'admin', password);

  test('the first start prints the address, the password and a command to try', async () => {
    server = await serve({ OFFPRINT_DATA });
    password = /password.*: (\w+)/.exec(server.output.stdout)![1]!;
    expect(server.output.stdout).toContain(`curl -u admin:${password} `);
    expect(await admin().deposit([article(1)])).toMatchObject([{ repo_action: 'created' }]);
  });

  test('a second server on the folder or the port is refused in one line', async () => {
    await expectOneLine({ OFFPRINT_DATA }, /data folder .* is in use/);
    await expectOneLine(
      { OFFPRINT_DATA: await scratchFolder(), PORT: new URL(server.url).port },
      /Port \d+ .* already in use/,
    );
  });

  test('a worker and a password reset borrow the running Postgres', async () => {
    expect((await (await serve({ OFFPRINT_DATA }, 'worker')).stop()).code).toBe(0);
    password = /is: (\w+)/.exec((await runOffprint(['reset-password'], { OFFPRINT_DATA })).stdout)![1]!;
    expect(await admin().fetchList()).toHaveLength(1);
  });

  test('Postgres is started again if it is killed', async () => {
    const [pid] = await postmaster();
    process.kill(Number(pid), 'SIGKILL');
    await eventually(async () => {
      expect((await postmaster())[0]).not.toBe(pid);
      expect(await admin().fetchList()).toHaveLength(1);
    });
  });

  test('kill -9 leaves no Postgres behind, and the next start recovers, even if the old pid is in use', async () => {
    const lines = await postmaster();
    await server.stop('SIGKILL');
    await eventually(async () => expect(await isListening(Number(lines[3]))).toBe(false));
    await eventually(() => expect(postmaster()).rejects.toThrow('ENOENT'));
    await writeFile(pidFile, [process.pid, ...lines.slice(1)].join('\n'));
    server = await serve({ OFFPRINT_DATA });
    expect(server.output.stdout).not.toMatch(/password/i);
    expect(await admin().fetchList()).toHaveLength(1);
  });

  test('SIGTERM lets a request in progress finish, then stops Postgres', async () => {
    const upload = request(`${server.url}/deposit-list`, {
      method: 'POST',
      auth: `admin:${password}`,
      headers: { expect: '100-continue' },
    });
    await once(upload, 'continue');
    const ended = server.stop();
    await eventually(async () => expect(await isListening(Number(new URL(server.url).port))).toBe(false));
    const [response] = await once(upload.end(JSON.stringify([article(2)])), 'response');
    expect(await json(response)).toMatchObject([{ repo_action: 'created' }]);
    expect((await ended).code).toBe(0);
    await expect(postmaster()).rejects.toThrow('ENOENT');
  });

  test('a server that borrowed Postgres takes it over when the lender ends', async () => {
    const lender = await serve({ OFFPRINT_DATA }, 'worker');
    server = await serve({ OFFPRINT_DATA });
    await lender.stop();
    await eventually(async () => expect(await admin().fetchList()).toHaveLength(2));
  });
});

describe('a start that cannot work says why in one line', () => {
  test.each([
    [{ PORT: 'eighty' }, /PORT must be a whole number/],
    [{ OFFPRINT_URL: 'example.org' }, /OFFPRINT_URL must be a URL/],
    [{ DATABASE_URL: 'mysql://user:secret@db' }, /^(?!.*secret).*DATABASE_URL must be/],
    [{ OFFPRINT_DATA: '/dev/null/data' }, /Cannot use the data folder/],
  ])('%o', expectOneLine);

  test.each([
    ['DATABASE_URL', 'postgres'],
    ['REDIS_URL', 'redis'],
  ])('nothing listens at %s', async (name, scheme) => {
    const env = { ...(await freshEnvironment()), [name]: `${scheme}://user:secret@127.0.0.1:${await freePort()}` };
    await expectOneLine(env, new RegExp(`^(?!.*secret).*Check ${name}`));
  });

  test('another secret than the database was set up with, until that is adopted', async () => {
    const env = await freshEnvironment();
    await (await serve(env)).stop();
    await expectOneLine({ ...env, OFFPRINT_SECRET: 'another' }, /OFFPRINT_SECRET is not the key/);
    await runOffprint(['adopt-secret'], env);
    expect((await serve({ ...env, OFFPRINT_SECRET: 'another' })).url).toMatch(/^http/);
  });

  test.runIf(process.getuid?.() === 0)("as root, a folder that Postgres's user cannot reach", async () => {
    const closed = await scratchFolder();
    await mkdir(join(closed, 'data'));
    await chmod(closed, 0o700);
    await expectOneLine({ OFFPRINT_DATA: join(closed, 'data') }, /cannot reach/);
  });
});
