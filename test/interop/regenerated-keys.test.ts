import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, expect, test, vi } from 'vitest';
import { runSync } from '../../src/cli/sync/run-sync.ts';
import { startTestOffprint } from '../support/offprint.ts';
import { sharedPath } from '../support/shared.ts';
import { signedIn } from '../web/visitor.ts';

const offprint = await startTestOffprint({ workers: false });
const folder = await mkdtemp(join(tmpdir(), 'offprint-keys-'));
afterAll(() => Promise.all([offprint.stop(), rm(folder, { recursive: true })]));
afterEach(() => void (vi.unstubAllEnvs(), vi.restoreAllMocks()));

const KEY = /(?<=^\s*@(?!string|comment|preamble)\w+\s*\{\s*)[^,\s]+(?=,)/gim;

/** Every third entry gets a new key, and each of the others gets the key of the entry after it. */
function withOtherKeys(text: string) {
  const keys = text.match(KEY)!;
  let at = -1;
  return text.replace(KEY, () => (++at % 3 === 0 ? `new${at}` : keys[(at + 1) % keys.length]!));
}

const lists = ['scholar-salter', 'orcid-skene', 'inspire-xie', 'acl-gowda', 'mendeley-del-prete'];
test.each(lists.flatMap((list) => ['sync', 'sync without state', 'import'].map((way) => [list, way])))(
  'every item of %s keeps its paper when the keys change, by %s',
  async (list, way) => {
    const client = await offprint.account();
    const path = join(folder, `${client.name}.bib`);
    async function send(text: string) {
      if (way === 'import') {
        const visitor = await signedIn(offprint.url, client);
        const preview = await visitor.submit(await visitor.open('/list/import'), 'Preview the text', { list: text });
        await visitor.submit(preview, 'Confirm the import');
        return;
      }
      await writeFile(path, text);
      if (way !== 'sync') await rm(`${path}.offprint`, { force: true });
      vi.stubEnv('OFFPRINT_PASSWORD', client.password);
      vi.spyOn(console, 'log').mockImplementation(() => {});
      await runSync(path, { server: offprint.url, user: client.name, prompt: false, withdrawMissing: true });
    }
    const text = await readFile(sharedPath('samples/bibliographies', `${list}.bib`), 'utf8');
    await send(text);
    const before = await client.fetchList();
    await send(withOtherKeys(text));
    const after = await client.fetchList();
    const versions = (items: any[]) => items.map((item) => [item.repo_submissionid, item.repo_version, item.title]);
    expect(versions(after)).toEqual(versions(before));
    // A key that the file repeats gets a suffix.
    expect(after.map(({ refid }) => refid.replace(/-[0-9a-f]{8}$/, ''))).toEqual(withOtherKeys(text).match(KEY));
  },
);
