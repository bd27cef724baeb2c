import type { RequestHandler } from 'express';
import { beginSignIn, endSignIn, signedInAs } from '../../repository/accounts/sessions.ts';
import type { OpenVisit } from '../frame/page.ts';
import type { WebSite } from '../frame/site.ts';

export function recogniseVisitor({ context, cookies }: WebSite): RequestHandler {
  return async (request, response, next) => {
    const token = request.path.startsWith('/static/') ? undefined : cookies.read(request, 'sign-in');
    if (token) response.locals.visitor = await signedInAs(context, token);
    next();
  };
}

/** Always starts a new session, so that a cookie planted by an attacker beforehand is useless. */
export async function signInBrowser({ site, context, request, response }: OpenVisit, account: string): Promise<void> {
  const { cookies, settings } = site;
  await endSignIn(context, cookies.read(request, 'sign-in') ?? '');
  const token = await beginSignIn(context, account, settings.signInHours);
  cookies.write(response, 'sign-in', token, settings.signInHours * 3600);
}

/** Where to go after signing in: never to another site. */
export function ourPath(wanted: string | undefined): string {
  return wanted && /^\/(?!\/)[!-[\]-~]{0,1000}$/.test(wanted) ? wanted : '/start';
}
