import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Command } from 'commander';
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { addSwordCommands } from '../../src/cli/sword-commands.ts';
import { scratchFolder } from '../support/database.ts';
import { runOffprint } from '../support/processes.ts';
import { standInForTest } from '../support/stand-ins/for-test.ts';
import { ARTICLE } from '../support/stand-ins/outgoing-items.ts';

const TEXT = '%PDF-1.4 the full text';
let folder: string;
const at = (name: string) => join(folder, name);

beforeAll(async () => {
  folder = await scratchFolder();
  await writeFile(at('paper.pdf'), TEXT);
  await writeFile(at('empty.pdf'), '');
  await writeFile(
    at('entry.json'),
    JSON.stringify([{ ...ARTICLE, categories: 'cs.DL, info.info-dl', license: 'CC-BY-4.0', annote: 'Not for others' }]),
  );
  await writeFile(at('closed.json'), JSON.stringify([{ ...ARTICLE, embargo_until: '2999-01-01' }]));
  await writeFile(at('list.bib'), '@book{a, title = {One}}\n@book{b, title = {Two}, author = {M{\\"o}ller, A}}');
});
afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

/** Runs the command in this process, which is much quicker than starting one. */
async function sword(...args: string[]) {
  const [out, errors] = (['log', 'error'] as const).map((stream) =>
    vi.spyOn(console, stream).mockClear().mockReturnValue(),
  );
  vi.stubEnv('SWORD_PASSWORD', 'open sesame');
  const program = new Command().exitOverride();
  addSwordCommands(program);
  await program.parseAsync(['sword', ...args], { from: 'user' });
  const [code, text] = [process.exitCode, out.mock.calls.join('\n')];
  process.exitCode = undefined;
  return { code, text, errors: errors.mock.calls.join('\n'), json: args.includes('--json') && JSON.parse(text) };
}

const address = ({ target }) => target.url.replace('//', `//${target.username}@`);

async function serverList(...standIns: { target: any }[]) {
  const path = at(`servers-${new URL(standIns[0].target.url).port}.json`);
  await writeFile(
    path,
    `\ufeff${JSON.stringify(standIns.map(({ target: { platform: _platform, ...server } }) => server))}`,
  );
  return ['--servers', path];
}

describe('discover', () => {
  test('recognises each platform, and its limit in its own unit', async () => {
    const names = [
      'eprints',
      'dspace',
      'dspace over 1.3',
      'arxiv',
      'hal',
      'dataverse',
      'ojs',
      'sword1',
      'sword3',
    ] as const;
    const servers = await Promise.all(names.map((name) => standInForTest(name, { maxUploadBytes: 4096 })));
    const { code, json } = await sword('discover', '--json', ...(await serverList(...servers)));
    expect(json.map(({ platform }) => platform)).toEqual(servers.map(({ target }) => target.platform));
    expect(json.slice(1).map(({ collections }) => collections[0].max_upload_bytes)).toEqual(Array(8).fill(4096));
    expect(code).toBe(0);
  });

  test.each([
    ['empty', Buffer.from('\r\n'), /is empty/],
    ['comma', Buffer.from('[{"url": "http://127.0.0.1/", "password": "hunter2"},]'), /no comma after a last value/],
    ['gbk', Buffer.from('[{"password": "hunter2\xb5\xa4\xbe\xa4\xb7\xa3\xb5\xa4"}]', 'latin1'), /Save it as UTF-8/],
  ])('says what is wrong with the %s list of servers, and quotes no password', async (name, bytes, why) => {
    await writeFile(at(`${name}.json`), bytes);
    const { message } = await sword('discover', '--servers', at(`${name}.json`)).catch((error) => error);
    expect(message).toMatch(why);
    expect(message).not.toContain('hunter2');
  });

  test('shows the exchange on request, without the password', async () => {
    const { text, errors } = await sword('discover', '--verbose', address(await standInForTest('sword1')));
    expect(text).toMatch(/version: +1\.3[^]*Collection "Papers"[^]*METSDSpaceSIP/);
    expect(errors).toMatch(/^> GET http.*\n< 200 /);
    expect(errors).not.toMatch(/open sesame|Basic/);
  });
});

