import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { runOffprint, spawnOffprint } from '../support/processes.ts';
import { startStandIn } from '../support/stand-ins/stand-in.ts';
import { sharedOffprint } from './scene.ts';

const { scene, offprint } = sharedOffprint();
const signedIn = () => {
  const { url, admin } = offprint();
  return { OFFPRINT_URL: url, OFFPRINT_USER: admin.name, OFFPRINT_PASSWORD: admin.password };
};
const run = (...args: unknown[]) => runOffprint(args.map(String), signedIn());

function runWithPassword(password: string, ...args: string[]) {
  const { child, ended } = spawnOffprint([...args, '--password'], signedIn());
  child.stdin.end(password);
  return ended;
}

describe.concurrent('offprint', { timeout: 120_000 }, () => {
  it('target check shows collections and limits, deposits nothing, and names a wrong password', async (context) => {
    const remote = await startStandIn('dspace', { maxUploadBytes: 4096 });
    context.onTestFinished(() => remote.close());
    const { url, username, password } = remote.target;
    const address = ['--platform', 'dspace', '--url', url, '--username', username];

    const wrong = await runWithPassword('forgotten', 'target', 'check', ...address);
    expect(wrong).toMatchObject({ code: 1, stderr: expect.stringContaining('403') });
    expect((await runWithPassword(password, 'target', 'add', 'campus', ...address, '--route', '[]')).code).toBe(0);
    const { code, stdout } = await run('target', 'check', 'campus');
    expect([code, stdout]).toEqual([0, expect.stringMatching(/deposits go here[^]*METSDSpaceSIP[^]*4,096 bytes/)]);
    expect(remote.requests.filter(({ method }) => method !== 'GET')).toEqual([]);
  });

  it.for(['eprints', 'fedora'] as const)(
    'delivery preview writes the bytes that %s then gets',
    async (platform, context) => {
      const given = await scene(context.onTestFinished, platform, {}, { paused: true });
      const { name, depositWithFile, change, posts } = given;
      const item = await depositWithFile(1);
      const folder = await scratchFolder();
      expect((await run('delivery', 'preview', item, name, '--out', folder)).code).toBe(0);
      expect(posts()).toEqual([]);

      await change({ paused: false });
      await eventually(() => expect(posts()).toHaveLength(1));
      const written = await Promise.all((await readdir(folder)).map((file) => readFile(join(folder, file))));
      expect(written).toEqual([posts()[0].body]);
    },
  );

  it('delivery preview says what the target needs', async ({ onTestFinished }) => {
    const { name, deposit } = await scene(onTestFinished, 'dataverse');
    const preview = await run('delivery', 'preview', await deposit(1), name, '--out', await scratchFolder());
    expect(preview).toMatchObject({ code: 1, stdout: expect.stringContaining('abstract') });
  });

  it('status --watch leads to a delivery that needs a person, who settles it', async ({ onTestFinished }) => {
    const { name, deposit, reaches, remote } = await scene(onTestFinished, 'fedora');
    const watching = spawnOffprint(['status', '--watch'], signedIn());
    onTestFinished(() => watching.stop());
    await eventually(() => expect(watching.output.stdout).toMatch(new RegExp(`^${name} +ok .* 0$`, 'm')));
    remote.inject('500-after-storing');
    const item = await deposit(1);
    await eventually(() => expect(watching.output.stdout).toMatch(new RegExp(`^${name} +ok .* 1$`, 'm')));

    const { stdout } = await run('delivery', 'list', '--state', 'needs_attention');
    const [, id] = /^(\d+) .*cannot be searched/m.exec(stdout)!;
    expect((await run('delivery', 'log', id)).stdout).toMatch(/POST http.*: 500 in/);
    expect((await run('delivery', 'settle', id, '--found', 'sword:1')).code).toBe(0);
    await reaches(item, { remote_id: 'sword:1', reason: '' });
  });

  it('webhook shows its secret once, and says why a test failed', async () => {
    const { id, secret } = JSON.parse(
      (await run('webhook', 'add', '--url', offprint().url, '--paused', '--json')).stdout,
    );
    expect(secret).toMatch(/^whsec_/);
    expect(await run('webhook', 'test', id)).toMatchObject({ code: 1, stderr: expect.stringContaining('127.0.0.1') });
  });
});
