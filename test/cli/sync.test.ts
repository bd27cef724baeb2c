import { chmod, lstat, mkdtemp, readdir, readFile, rename, rm, stat, symlink, writeFile } from 'node:fs/promises';
import { createServer, request as httpRequest } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { runSync } from '../../src/cli/sync/run-sync.ts';
import { query } from '../support/database.ts';
import { startTestOffprint } from '../support/offprint.ts';
import { runOffprint } from '../support/processes.ts';

const BIB = `% My papers
@string{nc = "Neurocomputing"}

@Article{howell2000,
  author  = {Howell, Fred and M{\\"o}ller, J},
  title   = "A large scale model of the cerebellar cortex", % check this
  journal = nc,
  year    = 2000,
  note    = {Invited}
}

@book{cannon2003, author = {Cannon, R}, title = {Modelling neurons}, publisher = {Springer}, date = {2003-06-03}}
`;

let offprint;
let root;
beforeAll(async () => {
  offprint = await startTestOffprint({ workers: false, env: { OFFPRINT_MAX_LIST_ENTRIES: '40' } });
  root = await mkdtemp(join(tmpdir(), 'offprint-sync-'));
});
afterAll(async () => {
  await offprint.stop();
  await rm(root, { recursive: true });
});
afterEach(() => void vi.unstubAllEnvs());

async function researcher(content: string | Buffer = BIB, name = 'papers.bib') {
  const client = await offprint.account();
  const folder = await mkdtemp(join(root, 'list-'));
  const path = join(folder, name);
  await writeFile(path, content);
  const item = async (refid) => (await client.fetchList()).find((entry) => entry.refid === refid);
  return {
    client,
    folder,
    path,
    item,
    env: { OFFPRINT_URL: offprint.url, OFFPRINT_USER: client.name, OFFPRINT_PASSWORD: client.password },
    text: () => readFile(path, 'utf8'),
    edit: async (from, to) => writeFile(path, (await readFile(path, 'utf8')).replace(from, to)),
    async curate(refid, fields) {
      const patch = Object.entries(fields).map(([field, value]) => ({ op: 'add', path: `/${field}`, value }));
      await offprint.admin.ok('PATCH', `/api/items/${(await item(refid)).repo_submissionid}`, patch);
    },
    async sync(options = {}) {
      vi.stubEnv('OFFPRINT_PASSWORD', client.password);
      const log = vi.spyOn(console, 'log').mockImplementation(() => {});
      try {
        const code = await runSync(path, {
          server: offprint.url,
          user: client.name,
          json: true,
          prompt: false,
          ...options,
        });
        return { code, ...JSON.parse(log.mock.calls[0][0]) };
      } finally {
        log.mockRestore();
      }
    },
  };
}

async function synced(...content: Parameters<typeof researcher>) {
  const me = await researcher(...content);
  await me.sync();
  return me;
}

const expireCursors = () =>
  query(offprint.environment.DATABASE_URL, 'update installation set epoch = gen_random_uuid()');

/** Passes requests on, notes what is deposited, and can lose the replies to deposits. */
async function startProxy() {
  const proxy = { deposits: [] as any[], losesReplies: false, url: '', close: () => server.close() };
  const server = createServer((request, response) => {
    const chunks: Buffer[] = [];
    request.on('data', (chunk) => chunks.push(chunk));
    const onward = httpRequest(
      offprint.url + request.url,
      { method: request.method, headers: request.headers },
      (reply) => {
        const isDeposit = request.method === 'POST' && !request.url!.includes('dry_run');
        if (isDeposit) proxy.deposits.push(JSON.parse(Buffer.concat(chunks).toString()));
        if (!isDeposit || !proxy.losesReplies) reply.pipe(response.writeHead(reply.statusCode!, reply.headers));
        else reply.resume().on('end', () => response.writeHead(500).end());
      },
    );
    request.pipe(onward);
  });
  await new Promise<void>((listening) => server.listen(0, '127.0.0.1', listening));
  proxy.url = `http://127.0.0.1:${(server.address() as any).port}`;
  return proxy;
}

