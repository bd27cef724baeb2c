import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { afterEach, describe, expect, test } from 'vitest';
import { isAllowedHost, isPublicAddress } from '../../src/infra/outbound/address-guard.ts';
import { basicCredentials, createOutbound } from '../../src/infra/outbound/outbound.ts';
import { retryAfterMs } from '../../src/infra/outbound/retry-after.ts';

const outbound = createOutbound();
const servers = [];
afterEach(() => {
  outbound.close();
  for (const server of servers.splice(0)) server.close().closeAllConnections?.();
});

async function listen(server) {
  servers.push(server.listen(0, '127.0.0.1'));
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}
const serve = (handler) => listen(http.createServer(handler));
const serveBytes = (...pieces) => {
  const drip = (socket, [piece, ...rest]) => piece && socket.write(piece, () => setTimeout(drip, 2, socket, rest));
  const answer = (socket) => socket.on('error', () => {}).on('data', () => drip(socket, pieces));
  return listen(net.createServer({ noDelay: true }, answer));
};
const megabytes = (count) => ({ size: count << 20, open: () => Array(count).fill(Buffer.alloc(1 << 20)) });

describe('a repeated Content-Length', () => {
  test('is read when identical, however the reply is cut up, on each use of a connection', async () => {
    const url = await serveBytes(
      'HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 201 Created\r\nContent-Length: 2\r\nContent-Le',
      'ngth: 2\r\n\r',
      '\nok',
    );
    for (const body of ['first', 'second']) {
      expect(await outbound.send({ url, method: 'POST', body })).toMatchObject({
        status: 201,
        body: Buffer.from('ok'),
      });
    }
  });

  test('stays an error when the values differ', async () => {
    const url = await serveBytes('HTTP/1.1 201 Created\r\nContent-Length: 2\r\nContent-Length: 3\r\n\r\nok!');
    await expect(outbound.send({ url, method: 'POST' })).rejects.toMatchObject({ mayHaveArrived: true });
  });
});

test('bytes after the end of a reply do not cost the reply', async () => {
  const url = await serveBytes('HTTP/1.1 400 Bad Request\r\nContent-Length: 2\r\nConnection: close\r\n\r\nno<entry/>');
  expect(await outbound.send({ url, method: 'POST', body: 'x' })).toMatchObject({
    status: 400,
    body: Buffer.from('no'),
  });
});

describe('a failure says whether the request may have arrived', () => {
  test('not when the connection was refused', async () => {
    const url = await serve(() => {});
    servers.pop().close();
    await expect(outbound.send({ url, method: 'POST' })).rejects.toMatchObject({
      reason: 'connect',
      mayHaveArrived: false,
    });
  });

  test('not when the body could not be opened', async () => {
    const open = () => {
      throw new Error('no such file');
    };
    const sending = outbound.send({ url: await serve(() => {}), method: 'POST', body: { size: 1, open } });
    await expect(sending).rejects.toMatchObject({ reason: 'body', mayHaveArrived: false });
  });

  test.each([
    ['timeout', { silenceMs: 50 }],
    ['timeout', { totalMs: 1000 }],
  ])('but it may after a %s (%o)', async (reason, limits) => {
    const sending = outbound.send({ url: await serve(() => {}), method: 'POST', body: 'x', ...limits });
    await expect(sending).rejects.toMatchObject({ reason, mayHaveArrived: true });
  });

  test('and after being called off', async () => {
    const stop = new AbortController();
    const sending = outbound.send({ url: await serve(() => stop.abort()), method: 'POST', signal: stop.signal });
    await expect(sending).rejects.toMatchObject({ reason: 'aborted', mayHaveArrived: true });
  });

  test('and when the reply is cut short', async () => {
    const url = await serve((request, response) =>
      response.writeHead(201, { 'Content-Length': 9 }).write('half', () => request.socket.destroy()),
    );
    await expect(outbound.send({ url, method: 'POST' })).rejects.toMatchObject({
      reason: 'broken',
      mayHaveArrived: true,
    });
  });
});

test('when a kept connection is cut, a read is repeated and a write is not', async () => {
  const seen = [];
  const url = await serve((request, response) => {
    seen.push(request.method);
    if (request.socket.used) request.socket.destroy();
    else response.end();
    request.socket.used = true;
  });
  await outbound.send({ url });
  await expect(outbound.send({ url, method: 'POST' })).rejects.toMatchObject({ mayHaveArrived: true });
  await outbound.send({ url });
  expect((await outbound.send({ url })).status).toBe(200);
  expect(seen).toEqual(['GET', 'POST', 'GET', 'GET', 'GET']);
});

test('a reply may take longer than an idle connection is kept', async () => {
  const url = await serve((request, response) => setTimeout(() => response.end(), request.url === '/slow' ? 1200 : 0));
  await outbound.send({ url });
  expect((await outbound.send({ url: `${url}/slow`, method: 'POST' })).status).toBe(200);
});

