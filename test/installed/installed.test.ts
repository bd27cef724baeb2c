import { cp, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { clientOf, type TestClient } from '../support/client.ts';
import { scratchFolder } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { type OffprintProcess, runOffprint, spawnOffprint } from '../support/processes.ts';
import { startStandIn } from '../support/stand-ins/stand-in.ts';
import { CHECKOUT, gitUrl, packedTarball, projectWith, run } from './install.ts';

const INSTALL_MS = 1_200_000;
const PASSWORD = 'installed';

const SITE = `
import { createClient, type DepositStatus, OffprintError } from 'offprint';

export async function deposit(url: string, password: string): Promise<string> {
  const client = createClient({ url, username: 'admin', password });
  try {
    const statuses: DepositStatus[] = await client.depositList([{ refid: 1, title: 'Tides' }], { userid: 'site' });
    // @ts-expect-error The types are real ones, not \`any\`.
    void statuses[0]?.repo_action.toFixed;
    return statuses.map((status) => status.repo_action).join();
  } catch (error) {
    return error instanceof OffprintError ? String(error.status) : 'another error';
  }
}`;

describe.each([
  ['npm pack, with install scripts off', async () => projectWith(await packedTarball(), '--ignore-scripts')],
  ['a git URL', async () => projectWith(await gitUrl())],
])('installed from %s', { timeout: 600_000 }, (_, install) => {
  let project: string;
  let place: { cwd: string; main: string };
  let server: OffprintProcess | undefined;
  let settings: Record<string, string>;
  let url: string;
  let admin: TestClient;

  async function offprint(args: string[], env: Record<string, string> = {}) {
    const signIn = { OFFPRINT_URL: url, OFFPRINT_USER: 'admin', OFFPRINT_PASSWORD: PASSWORD };
    const { code, stdout, stderr } = await runOffprint(args, { ...settings, ...signIn, ...env }, place);
    expect(code, stdout + stderr).toBe(0);
    return stdout;
  }

  beforeAll(async () => {
    project = await install();
    place = { cwd: project, main: join(project, 'node_modules/.bin/offprint') };
    settings = { PORT: '0', OFFPRINT_DATA: await scratchFolder(), OFFPRINT_ADMIN_PASSWORD: PASSWORD };
    server = spawnOffprint(['serve'], settings, place);
    url = await server.ready();
    admin = clientOf(url, 'admin', PASSWORD);
  }, INSTALL_MS);
  afterAll(() => server?.stop());

  it('has a command that runs by itself', async () => {
    const { version } = JSON.parse(await readFile(join(CHECKOUT, 'package.json'), 'utf8'));
    expect(await run(project, place.main, '--version')).toBe(`${version}\n`);
  });

  it('syncs a list both ways, and delivers it', async ({ onTestFinished }) => {
    const remote = await startStandIn('eprints');
    onTestFinished(() => remote.close());
    await admin.ok('POST', '/api/targets', { name: 'campus', ...remote.target });
    await cp(join(project, 'node_modules/offprint/examples/publications.bib'), join(project, 'mine.bib'));
    const { created, entries } = JSON.parse(await offprint(['sync', 'mine.bib', '--json']));
    expect(created).toBe(entries.length);
    await eventually(() => expect(remote.items().map(({ title }) => title)).toContain(entries[0].title));
    await admin.ok('POST', '/api/targets/campus/pause');

    await admin.ok('PATCH', `/api/items/${entries[0].id}`, [{ op: 'add', path: '/note', value: 'From the curator' }]);
    await offprint(['sync', 'mine.bib', '--take', 'all']);
    expect(await readFile(join(project, 'mine.bib'), 'utf8')).toContain('{From the curator}');
  });

  it('serves pages with their styles', async () => {
    const [{ repo_accessionurl }] = await admin.deposit([{ title: 'A page of its own' }]);
    const page = await (await fetch(repo_accessionurl)).text();
    expect(page).toContain('A page of its own');
    const styles = await fetch(new URL(/href="([^"]+\.css[^"]*)"/.exec(page)![1]!, url));
    expect([styles.status, styles.headers.get('content-type')]).toEqual([200, expect.stringContaining('text/css')]);
  });

  it('exports the typed client', async () => {
    await writeFile(join(project, 'site.ts'), SITE);
    await run(project, join(CHECKOUT, 'node_modules/.bin/tsc'), '--strict', '--module', 'nodenext', 'site.ts');
    const script = `import { deposit } from './site.js';
      for (const password of ['${PASSWORD}', 'wrong']) console.log(await deposit('${url}', password));`;
    expect(await run(project, process.execPath, '--input-type=module', '--eval', script)).toBe('created\n401\n');
  });

  it('backs up while it serves, and restores into another embedded Postgres', async () => {
    await admin.deposit([{ title: 'Kept safe' }]);
    const { items } = JSON.parse(await offprint(['backup', 'saved', '--json']));
    expect(await offprint(['verify', 'saved'])).toContain('no damage');
    const restored = await offprint(['restore', 'saved'], { OFFPRINT_DATA: await scratchFolder() });
    expect(restored).toContain(`Restored ${items} item`);
  });
});
