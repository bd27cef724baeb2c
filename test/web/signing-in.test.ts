import { afterAll, beforeAll, expect, test } from 'vitest';
import { PAGES } from '../../src/web/page-table.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { signedIn, visitorOf } from './visitor.ts';

let offprint: TestOffprint;
beforeAll(async () => void (offprint = await startTestOffprint({ workers: false })));
afterAll(() => offprint.stop());

test('a browser is sent to sign in, and then on to the page that it wanted', async () => {
  const ada = await offprint.account();
  const [{ repo_submissionurl }] = await ada.deposit([{ title: 'Tides' }]);
  const visitor = visitorOf(offprint.url);
  const signIn = await visitor.open(repo_submissionurl);
  const wrong = await visitor.submit(signIn, 'password', { name: ada.name, password: 'guess' });
  expect([wrong.status, wrong.text]).toEqual([403, expect.stringContaining('The name or password is wrong')]);

  const before = [...visitor.cookies.values()];
  const page = await visitor.submit(wrong, 'password', { password: ada.password });
  expect([page.url.href, page.text]).toEqual([repo_submissionurl, expect.stringContaining('Tides')]);
  expect([...visitor.cookies.values()]).not.toEqual(before);
  expect(page.headers.get('content-security-policy')).toMatch(
    /^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/,
  );
});

test('a program gets the edit page with HTTP Basic, and a challenge without', async () => {
  const ada = await offprint.account();
  const [{ repo_submissionurl }] = await ada.deposit([{ title: 'Tides' }]);
  expect(await ada.send('GET', repo_submissionurl)).toMatchObject({
    status: 200,
    body: expect.stringContaining('Tides'),
  });
  const refused = await offprint.anonymous.send('GET', repo_submissionurl);
  expect([refused.status, refused.headers.get('www-authenticate')]).toEqual([401, expect.stringContaining('Basic')]);
});

test.each(['//example.org/', '/\\example.org', 'https://example.org/'])(
  'signing in never leads to %s',
  async (next) => {
    const { name, password } = await offprint.account();
    const visitor = visitorOf(offprint.url);
    const page = await visitor.submit(await visitor.open('/sign-in'), 'password', { name, password, next });
    expect(page.url.href).toBe(`${offprint.url}/list`);
  },
);

test('servers share sign-ins, which end everywhere on signing out or with a new password', async () => {
  const second = await startTestOffprint({ env: offprint.environment, workers: false });
  const ada = await offprint.account();
  const [laptop, phone] = [await signedIn(offprint.url, ada), await signedIn(offprint.url, ada)];
  const arrivesAt = async (visitor: typeof phone) => (await visitor.open(`${second.url}/account`)).url.pathname;
  expect(await arrivesAt(phone)).toBe('/account');

  const account = await laptop.open('/account');
  expect((await laptop.submit(account, 'New password', { current_password: 'guess', password: 'x' })).status).toBe(400);
  const changed = await laptop.submit(account, 'New password', {
    current_password: ada.password,
    password: 'new: one',
  });
  expect([await arrivesAt(laptop), await arrivesAt(phone)]).toEqual(['/account', '/sign-in']);

  const copied = [...laptop.cookies];
  await laptop.submit(changed, 'Sign out');
  for (const [name, value] of copied) laptop.cookies.set(name, value);
  expect(await arrivesAt(laptop)).toBe('/sign-in');
  await second.stop();
});

test('what was typed outlasts the sign-in', async () => {
  const ada = await offprint.account();
  const [{ repo_submissionurl }] = await ada.deposit([{ title: 'Tides' }]);
  const visitor = await signedIn(offprint.url, ada);
  const form = await visitor.open(repo_submissionurl);
  await visitor.submit(form, 'Sign out');
  const kept = await visitor.submit(form, 'Save changes', { 'field.abstract': 'An hour of work.' });
  expect(kept.text).toContain('Your sign-in has ended');

  await visitor.submit(await visitor.open('/sign-in'), 'password', { name: ada.name, password: ada.password });
  await visitor.submit(await visitor.submit(kept, 'Send it again'), 'Send it again');
  expect(await ada.fetchList()).toMatchObject([{ abstract: 'An hour of work.' }]);
});

test('every page turns away whoever it is not for, and every form without its token', async () => {
  const roles = {
    account: await offprint.account(),
    staff: await offprint.account('moderator'),
    admin: offprint.admin,
  };
  const below = { account: offprint.anonymous, staff: roles.account, admin: roles.staff };
  for (const { method, path, audience } of PAGES) {
    const [verb, url] = [method === 'get' ? 'GET' : 'POST', path.replace(/:\w+/g, '1')];
    if (audience !== 'anyone')
      expect([path, (await below[audience].send(verb, url)).status]).toEqual([
        path,
        audience === 'account' ? 401 : 403,
      ]);
    if (verb === 'POST') expect([path, (await roles.admin.send(verb, url)).body.code]).toEqual([path, 'stale_form']);
  }
});

test('a cookie does not open the API', async () => {
  const visitor = await signedIn(offprint.url, offprint.admin);
  expect((await visitor.open('/api/accounts')).status).toBe(401);
});

test('behind a proxy, links and cookies keep to the public address', async () => {
  const env = { ...offprint.environment, OFFPRINT_URL: 'https://example.org/papers' };
  const proxied = await startTestOffprint({ env, workers: false });
  const { headers, body } = await proxied.anonymous.send('GET', '/sign-in');
  expect(headers.get('set-cookie')).toMatch(/^__Secure-.*Path=\/papers;.*HttpOnly; Secure; SameSite=Lax/);
  const addresses = [...body.matchAll(/(?:href|src|action)="([^"#]+)"/g)].map(([, address]) => address);
  expect(addresses.filter((address) => !/^(https:\/\/example\.org)?\/papers\//.test(address))).toEqual([]);
  const redirect = await proxied.anonymous.raw('/list', { headers: { accept: 'text/html' } });
  expect(redirect.headers.get('location')).toBe('/papers/sign-in?next=%2Flist');
  await proxied.stop();
});
