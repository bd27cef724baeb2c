import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';
import { onTheWire } from './replies-recorded.ts';

/** A recording by its number, and what to change in it. Nothing cuts the connection. */
type Choice = number | [number, (text: string) => string] | undefined;

/** A server that answers with EPrints' recorded bytes, past Node's own writer, until the test ends. */
export async function replayEprints(choose: (request: http.IncomingMessage, body: string) => Choice) {
  const server = http.createServer((request) => {
    void request.toArray().then((chunks) => {
      const [number, change] = [choose(request, Buffer.concat(chunks).toString())].flat() as [number?, never?];
      if (number === undefined) return void request.socket.resetAndDestroy();
      const bytes = onTheWire(number, host, change);
      request.socket[bytes.includes('\r\nConnection: close\r\n') ? 'end' : 'write'](bytes);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  const target = { platform: 'eprints', url: `http://${host}/sword-app/servicedocument`, username: 'depositor' };
  return { base: `http://${host}`, target: { ...target, password: 'open sesame' } };
}
