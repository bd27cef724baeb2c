import http from 'node:http';
import https from 'node:https';
import { type AddressGuard, guardedLookup } from './address-guard.ts';
import { type Answer, exchange, type StreamedBody, type Timeouts } from './exchange.ts';
import { OutboundFailure } from './outbound-failure.ts';

export interface OutboundLimits extends Timeouts {
  readonly maxReplyBytes: number;
  readonly maxRedirects: number;
}

export interface Credentials {
  /** The only origin that is ever given `authorization`. */
  readonly origin: string;
  readonly authorization: string;
}

export interface OutboundRequest extends Partial<OutboundLimits> {
  readonly url: string;
  readonly method?: string;
  /** Names go out spelled as given. Undefined values are left out. */
  readonly headers?: Readonly<Record<string, string | undefined>>;
  readonly body?: string | Buffer | StreamedBody;
  readonly credentials?: Credentials;
  readonly signal?: AbortSignal;
  /** Use it for a write that cannot be checked afterwards: a keep-alive connection may close just as it is reused. */
  readonly freshConnection?: boolean;
}

/** `url` is where the reply came from, after redirects. */
export type StreamedReply = Answer & { readonly url: string };
export type Reply = Omit<StreamedReply, 'body'> & { readonly body: Buffer };

/** Any status is a reply; only the lack of one throws, as an `OutboundFailure`. Only GET and HEAD follow redirects. */
export interface Outbound {
  send(request: OutboundRequest): Promise<Reply>;
  stream(request: OutboundRequest): Promise<StreamedReply>;
  close(): void;
}

const DEFAULT_LIMITS: OutboundLimits = {
  connectMs: 10_000,
  silenceMs: 120_000,
  totalMs: 3_600_000,
  maxReplyBytes: 32 * 1024 * 1024,
  maxRedirects: 5,
};
// Well under the five seconds for which Apache and Node keep a connection, so that we close it first.
const KEEP_ALIVE = { keepAlive: true, timeout: 1000 };

export function basicCredentials(url: string, username: string, password: string): Credentials {
  return {
    origin: webAddress(url).origin,
    authorization: `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`,
  };
}

/** With a `guard`, the client reaches public hosts only: use it for every address that a user supplied. */
export function createOutbound(settings: Partial<OutboundLimits> & { readonly guard?: AddressGuard } = {}): Outbound {
  const agents = { http: new http.Agent(KEEP_ALIVE), https: new https.Agent(KEEP_ALIVE) };
  const limit = (request: OutboundRequest, name: keyof OutboundLimits): number =>
    request[name] ?? settings[name] ?? DEFAULT_LIMITS[name];

  function once(url: URL, request: OutboundRequest): Promise<Answer> {
    const kept = url.protocol === 'https:' ? agents.https : agents.http;
    return exchange(url, {
      options: {
        method: request.method ?? 'GET',
        headers: headersFor(url, request),
        agent: request.freshConnection ? false : kept,
        lookup: settings.guard && guardedLookup(url, settings.guard),
      },
      body: request.body,
      signal: request.signal,
      connectMs: limit(request, 'connectMs'),
      silenceMs: limit(request, 'silenceMs'),
      totalMs: limit(request, 'totalMs'),
      maxReplyBytes: limit(request, 'maxReplyBytes'),
    });
  }

  async function stream(request: OutboundRequest): Promise<StreamedReply> {
    const isRead = ['GET', 'HEAD'].includes(request.method ?? 'GET');
    let url = webAddress(request.url);
    for (let redirects = 0; ; redirects++) {
      const answer = await once(url, request).catch((error: unknown) => {
        // Only a read is repeated, in case a kept connection had gone stale.
        if (!isRead || !(error instanceof OutboundFailure) || error.reason !== 'broken') throw error;
        return once(url, { ...request, freshConnection: true });
      });
      const { location } = answer.headers;
      if (!isRead || !location || ![301, 302, 303, 307, 308].includes(answer.status))
        return { ...answer, url: url.href };
      answer.body.destroy();
      if (redirects >= limit(request, 'maxRedirects')) {
        throw new OutboundFailure('address', `${url.host} redirects more than ${redirects} times.`, true);
      }
      url = webAddress(location, url);
    }
  }

  return {
    stream,
    async send(request) {
      const reply = await stream(request);
      return { ...reply, body: Buffer.concat((await reply.body.toArray()) as Buffer[]) };
    },
    close() {
      agents.http.destroy();
      agents.https.destroy();
    },
  };
}

function webAddress(address: string, base?: URL): URL {
  const url = URL.canParse(address, base?.href) ? new URL(address, base) : undefined;
  if (url?.username || url?.password) {
    throw new OutboundFailure('address', `The address at ${url.host} must not hold a user name or password.`);
  }
  if (url?.protocol === 'http:' || url?.protocol === 'https:') return url;
  throw new OutboundFailure('address', `"${address.slice(0, 200)}" is not an http or https address.`);
}

function headersFor(url: URL, { headers, body, credentials }: OutboundRequest): Record<string, string> {
  const size = typeof body === 'string' || Buffer.isBuffer(body) ? Buffer.byteLength(body) : body?.size;
  const all = Object.entries({
    'User-Agent': 'Offprint',
    ...headers,
    'Content-Length': size?.toString(),
    ...(credentials?.origin === url.origin && { Authorization: credentials.authorization }),
  });
  // Text goes out as UTF-8, and a control character can neither end a header nor stop the request.
  const onTheWire = (value: string): string => Buffer.from(value.replace(/\p{Cc}/gu, ' ')).toString('latin1');
  return Object.fromEntries(all.flatMap(([name, value]) => (value === undefined ? [] : [[name, onTheWire(value)]])));
}
