import { OutboundFailure } from '../../infra/outbound/outbound-failure.ts';
import type { Outbound, OutboundRequest, Reply } from '../../infra/outbound/outbound.ts';
import { faultOfReply } from '../../sword-client/classify.ts';
import { DepositFault } from '../../sword-client/deposit-fault.ts';
import type { Account } from '../platform.ts';
import { apiOf } from './requests.ts';

/** A stock token lasts 30 minutes. One that has ended sooner is replaced when DSpace turns it down. */
const TOKEN_KEPT_MS = 10 * 60_000;
/** Repeating a wrong password can lock the account, so deliveries that are under way share one refusal. */
const REFUSAL_KEPT_MS = 10_000;
const CONFIGURATION_KEPT_MS = 5 * 60_000;
/** DSpace reads these from its files when it starts. Each failed request has the target discovered again. */
const CONFIGURATION = /\/(config|submission\/vocabularies)\//;

/** Sends requests as the account: it signs in when it must, and adds the CSRF token that DSpace wants with a write. */
export function signedIn(outbound: Outbound, { url, username, password }: Account): Outbound {
  const api = apiOf(url);
  const { origin, host } = new URL(api);
  const configuration = new Map<string, { reply: Reply; until: number }>();
  let session: { token: Promise<string>; until: number } | undefined;
  let csrf = '';

  async function exchange(request: OutboundRequest, token?: string): Promise<Reply> {
    const isWrite = (request.method ?? 'GET') !== 'GET';
    const proof = isWrite && csrf ? { Cookie: `DSPACE-XSRF-COOKIE=${csrf}`, 'X-XSRF-TOKEN': csrf } : {};
    const reply = await outbound.send({
      ...request,
      headers: { ...request.headers, ...proof },
      credentials: token === undefined ? undefined : { origin, authorization: token },
    });
    csrf = reply.headers['dspace-xsrf-token']?.toString() ?? csrf;
    return reply;
  }

  /** A write that lacks a valid CSRF token has no effect, and its 403 brings a new token. */
  async function withCsrf(request: OutboundRequest, token?: string): Promise<Reply> {
    const reply = await exchange(request, token);
    return reply.status === 403 && reply.headers['dspace-xsrf-token'] ? exchange(request, token) : reply;
  }

  async function signIn(): Promise<string> {
    // Versions before 7.6.2 answer 404 here. They give a token when they turn down the first write.
    if (!csrf) await exchange({ url: `${api}/security/csrf` });
    const reply = await withCsrf({
      method: 'POST',
      url: `${api}/authn/login`,
      headers: { 'Content-Type': 'application/x-www-form-urlencoded' },
      body: new URLSearchParams({ user: username, password }).toString(),
    });
    if (reply.status === 200 && reply.headers.authorization) return reply.headers.authorization;
    if (reply.status === 401)
      throw new DepositFault('target', `${host} did not accept the e-mail address and password.`, { status: 401 });
    const { message, details } = faultOfReply(reply, 'reads', (text) => text.replaceAll(password || '\0', '[secret]'));
    throw new DepositFault('target', `Signing in failed: ${message}`, details);
  }

  /** All requests share one sign-in. If it fails, the request that was waiting was never sent, so is not in doubt. */
  function currentToken(): Promise<string> {
    if (session && session.until > Date.now()) return session.token;
    const token = signIn().catch((error: unknown) => {
      const isRefusal = error instanceof DepositFault && error.details.status === 401;
      session = isRefusal ? { token, until: Date.now() + REFUSAL_KEPT_MS } : undefined;
      throw error instanceof OutboundFailure ? new DepositFault('target', error.message) : error;
    });
    session = { token, until: Date.now() + TOKEN_KEPT_MS };
    return token;
  }

  async function asAccount(request: OutboundRequest): Promise<Reply> {
    const token = currentToken();
    const reply = await withCsrf(request, await token);
    if (!isSignedOut(reply)) return reply;
    if (session?.token === token) session = undefined;
    return withCsrf(request, await currentToken());
  }

  async function send(request: OutboundRequest): Promise<Reply> {
    // Discovery begins with this public document, so nobody signs in to a server of another kind.
    if (request.url === api) return exchange(request);
    const kept = configuration.get(request.url);
    if (kept && kept.until > Date.now()) return kept.reply;
    const reply = await asAccount(request);
    if (CONFIGURATION.test(request.url) && reply.status === 200 && reply.headers['content-type']?.includes('json'))
      configuration.set(request.url, { reply, until: Date.now() + CONFIGURATION_KEPT_MS });
    return reply;
  }

  return { ...outbound, send };
}

/** DSpace takes a request with a dead token for an anonymous one, and says so only when that is not enough. */
function isSignedOut({ status, url, body }: Reply): boolean {
  return status === 401 || (url.includes('/authn/status') && /"authenticated"\s*:\s*false/.test(body.toString()));
}
