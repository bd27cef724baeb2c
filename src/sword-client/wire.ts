import { OutboundFailure } from '../infra/outbound/outbound-failure.ts';
import type { Credentials, Outbound, Reply } from '../infra/outbound/outbound.ts';
import { type Effect, faultOfFailure, faultOfReply, inDoubt } from './classify.ts';
import { DepositFault } from './deposit-fault.ts';
import type { Package } from './package.ts';

/** One request and its reply, for the attempt log. It holds no secret. */
export interface ExchangeSummary {
  readonly method: string;
  readonly url: string;
  readonly requestHeaders: Readonly<Record<string, string>>;
  readonly requestBytes: number;
  /** Absent when no reply came. */
  readonly status?: number;
  /** The start of the reply's body, or why there was none. */
  readonly reply: string;
  readonly ms: number;
}

export interface CallOptions {
  readonly signal?: AbortSignal;
  readonly log?: (exchange: ExchangeSummary) => void;
}

type RequestHeaders = Package['headers'];
/** Gives `undefined` for a reply that it does not recognise, which is then never taken for success. */
export type ReplyReader<Result> = (reply: Reply) => Result | undefined;

/** Requests to one server. Every failure is a `DepositFault`, whose kind follows from what the request does. */
export interface Wire {
  read<Result>(url: string, accept: string | undefined, reader: ReplyReader<Result>): Promise<Result>;
  create<Result>(url: string, body: Package, reader: ReplyReader<Result>): Promise<Result>;
  /** Any other write. It must be harmless to repeat. */
  change<Result>(request: WriteRequest, reader: ReplyReader<Result>): Promise<Result>;
}

export interface WriteRequest {
  readonly method: 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  readonly url: string;
  readonly body?: Package;
  readonly headers?: RequestHeaders;
}

export interface WireSettings extends CallOptions {
  readonly outbound: Outbound;
  readonly credentials: Credentials | undefined;
  readonly secrets: readonly string[];
  /** Sent with every request, such as `On-Behalf-Of`. */
  readonly headers?: RequestHeaders;
}

const LOGGED_CHARACTERS = 2000;
/** A whole publication list or an unpaged collection comes in one reply. */
const LONGEST_REPLY = 256 * 1024 * 1024;

export function isWebPage(start: string): boolean {
  return /^\s*<(!doctype html|html)/i.test(start);
}

/** Accepts any reply to a write except a web page, such as a sign-in form. */
export const acknowledged: ReplyReader<true> = ({ body }) =>
  isWebPage(body.toString('utf8', 0, 200)) ? undefined : true;

export function createWire(settings: WireSettings): Wire {
  const { outbound, credentials, signal, log } = settings;
  const secrets = [...settings.secrets, credentials?.authorization.split(' ').at(-1) ?? ''].filter(Boolean);
  const withoutSecrets = (text: string): string =>
    secrets
      .reduce((rest, secret) => (secret.length < 4 ? rest : rest.replaceAll(secret, '[secret]')), text)
      .replace(/(<(?:\w+:)?password\b[^<>]*>).*?(?=<\/(?:\w+:)?password>|$)/gs, '$1[secret]')
      .replace(/\bpassword=("[^"]*"?|'[^']*'?)/g, 'password="[secret]"')
      .replaceAll('\0', '');

  async function ask<Result>(
    effect: Effect,
    { method, url, body, headers: own }: Omit<WriteRequest, 'method'> & { method: string },
    reader: ReplyReader<Result>,
  ): Promise<Result> {
    const headers = { ...settings.headers, 'Content-Type': body?.mediaType, ...body?.headers, ...own };
    const started = performance.now();
    const record = (text: string, status?: number): void =>
      log?.({
        method,
        url: withoutSecrets(url),
        requestHeaders: JSON.parse(JSON.stringify(headers)) as Record<string, string>,
        requestBytes: body?.size ?? 0,
        status,
        reply: withoutSecrets(text).slice(0, LOGGED_CHARACTERS).toWellFormed(),
        ms: Math.round(performance.now() - started),
      });
    const reply = await outbound
      .send({
        method,
        url,
        headers,
        credentials,
        signal,
        body: body ?? (method === 'POST' ? '' : undefined),
        maxReplyBytes: effect === 'reads' ? LONGEST_REPLY : undefined,
        freshConnection: effect === 'creates',
      })
      .catch((error: unknown) => {
        if (!(error instanceof OutboundFailure)) throw error;
        record(error.message);
        throw faultOfFailure(error, effect);
      });
    record(reply.body.toString('utf8', 0, 4 * LOGGED_CHARACTERS), reply.status);
    const { origin, host } = new URL(reply.url);
    if (reply.status === 401 && credentials && origin !== credentials.origin) {
      const message = `${origin} asks for credentials, but they go only to ${credentials.origin}. Use the server's own address.`;
      throw new DepositFault('target', message, { status: 401 });
    }
    if (reply.status >= 300) throw faultOfReply(reply, effect, withoutSecrets);
    const result = reader(reply);
    if (result !== undefined) return result;
    const message = `${host} answered ${reply.status}, but not with the document that was expected.`;
    throw new DepositFault(inDoubt(effect), message, { status: reply.status });
  }

  return {
    read: (url, accept, reader) => ask('reads', { method: 'GET', url, headers: { Accept: accept } }, reader),
    create: (url, body, reader) => ask('creates', { method: 'POST', url, body }, reader),
    change: (request, reader) => ask('changes', request, reader),
  };
}
