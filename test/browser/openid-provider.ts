import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { startOtherSite } from './other-site.ts';

const CLIENT = { client_id: 'offprint', client_secret: 'the secret of the client' };
const FORM =
  '<!doctype html><main><form><label>Subject <input name="subject"></label><button>Continue</button></form></main>';

/** A real OpenID provider, with the plainest of sign-in pages. `people` holds each subject's claims. */
export async function startProvider(people: Record<string, object>) {
  let answer: RequestListener;
  const site = await startOtherSite((request, response) => answer(request, response));

  /** Offprint has to know the provider's address before it has one of its own. */
  async function register(offprintUrl: string) {
    // @ts-expect-error It comes without types.
    const { default: Provider } = await import('oidc-provider');
    const provider = new Provider(site.url, {
      clients: [{ ...CLIENT, redirect_uris: [`${offprintUrl}/sign-in/openid/callback`] }],
      claims: { email: ['email', 'email_verified'], profile: ['name'] },
      features: { devInteractions: { enabled: false } },
      ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
      pkce: { required: () => true },
      findAccount: (_context: unknown, sub: string) => ({ accountId: sub, claims: () => ({ sub, ...people[sub] }) }),
    });
    async function interact(request: IncomingMessage, response: ServerResponse) {
      const accountId = new URL(request.url!, site.url).searchParams.get('subject');
      if (!accountId) return void response.setHeader('Content-Type', 'text/html').end(FORM);
      if (!people[accountId]) return provider.interactionFinished(request, response, { error: 'access_denied' });
      const grant = new provider.Grant({ accountId, clientId: CLIENT.client_id });
      grant.addOIDCScope('openid email profile');
      await provider.interactionFinished(request, response, {
        login: { accountId },
        consent: { grantId: await grant.save() },
      });
    }
    const protocol = provider.callback();
    answer = (request, response) =>
      void (request.url!.startsWith('/interaction/') ? interact : protocol)(request, response);
  }

  const settings = {
    OFFPRINT_OIDC_ISSUER: site.url,
    OFFPRINT_OIDC_CLIENT_ID: CLIENT.client_id,
    OFFPRINT_OIDC_CLIENT_SECRET: CLIENT.client_secret,
  };
  return { ...site, register, settings };
}
