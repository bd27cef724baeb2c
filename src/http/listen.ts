import { once } from 'node:events';
import { createServer, type RequestListener, type ServerResponse, STATUS_CODES } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Running } from '../infra/repeat.ts';
import { localUrl, type Settings } from '../infra/settings.ts';
import { errorCode, errorMessage, StartError } from '../infra/start-error.ts';
import { problemJson } from './problem.ts';

export interface Listener extends Running {
  /** Where this process itself can be reached. */
  readonly url: string;
  serve(app: RequestListener): void;
}

/** Longer than a proxy keeps an idle connection, so that the proxy is the one to close it. */
const KEEP_ALIVE_MS = 75_000;
const SWEEP_MS = 250;
const STATUS_OF_PARSE_ERROR: Record<string, number> = { HPE_HEADER_OVERFLOW: 431, ERR_HTTP_REQUEST_TIMEOUT: 408 };

/** Takes the port first, so that a taken one is reported at once. Answers 503 until `serve` is called. */
export async function listen({ host, port, idleSeconds, drainSeconds, stopDelayMs }: Settings): Promise<Listener> {
  let handle: RequestListener = (_request, response) => notReady(response, 'starting');
  let stopping = false;
  const unfinished = new Set<ServerResponse>();
  // No limit on a whole request, since a 10 GiB upload takes what it takes; a silent client is cut off instead.
  const server = createServer(
    { requestTimeout: 0, headersTimeout: 60_000, keepAliveTimeout: KEEP_ALIVE_MS },
    (request, response) => {
      if (stopping) response.setHeader('Connection', 'close');
      unfinished.add(response);
      response.once('close', () => unfinished.delete(response));
      // The idle timeout does not apply while the request is complete and the client is waiting for our reply.
      response.on('timeout', () => {
        if (!request.complete || response.headersSent) response.destroy();
      });
      // Closing on a client that is still sending would reset it before it has read the refusal. Only stop writing.
      response.prependOnceListener('finish', () => {
        if (!request.complete) request.socket.destroySoon = () => request.socket.end();
      });
      if (stopping && request.url === '/readyz') notReady(response, 'stopping');
      else handle(request, response);
    },
  ).setTimeout(idleSeconds * 1000);
  server.on('clientError', (error, socket) => {
    const replying = [...unfinished].find((response) => response.socket === socket);
    // Stray bytes after a whole request, which one PHP library sends, must not cost that request its reply.
    if (replying?.req.complete && errorCode(error).startsWith('HPE_')) {
      if (replying.headersSent) replying.once('close', () => socket.destroy());
      else replying.setHeader('Connection', 'close');
    } else if (socket.writable && !replying?.headersSent) socket.end(malformed(error), () => socket.destroy());
    else socket.destroy();
  });

  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const taken = errorCode(error) === 'EADDRINUSE';
    throw new StartError(
      taken
        ? `Port ${port} on ${host} is already in use. Set PORT to another.`
        : `Cannot listen on ${host}, port ${port} (${errorMessage(error)}). Check HOST and PORT.`,
    );
  }

  return {
    url: localUrl(host, (server.address() as AddressInfo).port),
    serve(app) {
      handle = app;
    },
    async stop() {
      stopping = true;
      for (const response of unfinished) if (!response.headersSent) response.setHeader('Connection', 'close');
      // Still serving, while a load balancer sees /readyz fail and clients let go of their connections.
      await sleep(stopDelayMs);
      const closed = once(server.close(), 'close');
      const sweeping = setInterval(() => server.closeIdleConnections(), SWEEP_MS);
      const deadline = setTimeout(() => server.closeAllConnections(), drainSeconds * 1000);
      await closed;
      clearInterval(sweeping);
      clearTimeout(deadline);
    },
  };
}

/** Node's own answer to a request that is not HTTP has no body, and so names no cause. */
function malformed(error: Error): string {
  const status = STATUS_OF_PARSE_ERROR[errorCode(error)] ?? 400;
  const body = problemJson(status, 'malformed_request', `${error.message}.`);
  const headers = `Connection: close\r\nContent-Type: application/problem+json\r\nContent-Length: ${Buffer.byteLength(body)}`;
  return `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers}\r\n\r\n${body}`;
}

function notReady(response: ServerResponse, code: 'starting' | 'stopping'): void {
  response.writeHead(503, { 'Retry-After': '1', 'Content-Type': 'application/problem+json' });
  response.end(problemJson(503, code, `Offprint is ${code}.`));
}