describe('sending', () => {
  it('creates the entries once, and afterwards sends only the fields that changed', async () => {
    const [me, proxy] = [await researcher(), await startProxy()];
    expect(await me.sync({ server: proxy.url })).toMatchObject({ code: 0, created: 2, edits: [], unlisted: [] });
    expect(await me.sync({ server: proxy.url })).toMatchObject({ created: 0, unchanged: 2 });
    await me.edit('note    = {Invited}', 'pages = {1--6}');
    expect(await me.sync({ server: proxy.url })).toMatchObject({ updated: 1, unchanged: 1, edits: [] });
    proxy.close();
    const { repo_submissionid, note } = await me.item('howell2000');
    expect(proxy.deposits.slice(1)).toEqual([
      [{ refid: 'howell2000', repo_submissionid, repo_base_version: 1, pages: '1-6', note: '' }],
    ]);
    expect(note).toBe('');
  });

  it('is safe to run again when replies were lost, even if the change is undone meanwhile', async () => {
    const [me, proxy] = [await researcher(), await startProxy()];
    const interrupted = async () => {
      proxy.losesReplies = true;
      await expect(me.sync({ server: proxy.url })).rejects.toThrow('answered 500');
      proxy.losesReplies = false;
    };
    await interrupted();
    expect(await me.sync({ server: proxy.url })).toMatchObject({ code: 0, unchanged: 2 });
    await me.edit('Invited', 'Refereed');
    await interrupted();
    await me.edit('Refereed', 'Invited');
    expect(await me.sync({ server: proxy.url })).toMatchObject({ updated: 1, edits: [] });
    proxy.close();
    expect((await me.client.fetchList()).map(({ note }) => note)).toEqual(['Invited', undefined]);
  });

  it("makes nothing twice, and keeps a curator's edit, when its state is lost or its cursor is refused", async () => {
    const me = await synced();
    await me.curate('howell2000', { volume: '32' });
    const state = await readFile(`${me.path}.offprint`, 'utf8');
    await writeFile(
      `${me.path}.offprint`,
      state.replace(/"cursor":"[^"]*"/, '"cursor":"x"').replace(/"id":\d+/g, '"id":99999'),
    );
    expect(await me.sync()).toMatchObject({ code: 0, unchanged: 2, edits: [{ field: 'volume' }] });
    await writeFile(`${me.path}.offprint`, '<<<<<<< HEAD');
    await expect(me.sync()).rejects.toThrow('Delete it and sync again');
    await rm(`${me.path}.offprint`);
    expect(await me.sync()).toMatchObject({ code: 0, unchanged: 2, edits: [{ field: 'volume' }] });
  });

  it('still follows a renamed key, a removed field and a refusal when its cursor has expired', async () => {
    const me = await synced();
    await me.curate('cannon2003', { publisher: 'Springer Nature' });
    await me.sync({ refuse: ['all'] });
    await me.edit('howell2000', 'Howell:2000');
    await me.edit('note    = {Invited}', '');
    await expireCursors();
    expect(await me.sync()).toMatchObject({ code: 0, created: 0, updated: 1, edits: [], unlisted: [] });
    expect(await me.client.fetchList()).toMatchObject([
      { refid: 'Howell:2000', note: '' },
      { publisher: 'Springer Nature' },
    ]);
  });

  it('sends again what a restore lost', async () => {
    const me = await synced();
    await me.edit('Invited', 'Refereed');
    await me.sync();
    // As the repository stood before that sync.
    await me.client.deposit([{ refid: 'howell2000', note: 'Invited' }]);
    await expireCursors();
    expect(await me.sync()).toMatchObject({ code: 0, updated: 1, edits: [] });
    expect((await me.item('howell2000')).note).toBe('Refereed');
  });

  it('says that taking out the visibility does not make an item public', async () => {
    const me = await synced('@misc{k, title = {A}, visibility = {private}}');
    await me.edit(', visibility = {private}', '');
    const [{ warnings }] = (await me.sync()).entries;
    expect(warnings).toContainEqual(expect.stringContaining('Removing "visibility" leaves it as it was'));
  });

  it('follows a renamed key and a new title, but lets no other paper take over a key', async () => {
    const me = await synced();
    await me.edit('howell2000', 'Howell:2000');
    await me.edit('Modelling neurons', 'A quite different name');
    expect(await me.sync()).toMatchObject({ created: 0, updated: 1, missing: [] });
    expect((await me.client.fetchList()).map(({ refid }) => refid)).toEqual(['Howell:2000', 'cannon2003']);
    await me.edit('{Cannon, R}, title = {A quite different name}', '{Goddard, N}, title = {Parallel simulation}');
    expect(await me.sync()).toMatchObject({ code: 2, rejected: 1 });
    expect((await me.item('cannon2003')).title).toBe('A quite different name');
  });

  it("sends a list longer than the server's limit in parts", async () => {
    const me = await researcher(Array.from({ length: 90 }, (_, n) => `@misc{k${n}, title = {Paper ${n}}}\n`).join(''));
    expect(await me.sync()).toMatchObject({ code: 0, created: 90 });
  });

  it('changes nothing in a dry run', async () => {
    const me = await researcher();
    expect(await me.sync({ dryRun: true })).toMatchObject({ dry_run: true, created: 2 });
    expect([await me.client.fetchList(), await readdir(me.folder)]).toEqual([[], ['papers.bib']]);
    await me.sync();
    await me.curate('howell2000', { volume: '32' });
    await me.edit('Invited', 'Refereed');
    expect(await me.sync({ dryRun: true, take: ['all'] })).toMatchObject({
      updated: 1,
      edits: [{ field: 'volume', decision: 'take' }],
    });
    expect([await me.text(), (await me.item('howell2000')).note]).toEqual([
      BIB.replace('Invited', 'Refereed'),
      'Invited',
    ]);
  });

  it('reports pending and rejected entries with their reasons, on every run', async () => {
    await offprint.admin.ok('POST', '/api/collections', { name: 'checked', policy: 'moderated', review_changes: true });
    const me = await researcher();
    expect(await me.sync({ collection: 'checked' })).toMatchObject({ code: 0, pending: 2 });
    const [first, second] = await me.client.fetchList();
    await offprint.admin.ok('POST', `/api/items/${first.repo_submissionid}/accept`, {});
    await offprint.admin.ok('POST', `/api/items/${second.repo_submissionid}/reject`, { reason: 'Out of scope' });
    await me.edit('Invited', 'Refereed');
    const entries = [
      { status: 'accepted', message: 'Changes await review.' },
      { status: 'rejected', message: 'Out of scope' },
    ];
    for (const _ of [1, 2]) expect(await me.sync()).toMatchObject({ code: 2, rejected: 1, entries, edits: [] });
  });

  it('syncs JSON without refids, and a table', async () => {
    const json = await synced('[{"title": "Modelling neurons", "year": 2003, "note": "a"}]', 'papers.json');
    await json.edit('"a"', '"b"');
    expect(await json.sync()).toMatchObject({ created: 0, updated: 1, edits: [] });
    const table = await synced('Title;Year\nModelling neurons;2003\n', 'papers.csv');
    await table.edit('neurons', 'neurones');
    expect(await table.sync()).toMatchObject({ created: 0, updated: 1 });
    await expect(table.sync({ take: ['all'] })).rejects.toThrow('rewrite only BibTeX');
  });
});

