import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';

type Page = (response: ServerResponse) => unknown;

/** A web site on loopback, for files to be fetched from. */
export async function startPublisher() {
  const pages = new Map<string, Page>();
  const requests: string[] = [];
  const server = createServer(({ url = '' }, response) => {
    requests.push(url);
    (pages.get(url) ?? (() => response.writeHead(404).end()))(response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    host,
    requests,
    /** Returns the address. */
    serve(path: string, page: string | Buffer | Page) {
      pages.set(path, typeof page === 'function' ? page : (response) => response.end(page));
      return `http://${host}${path}`;
    },
    stop() {
      server.closeAllConnections();
      server.close();
    },
  };
}
