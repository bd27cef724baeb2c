import { hash } from 'node:crypto';
import { afterAll, expect, test } from 'vitest';
import type { TestClient } from '../../support/client.ts';
import { query } from '../../support/database.ts';
import { eventually } from '../../support/eventually.ts';
import { startTestOffprint } from '../../support/offprint.ts';
import { article } from '../../support/records.ts';
import { startStandIn } from '../../support/stand-ins/stand-in.ts';
import { belongings, formToken, SECRET, SEGMENT_PLAN } from './belongings.ts';
import { type Role, ROLES, ROUTES } from './route-table.ts';
import { servedRoutes } from './served-routes.ts';

const remote = await startStandIn('eprints');
const offprint = await startTestOffprint({ env: { OFFPRINT_ALLOWED_HOSTS: new URL(remote.target.url).host } });
afterAll(() => Promise.all([offprint.stop(), remote.close()]));

const { admin } = offprint;
const owner = await offprint.account('researcher', { name: 'ada@example.edu' });
const clients: Record<Role, TestClient> = {
  anonymous: offprint.anonymous,
  stranger: await offprint.account('researcher'),
  'other site': await offprint.account('client', { acts_for: ['*@example.org', 'ada@example.ed'] }),
  owner,
  'own site': await offprint.account('client', { acts_for: ['*@example.edu'] }),
  moderator: await offprint.account('moderator'),
  admin,
};
const OUTSIDERS: readonly Role[] = ['anonymous', 'stranger', 'other site'];

await admin.ok('POST', '/api/targets', { name: 'archive', ...remote.target, paused: true });
await admin.ok('POST', '/api/collections', { name: 'reviewed', policy: 'moderated' });
const things = belongings(offprint, owner, remote);
await things.item('main');
await things.item('reviewed');
await owner.deposit([article('open', { title: 'Open water' })]);
await eventually(async () => expect(await admin.ok('GET', '/search?q=water')).toContain('Open water'));

/** Good enough for the request to get as far as the check of who is asking. */
function requestFor(method: string, path: string, client: TestClient, values: Record<string, any>, isAllowed: boolean) {
  const token = formToken(offprint, client);
  const search = new URLSearchParams({ userid: owner.name });
  const headers: Record<string, string> = { 'Content-Disposition': 'attachment; filename=more.txt' };
  let body: string | URLSearchParams | FormData | undefined;
  const settlement = { account: owner.name, field: 'title', keep: 'client' };
  const answer = { seen: 'another request', reason: 'Not so.' };
  if (path === '/oai') return { search: 'verb=ListRecords&metadataPrefix=oai_dc' };
  if (path === '/sru') return { search: `version=1.2&operation=searchRetrieve&query=${SECRET.toLowerCase()} or water` };
  if (path === '/search') return { search: `q=${SECRET.toLowerCase()}` };
  if (path === '/api/deliveries') return { search: '' };
  if (path === '/duplicates/compare') for (const name of ['item', 'other']) search.set(name, values[name]);
  if (method === 'GET' || method === 'DELETE') return { search, headers };

  if (method === 'PATCH' && path.includes('/files/')) body = JSON.stringify({ article_version: 'accepted' });
  else if (path.startsWith('/sword')) {
    if (!path.includes('/items/')) headers['On-Behalf-Of'] = owner.name;
    if (path.startsWith('/sword3/staging'))
      headers['Content-Disposition'] = path.includes(':upload') ? 'segment; segment_number=1' : SEGMENT_PLAN;
    body = 'text';
  } else if (path === '/deposit-list' || path === '/list/import') body = JSON.stringify([article('sent')]);
  else if (path === '/items/:id/files') (body = new FormData()).set('file', new Blob(['text']), 'more.txt');
  else if (path.endsWith('/conflicts') && path.startsWith('/api')) body = JSON.stringify(settlement);
  else if (path === '/api/items/:id') body = JSON.stringify([{ op: 'add', path: '/note', value: 'Changed' }]);
  else if (path.endsWith('/merge')) body = JSON.stringify({ into: values['into'] ?? 1 });
  else if (path === '/api/items/:id/role') body = JSON.stringify({ role: 'lead' });
  else if (path.startsWith('/api/approvals')) body = JSON.stringify(answer);
  else if (path === '/review/copies/:id') body = new URLSearchParams({ token, decision: 'decline', ...answer });
  else if (path === '/api/duplicates')
    body = JSON.stringify({ items: [values['item'], values['other']], verdict: 'same' });
  else if (path === '/duplicates/decisions') body = new URLSearchParams({ token, undo: values['id'] });
  else if (path.startsWith('/duplicates')) {
    body = new URLSearchParams({ token, verdict: 'same', item: values['item'] });
    body.append('item', values['other']);
  } else if (path === '/admin/targets/:name/criteria')
    (body = new FormData()).set('file', new Blob(['ror']), 'criteria.csv');
  else if (path.startsWith('/api')) body = '{}';
  else {
    // Those who may erase the owner do not confirm it, since the other routes still need her.
    const confirmation = isAllowed ? '' : owner.name;
    const fields = {
      token,
      confirmation,
      ...settlement,
      decision: 'withdraw',
      version: '1',
      refid: 'typed',
      ...values,
    };
    body = new URLSearchParams(path === '/sign-in' ? { token, name: client.name, password: client.password } : fields);
  }
  search.set('token', token);
  return { search, headers, body };
}