describe("the repository's edits", () => {
  it('are shown until decided on, and taking them rewrites only those fields', async () => {
    const me = await synced();
    await me.curate('howell2000', {
      title: 'A large-scale model & 50% more',
      doi: '10.5555/a_b',
      note: '',
      month: 'June',
    });
    await me.curate('cannon2003', { year: '2004', type: 'booklet' });
    for (const _ of [1, 2]) expect((await me.sync()).edits).toHaveLength(6);
    expect(await me.sync({ take: ['all'] })).toMatchObject({ code: 0, updated: 0, notices: [] });
    expect(await me.text()).toBe(
      BIB.replace('"A large scale model of the cerebellar cortex"', '{A large-scale model \\& 50\\% more}')
        .replace('  note    = {Invited}\n', '  doi = {10.5555/a_b},\n  month = jun,\n')
        .replace('@book', '@booklet')
        .replace('2003-06-03', '2004-06-03'),
    );
    expect(await me.sync()).toMatchObject({ code: 0, unchanged: 2, edits: [] });
    await me.edit('50\\% more', '60\\% more');
    expect(await me.sync()).toMatchObject({ updated: 1, conflicts: 0 });
    expect(await me.item('howell2000')).toMatchObject({ title: 'A large-scale model & 60% more', month: 'June' });
  });

  it('stay in the repository when refused, and are not offered again until they change', async () => {
    const me = await synced();
    await me.curate('howell2000', { note: 'Keynote', volume: '32' });
    await me.sync({ refuse: ['howell2000:note'], take: ['all'] });
    expect(await me.sync({ take: ['all'] })).toMatchObject({ edits: [] });
    expect([await me.text(), (await me.item('howell2000')).note]).toEqual([
      BIB.replace('{Invited}', '{Invited},\n  volume = {32}'),
      'Keynote',
    ]);
    await me.curate('howell2000', { note: 'Plenary' });
    expect(await me.sync()).toMatchObject({ edits: [{ local: 'Invited', repository: 'Plenary' }] });
  });

  it.each([
    ['take', 'Keynote'],
    ['insist', 'Refereed'],
  ])('conflict with a local change until the user says --%s', async (decision, note) => {
    const me = await synced();
    await me.curate('howell2000', { note: 'Keynote' });
    await me.edit('Invited', 'Refereed');
    const edits = [{ conflict: true, local: 'Refereed', repository: 'Keynote' }];
    for (const _ of [1, 2]) expect(await me.sync()).toMatchObject({ code: 3, conflicts: 1, edits });
    expect(await me.sync({ [decision]: ['howell2000'] })).toMatchObject({ code: 0, conflicts: 0 });
    expect(await me.sync()).toMatchObject({ code: 0, edits: [] });
    expect([await me.text(), (await me.item('howell2000')).note]).toEqual([BIB.replace('Invited', note), note]);
  });

  it("keep a curator's ORCID iD when the names are taken", async () => {
    const me = await synced();
    const author_list = [{ first: 'Frederick', middle: '', last: 'Howell', orcid: '0000-0002-1825-0097' }];
    await me.curate('howell2000', { author_list });
    await me.sync({ take: ['all'] });
    expect(await me.text()).toContain('author  = {Frederick Howell},');
    expect(await me.sync()).toMatchObject({ code: 0, unchanged: 2, edits: [] });
    expect((await me.item('howell2000')).author_list).toEqual(author_list);
  });

  it.each([
    ['utf-16le', true],
    ['utf-8', true],
    ['windows-1252', false],
  ])('are written in %s, with the line ends, the mode and the link kept', async (encoding, addBOM) => {
    const encoded = (text) =>
      iconv.encode(text.replace('My papers', 'Für mich').replaceAll('\n', '\r\n'), encoding, { addBOM });
    const me = await synced(encoded(BIB));
    await rename(me.path, join(me.folder, 'real.bib'));
    await symlink('real.bib', me.path);
    await chmod(me.path, 0o640);
    await me.curate('howell2000', { address: 'Zürich' });
    await me.sync({ take: ['all'] });
    expect(await readFile(me.path)).toEqual(encoded(BIB.replace('{Invited}', '{Invited},\n  address = {Zürich}')));
    expect([(await lstat(me.path)).isSymbolicLink(), (await stat(me.path)).mode & 0o777]).toEqual([true, 0o640]);
  });
});

