// npm run demo: starts two Offprints, and shows a publication list travelling from one to the other.
// With `-- --stay` they keep running, so that their pages can be looked at. Nothing is kept afterwards.
import { randomBytes } from 'node:crypto';
import { chmod, mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startOffprint } from '../src/cli/start-offprint.ts';
import { Teardown } from '../src/cli/teardown.ts';
import { clientOver } from '../src/client/client.ts';
import { type Connection, connectTo } from '../src/client/connection.ts';
import type { FetchedEntry } from '../src/client/entries.ts';
import { fieldText } from '../src/record/record.ts';

const USERID = 'ada@example.org';
const PATIENCE_MS = 120_000;
const password = randomBytes(9).toString('base64url');
const interrupted = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => interrupted.abort());

async function start(name: string, teardown: Teardown): Promise<Connection> {
  const folder = await mkdtemp(join(tmpdir(), 'offprint-demo-'));
  teardown.add(() => rm(folder, { recursive: true, force: true }));
  // For root, Postgres runs as another user, who must be able to enter.
  await chmod(folder, 0o711);
  const offprint = await startOffprint(
    {
      PORT: '0',
      OFFPRINT_NAME: name,
      OFFPRINT_DATA: folder,
      OFFPRINT_ADMIN_PASSWORD: password,
      OFFPRINT_LOG_LEVEL: 'error',
    },
    { api: true, workers: true },
  );
  teardown.add(() => offprint.stop());
  console.log(`   ${name}: ${offprint.url}`);
  return connectTo({ url: offprint.url ?? '', username: 'admin', password });
}

async function listOnce(server: Connection, isReady: (entries: FetchedEntry[]) => boolean): Promise<FetchedEntry[]> {
  const { signal } = interrupted;
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(200, undefined, { signal })) {
    const { entries } = await clientOver(server).fetchList({ userid: USERID });
    if (isReady(entries)) return entries;
  }
  throw new Error(`The list at ${server.url} did not get that far in time.`);
}

const stateOf = (entry: FetchedEntry): string => entry.repo_deliveries[0]?.state ?? '';

function showDeliveries(entries: readonly FetchedEntry[]): void {
  for (const entry of entries) {
    const [delivery] = entry.repo_deliveries;
    const news = delivery ? delivery.remote_url || delivery.message : '';
    console.log(`   ${stateOf(entry).padEnd(11)}${fieldText(entry, 'title').padEnd(44)}${news}`.trimEnd());
  }
}

async function depositExample({ url }: Connection): Promise<void> {
  const reply = await fetch(`${url}/deposit-list?userid=${USERID}`, {
    method: 'POST',
    headers: { authorization: `Basic ${btoa(`admin:${password}`)}` },
    body: await readFile(new URL('publications.bib', import.meta.url)),
  });
  const actions = ((await reply.json()) as { repo_action: string }[]).map(({ repo_action }) => repo_action);
  console.log(`   ${actions.length} entries: ${[...new Set(actions)].join(', ')}`);
}

async function demonstrate(teardown: Teardown): Promise<void> {
  console.log('1. Two Offprints start, each with a Postgres of its own.');
  const [department, archive] = [await start('Department', teardown), await start('Archive', teardown)];

  console.log('\n2. The archive gets a moderator and a depositor; the department gets the archive as a target.');
  await archive.request('PATCH', '/api/collections/main', { json: { policy: 'moderated' } });
  await archive.request('POST', '/api/accounts', {
    json: { name: 'department', password, role: 'client', acts_for: ['*@example.org'] },
  });
  await department.request('POST', '/api/targets', {
    json: {
      name: 'archive',
      platform: 'em-loader',
      url: archive.url,
      username: 'department',
      password,
      poll_seconds: 1,
    },
  });

  console.log('\n3. Ada sends examples/publications.bib to the department, which delivers it.');
  await depositExample(department);
  showDeliveries(await listOnce(department, (entries) => entries.every((entry) => stateOf(entry) === 'submitted')));

  console.log("\n4. The archive accepts all but the thesis. Its verdicts come back to Ada's list.");
  const arrived = await listOnce(archive, () => true);
  for (const { repo_submissionid: id, type } of arrived) {
    const [verdict, reason] = type === 'phdthesis' ? ['reject', 'Theses go to the library.'] : ['accept', ''];
    await archive.request('POST', `/api/items/${id}/${verdict}`, { json: { reason } });
  }
  const decided = await listOnce(department, (entries) => entries.every((entry) => stateOf(entry) !== 'submitted'));
  showDeliveries(decided);

  console.log("\n5. The archive's curator corrects an article's volume, while Ada corrects its pages.");
  const isArticle = (entry: FetchedEntry): boolean => entry['type'] === 'article';
  await archive.request('PATCH', `/api/items/${arrived.find(isArticle)?.repo_submissionid}`, {
    json: [{ op: 'replace', path: '/volume', value: '13' }],
  });
  await clientOver(department).depositList([{ refid: 'byrne2021tides', pages: '45-68' }], { userid: USERID });
  const merged = await listOnce(archive, (entries) => entries.find(isArticle)?.['pages'] === '45-68');
  const [volume, pages] = ['volume', 'pages'].map((field) => fieldText(merged.find(isArticle) ?? {}, field));
  console.log(`   The archive has volume ${volume}, pages ${pages}, and still ${merged.length} items.`);

  if (!process.argv.includes('--stay')) return console.log('\nTo look around in both, run: npm run demo -- --stay');
  console.log(`\nSign in at ${department.url} or ${archive.url} as admin, with ${password}. Ctrl-C stops both.`);
  for (;;) await sleep(PATIENCE_MS, undefined, { signal: interrupted.signal });
}

await Teardown.after(demonstrate).catch((error: unknown) => {
  if (!interrupted.signal.aborted) throw error;
});