async function attempt(method: string, path: string, role: Role, values: Record<string, unknown>, isAllowed: boolean) {
  const { search, ...init } = requestFor(method, path, clients[role], values, isAllowed);
  const address = path.replace(/[:*](\w+)/g, (_, name) => String(values[name]));
  const response = await clients[role].raw(`${address}?${String(search)}`, { method, ...init });
  return { status: response.status, text: await response.text() };
}

const stored = () =>
  query(
    offprint.environment['DATABASE_URL']!,
    `select (select count(*) from item_versions) as versions, (select count(*) from audit_events) as audited,
      (select md5(array_agg(said order by id)::text) from duplicate_decisions as said) as decisions,
      (select count(*) from webhooks) as webhooks, (select md5(array_agg(owners order by userid)::text) from owners) as owners`,
  );

test('the table has every route that is served, once', () => {
  expect(ROUTES.map(({ method, path }) => `${method} ${path}`).sort()).toEqual(servedRoutes(offprint.context));
});

test.each(ROUTES)('$method $path is for $allowed', async ({ method, path, allowed }) => {
  let values = await things.valuesFor(method, path);
  const before = await stored();
  const refusals = new Set<string>();
  for (const role of ROLES.filter((each) => !allowed.includes(each))) {
    const { status, text } = await attempt(method, path, role, values, false);
    expect.soft([401, 403, 404, 410], `${role}: ${text.slice(0, 300)}`).toContain(status);
    expect.soft(text, role).not.toContain(SECRET);
    refusals.add(text);
  }
  expect(await stored()).toEqual(before);

  for (const [index, role] of allowed.entries()) {
    if (method !== 'GET' && index > 0) values = await things.valuesFor(method, path);
    const { status, text } = await attempt(method, path, role, values, true);
    // A 404 of its own, such as "no such conflict", shows that the item was found.
    const gotIn =
      status < 500 &&
      status !== 401 &&
      status !== 403 &&
      (status !== 404 || (refusals.size > 0 && !isLike(text, refusals)));
    expect.soft(gotIn, `${role}: ${status} ${text.slice(0, 300)}`).toBe(true);
    if (OUTSIDERS.includes(role)) expect.soft(text, role).not.toContain(SECRET);
  }
});

function isLike(text: string, others: Set<string>) {
  const withoutNumbers = (each: string) => each.replace(/\d+/g, '');
  return [...others].map(withoutNumbers).includes(withoutNumbers(text));
}

test.each(['main', 'reviewed'])(
  'what is private or pending in %s is closed to outsiders at every address',
  async (collection) => {
    const values = await things.item(collection);
    const { repo_accessionid } = await owner.ok('GET', `/api/items/${values['id']}`);
    for (const { path } of ROUTES.filter(
      (route) => route.method === 'GET' && /^\/records|\/items\/:id/.test(route.path),
    )) {
      const id = path.startsWith('/records') ? repo_accessionid || 999_999 : values['id'];
      for (const role of OUTSIDERS) {
        const { status, text } = await attempt('GET', path, role, { ...values, id }, false);
        expect([401, 403, 404], `${path} as ${role}`).toContain(status);
        expect(text).not.toContain(SECRET);
      }
    }
  },
);