describe('entries on one side only', () => {
  it('are withdrawn only on request, and never while an entry is broken', async () => {
    const me = await synced();
    await me.edit(/@book.*/, '@misc{broken, title = {x} year = 1}');
    expect(await me.sync({ withdrawMissing: true })).toMatchObject({
      code: 2,
      missing: [{ refid: 'cannon2003', status: 'accepted' }],
    });
    await me.edit(/@misc.*/, '');
    expect(await me.sync({ withdrawMissing: true })).toMatchObject({ code: 0, missing: [{ status: 'withdrawn' }] });
    expect(await me.client.fetchList()).toHaveLength(1);
  });

  it('are pulled into the file, and are then the same items', async () => {
    const me = await synced();
    await me.client.deposit([
      { title: 'From the web', year: 2020 },
      { refid: 'a b', title: 'From a site' },
    ]);
    expect((await me.sync({ pull: true })).unlisted).toHaveLength(2);
    expect((await me.text()).startsWith(BIB)).toBe(true);
    expect(await me.sync({ pull: true })).toMatchObject({ code: 0, unchanged: 4, edits: [], unlisted: [] });
    await me.edit('From the web', 'From the Web');
    expect(await me.sync()).toMatchObject({ created: 0, updated: 1 });
  });
});

const TIDAL = 'title = {Tidal mixing in shallow estuaries}, pages = {1--9}';
const SEDIMENT = 'title = {Sediment transport in shallow estuaries}, pages = {20--31}';
const MARSH = 'title = {Salt marshes as carbon stores}, pages = {40--44}';
let lastYear = 1850;

