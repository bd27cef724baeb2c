import type { Configuration } from 'openid-client';
import { errorMessage } from '../../infra/start-error.ts';
import { accountOfIdentity, type Identity } from '../../repository/accounts/openid-accounts.ts';
import { forbidden, Refusal } from '../../repository/refusal.ts';
import { orShowAgain } from '../forms/controls.ts';
import { type OpenVisit, type PageRoute, page } from '../frame/page.ts';
import type { OpenIdSettings } from '../web-settings.ts';
import { showSignIn } from './password-pages.ts';
import { ourPath, signInBrowser } from './sign-in-browser.ts';

/** The state that the browser keeps in an encrypted cookie while the user signs in at the provider. */
interface PendingSignIn {
  readonly verifier: string;
  readonly state: string;
  readonly nonce: string;
  readonly next: string;
}

const CALLBACK = '/sign-in/openid/callback';
const ATTEMPT_SECONDS = 900;
const PATIENCE_SECONDS = 15;

/** The authorisation code flow, with PKCE. */
export function openIdPages(settings: OpenIdSettings): PageRoute[] {
  async function start(visit: OpenVisit): Promise<void> {
    const client = await import('openid-client');
    const [verifier, state, nonce] = [client.randomPKCECodeVerifier(), client.randomState(), client.randomNonce()];
    const address = client.buildAuthorizationUrl(await askProvider(visit, () => discover(settings)), {
      redirect_uri: `${visit.context.urls.base}${CALLBACK}`,
      scope: 'openid email profile',
      code_challenge: await client.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      state,
      nonce,
    });
    const attempt: PendingSignIn = { verifier, state, nonce, next: ourPath(visit.query['next']) };
    visit.site.cookies.write(visit.response, 'openid', JSON.stringify(attempt), ATTEMPT_SECONDS);
    visit.response.redirect(303, address.href);
  }

  async function finish(visit: OpenVisit): Promise<void> {
    const { site, context, request, response } = visit;
    const kept = site.cookies.read(request, 'openid');
    if (!kept) throw forbidden('That sign-in took too long, or was begun in another browser. Try again.');
    site.cookies.clear(response, 'openid');
    const attempt = JSON.parse(kept) as PendingSignIn;
    const returnedTo = new URL(`${context.urls.base}${request.url}`);
    const identity = await askProvider(visit, () => identify(settings, returnedTo, attempt));
    if (!identity) throw forbidden('Your provider has not verified your e-mail address.');
    await signInBrowser(visit, await accountOfIdentity(context, identity, settings.admitted));
    visit.go(attempt.next);
  }

  const step = (path: string, work: (visit: OpenVisit) => Promise<void>): PageRoute =>
    page('get', path, 'anyone', (visit) =>
      orShowAgain(
        visit,
        () => work(visit),
        (problem, status) => showSignIn(visit, visit.query['next'], problem, status),
      ),
    );
  return [step('/sign-in/openid', start), step(CALLBACK, finish)];
}

/** Runs discovery at each sign-in, so that Offprint can start while the provider is down. */
async function discover({ issuer, clientId, clientSecret }: OpenIdSettings): Promise<Configuration> {
  const client = await import('openid-client');
  const authentication = clientSecret ? client.ClientSecretBasic(clientSecret) : client.None();
  const execute = issuer.startsWith('http:') ? [client.allowInsecureRequests] : [];
  return client.discovery(new URL(issuer), clientId, undefined, authentication, { execute, timeout: PATIENCE_SECONDS });
}

async function identify(
  settings: OpenIdSettings,
  returnedTo: URL,
  attempt: PendingSignIn,
): Promise<Identity | undefined> {
  const client = await import('openid-client');
  const provider = await discover(settings);
  const checks = { pkceCodeVerifier: attempt.verifier, expectedState: attempt.state, expectedNonce: attempt.nonce };
  const tokens = await client.authorizationCodeGrant(provider, returnedTo, checks);
  const token = tokens.claims();
  if (!token) throw new Error('it sent no ID token');
  const claims =
    settings.nameClaim in token ? token : await client.fetchUserInfo(provider, tokens.access_token, token.sub);
  const { [settings.nameClaim]: name, email, email_verified: isVerified } = claims;
  const verifiedEmail = typeof email === 'string' && (isVerified === true || isVerified === 'true') ? email : undefined;
  if (settings.nameClaim === 'email' && !verifiedEmail) return undefined;
  return { issuer: token.iss, subject: token.sub, name: typeof name === 'string' ? name : '', verifiedEmail };
}

async function askProvider<Result>({ context }: OpenVisit, ask: () => Promise<Result>): Promise<Result> {
  try {
    return await ask();
  } catch (error) {
    // Log only the message, because the error object may hold tokens.
    const code =
      error instanceof Error && 'error' in error && typeof error.error === 'string' ? error.error : undefined;
    const reason = code?.replace(/\W/g, '').slice(0, 40) ?? errorMessage(error);
    context.log.warn({ reason }, 'an OpenID Connect sign-in failed');
    throw new Refusal('forbidden', 'openid_failed', `Your provider did not sign you in (${reason}).`);
  }
}