test('a refusal that comes during an upload is read, and the next upload is whole', async () => {
  const url = await serve(async (request, response) => {
    if (request.url === '/closed') response.writeHead(401).end();
    else response.end(String(Buffer.concat(await request.toArray()).length));
  });
  const body = megabytes(6);
  expect((await outbound.send({ url: `${url}/closed`, method: 'POST', body })).status).toBe(401);
  expect(String((await outbound.send({ url, method: 'POST', body })).body)).toBe(String(body.size));
});

test('a body that is not the size announced is not sent as if whole', async () => {
  const sending = outbound.send({
    url: await serve(() => {}),
    method: 'POST',
    body: { ...megabytes(1), size: 5 << 20 },
  });
  await expect(sending).rejects.toMatchObject({ reason: 'body' });
});

test.each([{ 'Content-Length': 100 }, {}])('a reply past the limit is refused (%o)', async (headers) => {
  const url = await serve((_, response) => response.writeHead(200, headers).end('x'.repeat(100)));
  await expect(outbound.send({ url, maxReplyBytes: 99 })).rejects.toMatchObject({ reason: 'too_large' });
});

test('text in a header stays text', async () => {
  const url = await serve((request, response) => response.end(request.headers.slug, 'latin1'));
  const reply = await outbound.send({ url, method: 'POST', body: 'x', headers: { Slug: 'Zoë\r\nX-Other: 1' } });
  expect(String(reply.body)).toBe('Zoë  X-Other: 1');
});

describe('redirects', () => {
  const echo = (request, response) => {
    const to = new URL(request.url, 'http://x').searchParams.get('to');
    response.writeHead(to ? 307 : 200, to ? { Location: to } : {}).end(request.headers.authorization ?? 'nobody');
  };

  test('carry credentials to their own origin only', async () => {
    const [own, other] = [await serve(echo), await serve(echo)];
    const credentials = basicCredentials(own, 'a', 'b');
    const who = async (url) => String((await outbound.send({ url, credentials })).body);
    expect([await who(`${own}?to=/here`), await who(`${own}?to=${other}`), await who(other)]).toEqual([
      'Basic YTpi',
      'nobody',
      'nobody',
    ]);
  });

  test('are not followed by a write, nor for ever, nor out of the web', async () => {
    const url = await serve(echo);
    expect((await outbound.send({ url: `${url}?to=/here`, method: 'POST' })).status).toBe(307);
    await expect(outbound.send({ url: `${url}?to=%23` })).rejects.toThrow(/redirects more than 5/);
    await expect(outbound.send({ url: `${url}?to=file:///x` })).rejects.toThrow(/not an http/);
  });

  test('are guarded like the first address, by name or by number', async () => {
    let reached = 0;
    const [allowed, hidden] = [await serve(echo), await serve((_, response) => response.end(String(++reached)))];
    const guarded = createOutbound({ guard: { allowedHosts: [new URL(allowed).host] } });
    for (const url of [hidden, hidden.replace('127.0.0.1', 'localhost'), `${allowed}?to=${hidden}`]) {
      await expect(guarded.send({ url })).rejects.toMatchObject({ reason: 'forbidden', mayHaveArrived: false });
    }
    expect([(await guarded.send({ url: allowed })).status, reached]).toEqual([200, 0]);
    guarded.close();
  });
});

test('only public addresses count as public', () => {
  const closed = '0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 169.254.1.1 172.31.0.1 192.168.0.1 255.255.255.255 :: ::1';
  const wrapped = '::ffff:127.0.0.1 ::ffff:a00:1 64:ff9b::a00:1 2002:a00:1:: fc00::1 fe80::1 nonsense';
  expect(`${closed} ${wrapped}`.split(' ').filter(isPublicAddress)).toEqual([]);
  expect(['172.32.0.1', '93.184.216.34', '2a00:1450::1'].every(isPublicAddress)).toBe(true);
});

test('a host is allowed by name, with a port or by domain', () => {
  const guard = { allowedHosts: ['Files.example', 'wiki.example:443', '*.lab.example'] };
  const allows = (url) => isAllowedHost(new URL(url), guard);
  expect(['http://files.example:81', 'https://wiki.example', 'http://a.lab.example'].every(allows)).toBe(true);
  expect(['http://wiki.example', 'http://otherlab.example', 'http://files.example.org'].some(allows)).toBe(false);
});

test("Retry-After is seconds, or a date by the server's clock", () => {
  const date = 'Fri, 01 May 2020 10:00:00 GMT';
  const waits = ['7', 'Fri, 01 May 2020 10:01:00 GMT', '99999999', '-1', 'soon'].map((value) =>
    retryAfterMs({ 'retry-after': value, date }),
  );
  expect(waits).toEqual([7000, 60_000, 86_400_000, undefined, undefined]);
});