/** A list of articles in a year that no other test has, so that they match nobody else's. */
async function author(papers: Record<string, string>) {
  const year = (lastYear += 5);
  const bib = (entries: Record<string, string>) =>
    Object.entries(entries)
      .map(
        ([key, fields]) => `@article{${key}, author = {Ada Byrne}, journal = {Estuaries}, year = ${year}, ${fields}}\n`,
      )
      .join('');
  const me = await researcher(bib(papers));
  return {
    ...me,
    write: (entries: Record<string, string>) => writeFile(me.path, bib(entries)),
    papers: async () => (await me.client.fetchList()).map(({ refid, title }) => `${refid} ${title.split(' ')[0]}`),
  };
}

describe.each(['kept', 'lost'])('with its state %s, a sync', (state) => {
  it.each<[string, Record<string, string>, string[]]>([
    ['regenerated', { y: SEDIMENT, x: `${TIDAL}, volume = 3` }, ['x Tidal', 'y Sediment']],
    ['swapped', { a: SEDIMENT, b: TIDAL }, ['b Tidal', 'a Sediment']],
    ['shifted by a new paper', { a: MARSH, b: TIDAL, c: SEDIMENT }, ['b Tidal', 'c Sediment', 'a Salt']],
    ['shifted onto a regenerated one', { b: TIDAL, c: SEDIMENT }, ['b Tidal', 'c Sediment']],
    ['shifted by a removal', { a: SEDIMENT }, [expect.stringMatching(/^a~\d+ Tidal/), 'a Sediment']],
  ])('follows keys that were %s', async (_how, entries, expected) => {
    const me = await author({ a: TIDAL, b: SEDIMENT });
    await me.sync();
    await me.write(entries);
    if (state === 'lost') await rm(`${me.path}.offprint`);
    const created = expected.length - 2;
    expect(await me.sync({ dryRun: true })).toMatchObject({ code: 0, created });
    expect(await me.papers()).toEqual(['a Tidal', 'b Sediment']);
    expect(await me.sync()).toMatchObject({ code: 0, created, edits: [] });
    expect(await me.papers()).toEqual(expected);
    expect(await me.sync()).toMatchObject({ code: 0, created: 0, updated: 0, renamed: [] });
  });

  it('overwrites nothing when a key is reused and its paper has gone', async () => {
    const me = await author({ a: TIDAL });
    await me.sync();
    await me.write({ a: SEDIMENT });
    if (state === 'lost') await rm(`${me.path}.offprint`);
    expect(await me.sync({ withdrawMissing: true })).toMatchObject({ code: 2, rejected: 1 });
    expect(await me.papers()).toEqual(['a Tidal']);
  });
});

