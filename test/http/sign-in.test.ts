import { afterAll, expect, test } from 'vitest';
import { matchesPattern } from '../../src/repository/accounts/caller.ts';
import { clientOf } from '../support/client.ts';
import { query } from '../support/database.ts';
import { startTestOffprint } from '../support/offprint.ts';

const env = { OFFPRINT_MAX_FAILED_SIGN_INS: '3', OFFPRINT_TRUSTED_PROXIES: 'loopback' };
const offprint = await startTestOffprint({ workers: false, env });
const second = await startTestOffprint({ workers: false, env: offprint.environment });
afterAll(() => Promise.all([offprint.stop(), second.stop()]));
const { admin, anonymous, url } = offprint;

const statusAs = async (name: string, password: string, { base = url, from = '192.0.2.1' } = {}) =>
  (await clientOf(base, name, password).send('GET', '/fetch-list', undefined, { 'x-forwarded-for': from })).status;
const create = (name: string, password: string) => admin.ok('POST', '/api/accounts', { name, password });

test('no credentials get a Basic challenge', async () => {
  const { status, headers } = await anonymous.send('GET', '/fetch-list');
  expect([status, headers.get('www-authenticate')]).toEqual([401, expect.stringMatching(/^Basic realm=/)]);
});

test('a password may hold colons and accents, in UTF-8 or Latin-1', async () => {
  await create('Zoë', 'a:b:ça');
  expect(await statusAs('ZOË', 'a:b:ça')).toBe(200);
  expect(await statusAs('zoë', 'a')).toBe(401);
  const latin1 = Buffer.from('zoë:a:b:ça', 'latin1').toString('base64');
  const statusWith = async (authorization: string) =>
    (await anonymous.raw('/fetch-list', { headers: { authorization } })).status;
  expect(await statusWith(`basic ${latin1}`)).toBe(200);
  for (const header of [`NotBasic ${latin1}`, 'Basic', 'Basic !!', `Basic ${btoa('a\0b:c')}`])
    expect(await statusWith(header)).toBe(401);
});

test.each(['100%25 ça', ':starts-with-a-colon', '%3A:both'])(
  'the password %j is taken as it was typed',
  async (password) => {
    const name = `typist${password.length}`;
    await create(name, password);
    expect(await statusAs(name, password)).toBe(200);
    const authorization = `Basic  ${Buffer.from(`${name}:${password}`).toString('base64')}`;
    expect((await anonymous.raw('/fetch-list', { headers: { authorization } })).status).toBe(200);
  },
);

test('passwords are stored as argon2id, and never returned', async () => {
  const rows = await query(offprint.environment['DATABASE_URL']!, 'select password_hash from accounts');
  for (const row of rows) expect(row.password_hash).toMatch(/^\$argon2id\$/);
  expect(JSON.stringify([await admin.ok('GET', '/api/accounts'), await admin.ok('GET', '/api/audit')])).not.toMatch(
    /argon2|a:b:/,
  );
});

test('a changed password or a deleted account takes effect at once in every process', async () => {
  await create('bo', 'first');
  expect(await statusAs('bo', 'first', { base: second.url })).toBe(200);
  await clientOf(url, 'bo', 'first').ok('PATCH', '/api/accounts/bo', { password: 'second' });
  expect(await statusAs('bo', 'first', { base: second.url })).toBe(401);
  expect(await statusAs('bo', 'second', { base: second.url })).toBe(200);
  await admin.ok('DELETE', '/api/accounts/bo');
  expect(await statusAs('bo', 'second', { base: second.url })).toBe(401);
});

test('a burst of guesses is throttled in every process, but only where it came from', async () => {
  await create('cy', 'right');
  const from = '192.0.2.7';
  const statuses = await Promise.all(
    Array.from({ length: 12 }, (_, guess) => statusAs('cy', `guess ${guess}`, { from })),
  );
  expect(statuses.filter((status) => status === 401)).toHaveLength(3);
  expect(statuses.filter((status) => status === 429)).toHaveLength(9);
  expect(await statusAs('cy', 'right', { from, base: second.url })).toBe(429);
  expect(await statusAs('cy', 'right', { from: '192.0.2.8' })).toBe(200);
  await query(offprint.environment['DATABASE_URL']!, 'update failed_sign_ins set expires_at = now()');
  expect(await statusAs('cy', 'right', { from })).toBe(200);
});

test('nobody can raise their own role, and the last admin stays', async () => {
  const researcher = await offprint.account();
  for (const change of [{ role: 'admin' }, { acts_for: ['*'] }]) {
    expect((await researcher.send('PATCH', `/api/accounts/${researcher.name}`, change)).status).toBe(403);
  }
  expect((await admin.send('PATCH', '/api/accounts/admin', { role: 'client' })).body.code).toBe('last_admin');
  expect((await admin.send('DELETE', '/api/accounts/admin')).status).toBe(409);
  expect((await admin.send('POST', '/api/accounts', { name: 'ADMIN', password: 'x' })).status).toBe(409);
});

test("another site cannot post with a browser's cached credentials", async () => {
  const account = { name: 'planted', password: 'x', role: 'admin' };
  expect((await admin.send('POST', '/api/accounts', account, { origin: 'https://elsewhere.example' })).status).toBe(
    403,
  );
  expect((await admin.send('POST', '/deposit-list', [], { 'sec-fetch-site': 'same-site' })).status).toBe(403);
  expect((await admin.send('POST', '/deposit-list', [], { origin: url })).status).toBe(200);
});

test.each([
  ['*@example.edu', 'ada@example.edu', true],
  ['*@Example.EDU', 'ada@example.edu', true],
  ['*@example.edu', 'ada@example.edu.evil.org', false],
  ['*@example.edu', 'ada@exampleXedu', false],
  ['a*a', 'a', false],
  ['*@*.example.edu', 'ada@cs.example.edu', true],
  ['a_a%', 'ada!', false],
])('the pattern %s against %s is %s', (pattern, userid, matches) => {
  expect(matchesPattern(pattern, userid)).toBe(matches);
});
