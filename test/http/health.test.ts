import { connect } from 'node:net';
import { afterAll, expect, test } from 'vitest';
import { startTestOffprint } from '../support/offprint.ts';

const offprint = await startTestOffprint();
afterAll(() => offprint.stop());

test.each(['/healthz', '/readyz'])('%s needs no credentials', async (path) => {
  expect((await offprint.anonymous.send('GET', path)).status).toBe(200);
});

test('metrics count requests by route, never by path', async () => {
  await offprint.admin.send('GET', '/api/items/12345');
  const metrics = await offprint.admin.ok('GET', '/metrics');
  expect(metrics).toContain('duration_seconds_count{method="GET",route="/api/items/:id",status="404"} 1');
  expect(metrics).not.toContain('items/12345');
});

async function exchange(text: string) {
  const socket = connect(Number(new URL(offprint.url).port), '127.0.0.1');
  socket.write(text);
  return Buffer.concat(await socket.toArray()).toString();
}

test('a request that is not HTTP is told why', async () => {
  const reply = await exchange(
    'POST /oai HTTP/1.1\r\nHost: x\r\nContent-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n',
  );
  expect(reply).toMatch(/^HTTP\/1.1 400 [^]*"malformed_request".*Content-Length/);
});

test('stray bytes after a whole request do not cost it its reply', async () => {
  const reply = await exchange('GET /readyz HTTP/1.1\r\nHost: x\r\nContent-Length: 0\r\n\r\n--stray--\r\n');
  expect(reply).toMatch(/^HTTP\/1.1 200 [^]*"ready"\}$/);
});

test('a client that sends its whole body before it reads gets to read an early refusal', async () => {
  const socket = connect({ port: Number(new URL(offprint.url).port), host: '127.0.0.1', allowHalfOpen: true }).pause();
  const body = Buffer.alloc(32 * 2 ** 20);
  socket.write(`POST /deposit-list HTTP/1.1\r\nHost: x\r\nConnection: close\r\nContent-Length: ${body.length}\r\n\r\n`);
  await new Promise((sent, failed) => socket.on('error', failed).write(body, sent));
  expect(String(Buffer.concat(await socket.toArray()))).toMatch(/^HTTP\/1.1 401 /);
});

test('the OpenAPI description is made from the schemas that validate', async () => {
  const { openapi, paths } = await offprint.anonymous.ok('GET', '/openapi.json');
  expect(openapi).toBe('3.1.0');
  expect(Object.keys(paths)).toEqual(
    expect.arrayContaining(['/deposit-list', '/fetch-list', '/api/items/{id}/accept']),
  );
  const { schema } = paths['/api/accounts'].post.requestBody.content['application/json'];
  expect(schema.required).toEqual(['name', 'password']);
  expect(schema.properties.role.enum).toEqual(['researcher', 'client', 'moderator', 'admin']);
});