test('questions and decisions are shown to those who manage the items, and to no outsider', async () => {
  const [asked, decided] = [await things.pair(), await things.decidedPair()];
  const [openlyAsked, openlyDecided] = [await things.pair('public'), await things.decidedPair('public')];
  for (const [path, pairs] of [
    ['/api/duplicates', [asked, openlyAsked]],
    ['/api/duplicates/decisions', [decided, openlyDecided]],
  ] as const) {
    for (const { item, other } of pairs) {
      await eventually(async () =>
        expect(await owner.ok('GET', `${path}?item=${item}`)).toMatchObject([{ items: [item, other] }]),
      );
    }
    for (const client of [clients.stranger, clients['other site']]) {
      expect(await client.ok('GET', path)).toEqual([]);
      expect(await client.ok('GET', `${path}?item=${pairs[1].item}`)).toEqual([]);
    }
  }

  // That both items are public gives an outsider no say.
  const before = await stored();
  for (const { method, path } of ROUTES.filter(
    (route) => route.method !== 'GET' && /duplicates|merge/.test(route.path),
  )) {
    const values = path.endsWith('/merge') ? { id: openlyAsked.item, into: openlyAsked.other } : openlyDecided;
    for (const role of OUTSIDERS)
      expect([401, 403, 404], `${method} ${path} as ${role}`).toContain(
        (await attempt(method, path, role, values, false)).status,
      );
  }
  expect(await stored()).toEqual(before);
});

test('of an item with an open and a closed file, outsiders get only the open one, at every address', async () => {
  const [closed, open] = [`${SECRET} under embargo`, 'Free to read'];
  // The closed file comes by SWORD, so that the package as it was received holds its bytes too.
  const { id, name, ...rest } = await things.item('main', closed);
  const file = (named: unknown) => `/api/items/${id}/files/${String(named)}`;
  await owner.ok('PATCH', file(name), { embargo_until: '2999-01-01' });
  await owner.raw(file('open.txt'), { method: 'PUT', body: open });
  await owner.deposit([{ repo_submissionid: id, title: 'Half open water', visibility: 'public' }]);
  const { repo_accessionid } = await owner.ok('GET', `/api/items/${id}`);
  const { handle } = await things.valuesFor('GET', '/researchers/:handle');
  await eventually(async () => expect(await admin.ok('GET', '/search?q=half')).toContain('Half open'));
  expect(await offprint.anonymous.ok('GET', file('open.txt'))).toBe(open);
  expect(await owner.ok('GET', `${file(name)}?sha256=${rest['sha256']}`)).toBe(closed);

  const telling = new RegExp([SECRET, `${id}/files/${name}`, rest['sha256'], hash('md5', closed)].join('|'));
  const before = await stored();
  for (const { method, path } of ROUTES.filter((route) => route.method === 'GET' || /items\/:id/.test(route.path))) {
    const values = {
      ...rest,
      name,
      handle,
      collection: 'main',
      id: path.startsWith('/records') ? repo_accessionid : id,
    };
    for (const role of OUTSIDERS) {
      const { text } = await attempt(method, path, role, values, false);
      expect.soft(text, `${method} ${path} as ${role}`).not.toMatch(telling);
    }
  }
  expect(await stored()).toEqual(before);

  const formats = await offprint.anonymous.ok('GET', '/oai?verb=ListMetadataFormats');
  const harvests = [...formats.matchAll(/<metadataPrefix>(.*?)</g)].map(
    ([, prefix]) => `/oai?verb=ListRecords&metadataPrefix=${prefix}`,
  );
  expect(harvests.length).toBeGreaterThan(3);
  for (const role of OUTSIDERS) {
    for (const address of harvests) expect(await clients[role].ok('GET', address), address).not.toMatch(telling);
    for (const address of [file(name), `${file(name)}?sha256=${rest['sha256']}`])
      expect((await clients[role].raw(address, { headers: { Range: 'bytes=0-8' } })).status).toBe(403);
  }
});
