import { STATUS_CODES } from 'node:http';
import express, { type ErrorRequestHandler, type Request, type RequestHandler, Router } from 'express';
import { readerOf } from '../../http/authentication.ts';
import { problemOf } from '../../http/problem.ts';
import { packagePath } from '../../infra/package-path.ts';
import { requireAdmin, requireStaff } from '../../repository/accounts/caller.ts';
import { notFound, Refusal } from '../../repository/refusal.ts';
import { requireFormToken } from './form-token.ts';
import type { PageRoute } from './page.ts';
import type { WebSite } from './site.ts';
import { visitOf } from './visit.ts';

/** Percent-encoding makes a record up to three times as long. */
const FORM_GROWTH = 4;

export function servePages(site: WebSite, pages: readonly PageRoute[]): Router {
  const { maxEntryBytes } = site.context.settings.limits;
  const readForm = express.text({ type: 'application/x-www-form-urlencoded', limit: FORM_GROWTH * maxEntryBytes });
  const router = Router().use(
    '/static',
    express.static(packagePath('src/web/static'), { maxAge: '10m', index: false }),
  );
  for (const page of pages) {
    const steps = [site.authentication.optional, ...(page.method === 'post' ? [readForm] : []), serve(site, page)];
    router[page.method === 'get' ? 'get' : 'post'](page.path, ...steps);
  }
  const noSuchPage: RequestHandler = (request, _response, next) =>
    next(isBrowser(request) ? notFound('page at this address') : undefined);
  return router.use(noSuchPage, showProblems(site));
}

function serve(site: WebSite, page: PageRoute): RequestHandler {
  return async (request, response) => {
    const visit = visitOf(site, request, response);
    const { caller } = visit;
    if (page.audience !== 'anyone') {
      if (!caller) throw new Refusal('unauthenticated', 'unauthenticated', 'Sign in to go on.');
      if (page.audience !== 'account') (page.audience === 'admin' ? requireAdmin : requireStaff)(caller);
    }
    // An upload's token is in its address, so that it is checked before any of the body is read.
    if (page.method !== 'get')
      requireFormToken(visit, page.method === 'post' ? visit.form.get('token') : visit.query['token']);
    await page.handle(visit);
  };
}

function isBrowser({ headers }: Request): boolean {
  return headers.accept?.includes('text/html') ?? false;
}

/** Shows errors as pages to browsers. Other clients get the API's problem documents and HTTP Basic challenge. */
function showProblems(site: WebSite): ErrorRequestHandler {
  return (error, request, response, next) => {
    if (!isBrowser(request) || response.headersSent) return next(error);
    const { status, code, detail, headers } = problemOf(error, site.context.log);
    const visit = visitOf(site, request, response);
    const isSignedOut = status === 401 && !request.headers.authorization;
    if (isSignedOut && request.method !== 'POST') return visit.go(`/sign-in?next=${encodeURIComponent(request.url)}`);

    response.removeHeader('Content-Disposition');
    request.unpipe().resume();
    const isOurs = URL.canParse(request.headers.origin ?? '') && isOurHost(site, request);
    if ((isSignedOut || code === 'stale_form' || status === 503) && isOurs && visit.form.size > 0) {
      const fields = [...visit.form].filter(([name]) => name !== 'token' && !/password|secret/.test(name));
      const needsSignIn = !readerOf(response) && status !== 503;
      return visit.show('send-again', { fields, detail, needsSignIn }, isSignedOut ? 403 : status);
    }
    response.set(headers);
    visit.show('problem', { status, heading: STATUS_CODES[status], detail }, status);
  };
}

/** Checks the origin, because only a form from one of our own pages may be offered for sending again. */
function isOurHost({ context }: WebSite, { headers }: Request): boolean {
  return [headers.host, new URL(context.urls.base).host].includes(new URL(headers.origin ?? '').host);
}
