import type { JsonValue } from '../record/record.ts';

export interface ClientOptions {
  /** Where Offprint is, such as `https://repository.example.edu`. */
  readonly url: string;
  readonly username: string;
  readonly password: string;
  /** How often a request that is safe to repeat is tried again after a lost connection, 502, 503 or 504. Default 3. */
  readonly retries?: number;
}

export interface RequestOptions {
  readonly query?: Readonly<Record<string, string | number | boolean | undefined>>;
  readonly json?: JsonValue;
  readonly headers?: Readonly<Record<string, string>>;
  readonly signal?: AbortSignal;
  /** Sending it twice does no harm. True of every GET. */
  readonly repeatable?: boolean;
}

export interface Reply<Body> {
  readonly body: Body;
  readonly headers: Headers;
}

export interface Connection {
  readonly url: string;
  readonly username: string;
  request<Body = JsonValue>(method: string, path: string, options?: RequestOptions): Promise<Reply<Body>>;
  /** Each page of a list in turn, following the `Link` header. */
  pages<Row>(path: string, options?: RequestOptions): AsyncGenerator<Reply<Row[]>>;
  /** The bytes of a GET, as they arrive. */
  download(path: string): Promise<AsyncIterable<Uint8Array>>;
}

/** A request that was refused, or that got no answer. */
export class OffprintError extends Error {
  override readonly name = 'OffprintError';
  /** The HTTP status; 0 if there was no answer. */
  readonly status: number;
  /** The server's stable code, such as `cursor_expired`; or `unreachable` or `unexpected_reply`. */
  readonly code: string;

  constructor(message: string, status: number, code: string, options?: ErrorOptions) {
    super(message, options);
    this.status = status;
    this.code = code;
  }
}

const PASSING_FAULTS = [0, 502, 503, 504];
const LONGEST_WAIT_SECONDS = 30;

export function connectTo({ url, username, password, retries = 3 }: ClientOptions): Connection {
  const base = baseOf(url);
  const authorization = `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;

  async function request<Body>(method: string, path: string, options: RequestOptions = {}): Promise<Reply<Body>> {
    const { query = {}, json, signal, repeatable = method === 'GET' } = options;
    const address = new URL(base + path);
    for (const [name, value] of Object.entries(query))
      if (value !== undefined) address.searchParams.set(name, String(value));
    const body = json === undefined ? undefined : JSON.stringify(json);
    const headers = {
      authorization,
      accept: 'application/json',
      ...(body && { 'content-type': 'application/json' }),
      ...options.headers,
    };
    for (let attempt = 0; ; attempt++) {
      let response: Response | undefined;
      try {
        response = await fetch(address, { method, headers, body, signal, redirect: 'manual' });
        return { body: bodyOf(response, await response.text(), base) as Body, headers: response.headers };
      } catch (error) {
        signal?.throwIfAborted();
        const failure = error instanceof OffprintError ? error : unreachable(base, error);
        if (!repeatable || attempt >= retries || !PASSING_FAULTS.includes(failure.status)) throw failure;
        const seconds = Number(response?.headers.get('retry-after')) || 0.25 * 2 ** attempt;
        await new Promise((resume) => setTimeout(resume, 1000 * Math.min(seconds, LONGEST_WAIT_SECONDS)));
      }
    }
  }

  /** Only the link's query is used: the server may know itself by another address, and must not be sent elsewhere. */
  async function* pages<Row>(path: string, options: RequestOptions = {}): AsyncGenerator<Reply<Row[]>> {
    for (let { query } = options; ;) {
      const reply = await request<Row[]>('GET', path, { ...options, query });
      yield reply;
      const next = /<([^>]*)>;\s*rel="next"/.exec(reply.headers.get('link') ?? '')?.[1];
      if (!next) return;
      query = Object.fromEntries(new URL(next, base).searchParams);
    }
  }

  async function download(path: string): Promise<AsyncIterable<Uint8Array>> {
    const response = await fetch(base + path, { headers: { authorization }, redirect: 'manual' }).catch(
      (error: unknown) => Promise.reject(unreachable(base, error)),
    );
    if (response.ok && response.body) return response.body;
    throw refusalIn(response, parsedJson(await response.text()), base);
  }

  return { url: base, username, request, pages, download };
}

function baseOf(url: string): string {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (!parsed || !/^https?:$/.test(parsed.protocol) || parsed.username || parsed.password) {
    throw new TypeError('The address of Offprint must start with https:// or http://, and hold no name or password.');
  }
  return (parsed.origin + parsed.pathname).replace(/\/+$/, '');
}

function bodyOf(response: Response, text: string, base: string): unknown {
  if (response.status === 204) return null;
  const body = parsedJson(text);
  if (response.ok && body !== undefined) return body;
  throw refusalIn(response, body, base);
}

function refusalIn({ status, headers }: Response, body: unknown, base: string): OffprintError {
  const { detail, code } = (body ?? {}) as { detail?: unknown; code?: unknown };
  if (typeof detail === 'string') return new OffprintError(detail, status, String(code));
  const location = headers.get('location');
  const cause = location ? `redirects to ${location}` : `answered ${status}, but not as Offprint does`;
  return new OffprintError(`${base} ${cause}. Check the address.`, status, 'unexpected_reply');
}

function parsedJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function unreachable(base: string, error: unknown): OffprintError {
  const { message, code } = ((error as Error).cause ?? error) as { message?: string; code?: string };
  return new OffprintError(`No answer from ${base}: ${message || code}.`, 0, 'unreachable', { cause: error });
}