describe('deposit', () => {
  test('sends one file to servers of several versions, and one that is down stops no other', async () => {
    const servers = await Promise.all(
      (['eprints', 'sword2', 'sword3', 'dspace'] as const).map((name) => standInForTest(name)),
    );
    await servers[3].down();
    const { code, json } = await sword(
      'deposit',
      at('paper.pdf'),
      '--json',
      ...servers.flatMap((one) => ['--to', address(one)]),
    );
    expect(json.map(({ result }) => result)).toEqual(['deposited', 'deposited', 'deposited', 'failed']);
    expect(servers.map((one) => one.items().map(({ files }) => String(files['paper.pdf'])))).toEqual([
      [TEXT],
      [TEXT],
      [TEXT],
      [],
    ]);
    expect(code).toBe(1);
    for (const [index, { address: item }] of json.slice(0, 3).entries()) {
      const status = await sword('status', item, '--json', '--user', servers[index].target.username);
      expect(status.json).toMatchObject([{ state: 'in_review' }]);
    }
  });

  test('packages a record to suit each server, without its private fields', async () => {
    const names = ['eprints', 'dspace', 'dspace over 1.3', 'arxiv', 'hal', 'dataverse', 'ojs', 'sword3'] as const;
    const servers = await Promise.all(names.map((name) => standInForTest(name)));
    const { code } = await sword(
      'deposit',
      at('paper.pdf'),
      '--metadata',
      at('entry.json'),
      ...(await serverList(...servers)),
    );
    for (const server of servers) {
      expect(server.items().map(({ title, files }) => [title, Object.values(files).join()])).toEqual([
        [ARTICLE.title, TEXT],
      ]);
      expect(server.requests.map(({ body }) => body).join()).not.toContain('Not for others');
    }
    expect(code).toBe(0);
  });

  test("leaves a database's residue out of the note, and lists the e-mail address that it keeps back", async () => {
    const eprints = await standInForTest('eprints');
    await writeFile(at('noted.json'), JSON.stringify([{ ...ARTICLE, note: 'Cited by: 12; Invited paper' }]));
    const { json } = await sword('deposit', '--metadata', at('noted.json'), '--json', '--to', address(eprints));
    const sent = eprints.requests.map(({ body }) => body).join();
    expect(sent).toContain('Invited paper');
    expect(sent).not.toMatch(/Cited by|anna@example/);
    expect([json].flat()[0].unstored).toContainEqual(expect.stringMatching(/\.email$/));
  });

  test('finds a record whose reply was lost, and says when it cannot', async () => {
    const servers = [await standInForTest('dspace'), await standInForTest('ojs')];
    for (const server of servers) server.inject('reset-after-storing');
    const { code, json } = await sword(
      'deposit',
      '--metadata',
      at('entry.json'),
      '--json',
      ...(await serverList(...servers)),
    );
    expect([code, ...json.map(({ result }) => result)]).toEqual([3, 'deposited', 'unknown']);
    expect(servers.map((server) => server.items().map(({ state }) => state))).toEqual([['review'], ['review']]);
  });

  test("takes EPrints' 400 for what it may be", async () => {
    const eprints = await standInForTest('eprints');
    const { code, text } = await sword(
      'deposit',
      at('paper.pdf'),
      '--to',
      address(eprints),
      '--packaging',
      'mets',
      '--force',
    );
    expect([code, eprints.items().length]).toEqual([3, 1]);
    expect(text).toMatch(/may have been stored.*No support for packaging/);
  });

  test.each([
    ['sword2', ['--packaging', 'mets'], /takes .*Binary, and not .*METSDSpaceSIP/],
    ['sword3', ['--packaging', 'mets'], /SWORD 3 has no packaging "mets"/],
    ['eprints', ['--no-op'], /no dry run/],
    ['sword1', ['--in-progress'], /no deposits in progress/],
  ] as const)('sends %s nothing with %j', async (name, options, why) => {
    const server = await standInForTest(name);
    const { code, text } = await sword('deposit', at('paper.pdf'), '--to', address(server), ...options);
    expect([code, server.requests.filter(({ method }) => method !== 'GET')]).toEqual([2, []]);
    expect(text).toMatch(why);
  });

  test('holds a record that lacks what the server needs', async () => {
    const arxiv = await standInForTest('arxiv');
    const { code, text } = await sword('deposit', '--metadata', at('list.bib'), '--key', 'b', '--to', address(arxiv));
    expect([code, text]).toEqual([2, expect.stringMatching(/Nothing was sent.*needs an abstract/)]);
  });

  test.each([
    [['absent.pdf'], /absent.pdf does not exist/],
    [['empty.pdf'], /is empty/],
    [['paper.pdf', 'paper.pdf'], /Give one file/],
    [['paper.pdf', '--fault', 'md6'], /no fault "md6"/],
    [['paper.pdf', '--to', 'http://ada:secret@127.0.0.1/'], /^Put the password in SWORD_PASSWORD/],
    [['paper.pdf', '--metadata', 'closed.json'], /under embargo/],
    [['--metadata', 'list.bib'], /has 2 entries.*--key, such as a, b/],
    [['--metadata', 'entry.json', '--no-op'], /--no-op is for a file/],
    [['paper.pdf', '--servers', 'list.bib'], /is not JSON/],
    [['paper.pdf'], /Name a server/],
  ])('refuses %j before any request', async (args, why) => {
    await expect(sword('deposit', ...args.map((arg) => (/^\w+\.\w+$/.test(arg) ? at(arg) : arg)))).rejects.toThrow(why);
  });
});

test('faults show which a server notices', async () => {
  const servers = await Promise.all((['dspace', 'sword3', 'eprints'] as const).map((name) => standInForTest(name)));
  const { code, json } = await sword(
    'deposit',
    at('paper.pdf'),
    '--fault',
    'all',
    '--json',
    ...(await serverList(...servers)),
  );
  expect(json.map(({ trials }) => trials.map(({ fault, verdict, status }) => `${fault} ${verdict} ${status}`))).toEqual(
    [
      ['checksum passed 412', 'type allowed 201', 'packaging passed 415', 'user passed 403'],
      ['checksum passed 412', 'type allowed 201', 'packaging passed 415', 'user failed 201'],
      ['checksum passed 412', 'type failed 201', 'packaging failed 400', 'user passed 403'],
    ],
  );
  expect(code).toBe(2);
});

test.each(['arxiv', 'hal', 'dataverse'] as const)('status asks %s in its own way', async (name) => {
  const server = await standInForTest(name);
  const delivery = server.deliver();
  await delivery.send();
  server.decide(delivery.id, 'published');
  const { json } = await sword('status', delivery.id, '--json', ...(await serverList(server)));
  expect(json).toMatchObject([{ state: 'published', page: expect.stringMatching(/^https:/) }]);
});

test('the built command needs no Offprint, and no settings', async () => {
  const server = await standInForTest('sword2');
  const run = await runOffprint(['sword', 'deposit', at('paper.pdf'), '--to', address(server)], {
    SWORD_PASSWORD: 'open sesame',
  });
  expect(run).toMatchObject({ code: 0, stdout: expect.stringContaining('Deposited in "Papers" (201).'), stderr: '' });
  expect(server.items()).toHaveLength(1);
});
