import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';

/** A server of the test's own. To a browser, `localhost` is another site than Offprint's `127.0.0.1`. */
export async function startOtherSite(answer: RequestListener) {
  const server = createServer(answer).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: `http://localhost:${(server.address() as AddressInfo).port}`,
    close: () => new Promise<void>((closed) => server.close(() => closed()).closeAllConnections()),
  };
}

export function serving(html: string): RequestListener {
  return (_request, response) => response.setHeader('Content-Type', 'text/html').end(html);
}
