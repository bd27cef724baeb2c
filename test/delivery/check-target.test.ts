import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { describe, expect, it } from 'vitest';
import { candidateSchema } from '../../src/delivery/targets/check-target.ts';
import { capabilitiesOf, PLATFORM_NAMES } from '../../src/platforms/platforms.ts';
import { startStandIn } from '../support/stand-ins/stand-in.ts';
import { sharedOffprint } from './scene.ts';

const { offprint, scene } = sharedOffprint();
const check = (candidate: object) => offprint().admin.ok('POST', '/api/targets/check', candidate);

async function standIn(name, finished, options = {}) {
  const remote = await startStandIn(name, options);
  finished(() => remote.close());
  const { url, username, password } = remote.target;
  return { remote, home: new URL(url), account: { username, password } };
}

async function site(finished, answer: (path: string) => [status: number, body: string]) {
  const server = http.createServer((request, response) => {
    const [status, body] = answer(request.url!);
    response.writeHead(status).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  finished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

const serviceDocument = (collection: string) =>
  `<service xmlns="http://www.w3.org/2007/app"><version>2.0</version><workspace><collection href="/papers">${collection}</collection></workspace></service>`;

it.for([
  ['eprints.example.edu', 'https://eprints.example.edu'],
  [' eprints.example.edu:8443/view/ ', 'https://eprints.example.edu:8443/view/'],
  ['localhost:8080', 'http://localhost:8080'],
  ['127.0.0.1.example.edu', 'https://127.0.0.1.example.edu'],
  ['http://eprints.example.edu', 'http://eprints.example.edu'],
  ['ftp://eprints.example.edu', undefined],
  ['ada:secret@eprints.example.edu', undefined],
  ['our repository', undefined],
])('the pasted address %j is read as %s', ([url, read]) => {
  expect(candidateSchema.safeParse({ url }).data?.url).toBe(read);
});

describe.concurrent('a home page', () => {
  it.for([
    ['eprints', ''],
    ['eprints', '/view/year/2024.html?sort=title'],
    ['dspace-rest', '/home'],
    ['invenio', '/'],
    ['dataverse', '/dataverse/root'],
    ['ojs', '/index.php/journal/issue/archive'],
    ['arxiv', '/'],
    ['hal', '/'],
    ['intralibrary', '/'],
    ['weko', '/'],
    ['sword3', '/'],
    ['em-loader', '/'],
  ])('leads to %s from %j', async ([name, path], { onTestFinished }) => {
    const { remote, home, account } = await standIn(name, onTestFinished);
    expect(await check({ url: home.host + path, ...account })).toMatchObject({
      platform: name,
      url: remote.target.url,
    });
    expect(remote.items()).toEqual([]);
  });

  it.for([true, false])('of a DSpace leads to SWORD only if it has no REST API: %s', async (hasNoApi, context) => {
    const { home, account } = await standIn('dspace', context.onTestFinished, { hasNoApi });
    expect(await check({ url: `${home.host}/home`, ...account })).toMatchObject({
      platform: hasNoApi ? 'dspace' : 'dspace-rest',
    });
  });

  it('is enough to add a target', async ({ onTestFinished }) => {
    const { remote, home, account } = await standIn('eprints', onTestFinished);
    const added = await offprint().admin.ok('POST', '/api/targets', {
      name: 'found',
      url: home.host,
      ...account,
      route: [],
      paused: true,
    });
    expect(added).toMatchObject({ platform: 'eprints', url: remote.target.url });
  });

  it.for(['eprints', 'dspace'])('at %s gets a wrong password at most twice', async (name, { onTestFinished }) => {
    const { remote, home, account } = await standIn(name, onTestFinished);
    const { ok, message } = await check({ url: home.origin, ...account, password: 'forgotten' });
    expect([ok, message]).toEqual([false, expect.stringContaining('credentials were refused')]);
    expect(remote.requests.filter(({ headers }) => headers.authorization).length).toBeLessThanOrEqual(2);
  });

  it('is followed to an unusual address, past paths that are forbidden to everyone', async ({ onTestFinished }) => {
    const pages = { '/': '<html><link rel="Sword" href="/odd/place">', '/odd/place': serviceDocument('') };
    const url = await site(onTestFinished, (path) => (pages[path] ? [200, pages[path]] : [403, '']));
    expect(await check({ url, username: 'ada', password: 'secret' })).toMatchObject({
      ok: true,
      url: `${url}/odd/place`,
    });
  });

  it('is not followed to another origin', async ({ onTestFinished }) => {
    const { remote, account } = await standIn('eprints', onTestFinished);
    const url = await site(onTestFinished, () => [200, `<html><link rel="sword" href="${remote.target.url}">`]);
    expect(await check({ url, ...account })).toMatchObject({
      ok: false,
      message: expect.stringContaining(remote.target.url),
    });
    expect(remote.requests).toEqual([]);
  });

  it('of an Offprint leads to its lists, or to SWORD for an account that acts for nobody else', async () => {
    const { url, admin } = offprint();
    const researcher = await offprint().account();
    const platformFor = async ({ name, password }) => (await check({ url, username: name, password })).platform;
    expect([await platformFor(admin), await platformFor(researcher)]).toEqual(['em-loader', 'sword2']);
  });
});

describe.concurrent('the connection test', () => {
  it('fails where the collection takes no packaging of ours, or no deposits for others', async (context) => {
    const only = '<acceptPackaging>http://example.org/odd</acceptPackaging>';
    const url = await site(context.onTestFinished, () => [200, serviceDocument(only)]);
    expect(await check({ platform: 'sword2', url, options: { on_behalf_of: true } })).toMatchObject({
      ok: false,
      problems: [expect.stringContaining('takes only http://example.org/odd'), expect.stringContaining('on behalf of')],
    });
  });

  it("fails where an Offprint lacks the collection, or the account cannot write the owners' lists", async () => {
    const { name: username, password } = await offprint().account();
    const candidate = { platform: 'em-loader', url: offprint().url, username, password };
    expect((await check({ ...candidate, collection: 'nowhere' })).problems).toEqual([
      expect.stringContaining('no collection "nowhere"'),
      expect.stringContaining('only its own list'),
    ]);
    expect(await check({ ...candidate, options: { userid: username } })).toMatchObject({ ok: true });
  });

  it('takes the address of deposit-list for the default collection', async () => {
    const { url, admin } = offprint();
    const collection = `${url}/deposit-list`;
    const candidate = { platform: 'em-loader', url, username: admin.name, password: admin.password, collection };
    expect(await check(candidate)).toMatchObject({ ok: true, collection });
  });

  it.for(PLATFORM_NAMES)('recommends for %s only what it can do, until that is set', async (platform, context) => {
    const { admin, name, change } = await scene(context.onTestFinished, platform, {}, { paused: true });
    const { sendsClosedFiles, readsRecords } = capabilitiesOf(platform);
    const { recommended, advice } = await admin.ok('POST', `/api/targets/${name}/check`);
    expect(recommended).toEqual({ after_publication: 'review', embargo: sendsClosedFiles ? 'send_closed' : undefined });
    expect(advice.join()).toContain('after_publication');
    expect((await change(recommended)).capabilities).toMatchObject({
      sends_closed_files: sendsClosedFiles,
      reads_records: readsRecords,
    });
    expect((await admin.ok('POST', `/api/targets/${name}/check`)).advice.join()).not.toMatch(
      /after_publication|send_closed/,
    );
    const { status } = await admin.send('PATCH', `/api/targets/${name}`, { embargo: 'send_closed' });
    expect(status).toBe(sendsClosedFiles ? 200 : 400);
  });
});