describe('duplicates', () => {
  it('that were sent can be merged, and then edit the survivor but never withdraw it', async () => {
    const paper = `${TIDAL}, doi = {10.5555/merged}`;
    const me = await author({ a: paper, b: `${paper}, volume = 3` });
    await me.sync();
    expect(await me.sync({ merge: ['b'] })).toMatchObject({ code: 0, duplicates: [{ of_refid: 'a' }] });
    await me.write({ a: paper, b: `${paper}, volume = 3, note = {Late}` });
    expect(await me.sync()).toMatchObject({ code: 0, created: 0, updated: 1 });
    await me.write({ a: paper });
    expect(await me.sync({ withdrawMissing: true })).toMatchObject({ code: 0, missing: [] });
    expect(await me.client.fetchList()).toMatchObject([{ refid: 'a', volume: '3', note: 'Late' }]);
  });

  it('are flagged, and kept unless the user says otherwise', async () => {
    const me = await author({ a: TIDAL });
    await me.sync();
    await me.write({ a: TIDAL, again: TIDAL, b: SEDIMENT, twin: SEDIMENT });
    expect(await me.sync()).toMatchObject({
      code: 0,
      created: 3,
      duplicates: [
        { refid: 'again', of_refid: 'a', verdict: 'same', decision: 'keep' },
        { refid: 'twin', of_refid: 'b', of_id: null },
      ],
    });
  });

  it('stay skipped under a new key, until they are kept or the key names another paper', async () => {
    const twin = `${TIDAL}, note = {Again}`;
    const me = await author({ a: TIDAL, b: twin });
    expect(await me.sync({ skip: ['same'] })).toMatchObject({ code: 0, created: 1, skipped: 1 });
    await me.write({ x: TIDAL, y: twin });
    expect(await me.sync()).toMatchObject({ code: 0, created: 0, skipped: 1, duplicates: [] });
    await me.write({ x: TIDAL, y: MARSH, z: twin });
    expect(await me.sync()).toMatchObject({ created: 1, skipped: 1 });
    expect(await me.sync({ keep: ['z'] })).toMatchObject({ created: 1, skipped: 0 });
    expect(await me.papers()).toEqual(['x Tidal', 'y Salt', 'z Tidal']);
    expect(await me.sync({ skip: ['y'] })).toMatchObject({ code: 2, notices: ['--skip y names no new duplicate.'] });
  });

  it('fill gaps when merged, overwrite nothing, and keep the item from being withdrawn', async () => {
    const twin = `${TIDAL}, note = {Second}, volume = 3, visibility = {private}`;
    const me = await author({ a: `${TIDAL}, note = {First}`, b: twin });
    expect(await me.sync({ merge: ['b'] })).toMatchObject({ code: 0, created: 1, skipped: 1 });
    const items = await me.client.fetchList();
    expect(items).toMatchObject([{ refid: 'a', note: 'First', volume: '3' }]);
    expect(items[0]).not.toHaveProperty('visibility');
    await me.write({ b: twin });
    expect(await me.sync({ withdrawMissing: true })).toMatchObject({ code: 0, created: 0, missing: [] });
    expect(await me.papers()).toEqual(['b Tidal']);
  });
});

describe('the command', () => {
  it('prints each outcome with its reason, and no escape sequence that a curator typed', async () => {
    const me = await synced();
    await me.curate('howell2000', { note: 'Key\u001b[2Jnote' });
    await me.edit('@book', '@misc{broken, title = {x}\n year = 1}\n@misc{fresh, title = {New work}}\n@book');
    const { code, stdout } = await runOffprint(['sync', me.path], me.env);
    expect(stdout).toMatch(/rejected +broken +Line 12: a comma/);
    expect(stdout).toMatch(/created +fresh +New work/);
    expect(stdout).toMatch(/yours: +Invited\n +repository: +Key \[2Jnote/);
    expect([code, stdout.trim().split('\n').at(-1)]).toEqual([
      2,
      '1 created, 0 updated, 2 unchanged, 0 pending, 1 rejected, 0 in conflict.',
    ]);
  });

  it('withdraws missing entries when its flag says so', async () => {
    const me = await synced();
    await me.edit(/@book.*/, '');
    expect((await runOffprint(['sync', me.path, '--withdraw-missing'], me.env)).stdout).toMatch(
      /withdrawn +cannon2003/,
    );
  });

  it('ends with 1 and a sentence when it cannot sync', async () => {
    const me = await researcher();
    const failure = async (file, env) => {
      const { code, stderr } = await runOffprint(['sync', file], { ...me.env, ...env });
      return `${code} ${stderr}`;
    };
    expect(await failure('nothing.bib', {})).toBe('1 offprint: nothing.bib does not exist.\n');
    expect(await failure(me.path, { OFFPRINT_PASSWORD: '' })).toMatch(
      /^1 offprint: Set OFFPRINT_USER and OFFPRINT_PASSWORD/,
    );
    expect(await failure(me.path, { OFFPRINT_PASSWORD: 'wrong' })).toMatch(/^1 offprint: .*password.*\n$/i);
  });
});
