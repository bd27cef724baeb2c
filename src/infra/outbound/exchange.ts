import http from 'node:http';
import https from 'node:https';
import type { Socket } from 'node:net';
import { Readable } from 'node:stream';
import { drained } from '../event-loop.ts';
import { type FailureCause, OutboundFailure } from './outbound-failure.ts';
import { dropRepeatedLength } from './repeated-length.ts';

/** Opened afresh for each request, so a second attempt sends every byte again. */
export interface StreamedBody {
  readonly size: number;
  open(): AsyncIterable<Buffer> | Iterable<Buffer>;
}

export interface Timeouts {
  readonly connectMs: number;
  /** The longest time in which no byte may move, either way. */
  readonly silenceMs: number;
  /** For the whole exchange, so that a server which drips bytes cannot hold a worker for ever. */
  readonly totalMs: number;
}

export interface Answer {
  readonly status: number;
  readonly headers: http.IncomingHttpHeaders;
  /** Read it to the end or destroy it. It fails with an `OutboundFailure`. */
  readonly body: Readable;
}

interface ExchangeRequest extends Timeouts {
  readonly options: http.RequestOptions;
  readonly body: string | Buffer | StreamedBody | undefined;
  readonly maxReplyBytes: number;
  readonly signal: AbortSignal | undefined;
}

/** One request and its reply. Nothing is written before the connection is established, and nothing is ever sent again. */
export function exchange(url: URL, plan: ExchangeRequest): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const request = (url.protocol === 'https:' ? https : http).request(url, plan.options);
    let wrote = false;
    let reply: http.IncomingMessage | undefined;
    let failure: OutboundFailure | undefined;
    const fail = (reason: FailureCause, message: string): OutboundFailure => {
      failure ??= new OutboundFailure(reason, message, wrote);
      request.destroy();
      reject(failure);
      return failure;
    };
    const limit = (ms: number, reason: FailureCause, what: string): NodeJS.Timeout =>
      setTimeout(() => fail(reason, `${url.host} ${what} within ${ms / 1000} s.`), ms);
    const connecting = limit(plan.connectMs, 'connect', 'did not take the connection');
    const overall = limit(plan.totalMs, 'timeout', 'did not finish');
    const abort = (): unknown => fail('aborted', `The request to ${url.host} was called off.`);
    const broken = (error: NodeJS.ErrnoException): OutboundFailure => {
      const why = error.code ?? error.message;
      if (error instanceof OutboundFailure) return fail(error.reason, error.message);
      if (!wrote) return fail('connect', `${url.host} cannot be reached (${why}).`);
      return fail('broken', `The connection to ${url.host} broke before a whole reply came (${why}).`);
    };

    const send = (): void => {
      clearTimeout(connecting);
      request.setTimeout(plan.silenceMs, () =>
        fail('timeout', `${url.host} was silent for ${plan.silenceMs / 1000} s.`),
      );
      writeBody(request, plan.body, () => (wrote = true)).catch((error: Error) =>
        fail('body', `What was to be sent could not be read: ${error.message}`),
      );
    };
    request.on('socket', (socket: Socket) => {
      dropRepeatedLength(socket);
      if (request.reusedSocket) send();
      else socket.once(url.protocol === 'https:' ? 'secureConnect' : 'connect', send);
    });
    // EPrints writes a receipt after the end of its 400. What goes wrong after a whole reply does not undo that.
    request.on('error', (error) => reply?.complete || broken(error));
    request.on('close', () => {
      clearTimeout(connecting);
      clearTimeout(overall);
      plan.signal?.removeEventListener('abort', abort);
    });
    request.on('response', (response) => {
      reply = response;
      const tooLarge = (): OutboundFailure =>
        fail('too_large', `The reply from ${url.host} is larger than the limit of ${plan.maxReplyBytes} bytes.`);
      async function* capped(): AsyncGenerator<Buffer> {
        let size = 0;
        try {
          for await (const chunk of response as AsyncIterable<Buffer>) {
            size += chunk.length;
            if (size > plan.maxReplyBytes) throw tooLarge();
            yield chunk;
          }
        } catch (error) {
          throw broken(error as Error);
        }
        // Destroying a request drops what was unread of a whole reply, and ends it as if that were all.
        if (failure) throw failure;
      }
      if (request.method !== 'HEAD' && Number(response.headers['content-length']) > plan.maxReplyBytes) {
        tooLarge();
        return;
      }
      const body = Readable.from(capped(), { objectMode: false });
      // A reply that came early, or was left unread, leaves the connection unfit for another request.
      body.on('close', () => (response.readableEnded && request.writableEnded) || request.destroy());
      resolve({ status: response.statusCode ?? 0, headers: response.headers, body });
    });
    if (plan.signal?.aborted) abort();
    else plan.signal?.addEventListener('abort', abort);
  });
}

async function writeBody(
  request: http.ClientRequest,
  body: ExchangeRequest['body'],
  onWrite: () => void,
): Promise<void> {
  if (typeof body !== 'object' || Buffer.isBuffer(body)) {
    onWrite();
    request.end(typeof body === 'string' ? Buffer.from(body) : body); // With a string, Node would encode the head twice.
    return;
  }
  let left = body.size;
  for await (const chunk of body.open()) {
    left -= chunk.length;
    if (request.destroyed) return;
    if (left < 0) break;
    onWrite();
    if (!request.write(chunk)) await drained(request);
  }
  if (left !== 0) throw new Error(`it is not the ${body.size} bytes that were announced.`);
  onWrite();
  request.end();
}
