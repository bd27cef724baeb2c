import { Eta } from 'eta';
import type { Request, Response } from 'express';
import { readerOf } from '../../http/authentication.ts';
import { packagePath } from '../../infra/package-path.ts';
import { isStaff } from '../../repository/accounts/caller.ts';
import { formToken } from './form-token.ts';
import type { OpenVisit } from './page.ts';
import type { WebSite } from './site.ts';
import { stateNamed } from './states.ts';
import * as wording from './wording.ts';

export const CONTENT_POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'";
const NOTICE_SECONDS = 60;
/** A notice travels in a cookie, which holds at most 4 kB. */
const LONGEST_NOTICE = 600;

const templates = new Eta({
  views: packagePath('src/web/views'),
  cache: true,
  useWith: true,
  autoFilter: true,
  filterFunction: (value) => (value === false ? '' : ((value ?? '') as string)),
});

export function visitOf(site: WebSite, request: Request, response: Response): OpenVisit {
  const { context, cookies, root } = site;
  const caller = readerOf(response);
  const queryText = /\?(.*)/s.exec(request.url)?.[1];
  const query = Object.fromEntries([...new URLSearchParams(queryText)].filter(([, value]) => value.trim()));

  /** This page's own address, with some parameters changed. */
  function here(changes: Record<string, string | number | undefined> = {}, path = request.path): string {
    const kept = Object.entries({ ...query, ...changes }).flatMap(([name, value]) =>
      value ? [[name, `${value}`]] : [],
    );
    return `${root}${path}${kept.length > 0 ? `?${new URLSearchParams(Object.fromEntries(kept)).toString()}` : ''}`;
  }

  function show(view: string, data: object = {}, status = 200): void {
    const notice = cookies.read(request, 'notice');
    if (notice) cookies.clear(response, 'notice');
    const html = templates.render(view, {
      ...wording,
      stateNamed,
      here,
      root,
      base: context.urls.base,
      siteName: context.settings.name,
      path: request.path,
      query,
      caller,
      isStaff: isStaff(caller),
      token: formToken(site, request, response),
      notice,
      ...data,
    });
    if (!response.hasHeader('Content-Security-Policy'))
      response.set('Content-Security-Policy', `${CONTENT_POLICY}; frame-ancestors 'none'`);
    response.set({ 'Referrer-Policy': 'same-origin', 'Cache-Control': caller ? 'no-store' : 'private, no-cache' });
    response.status(status).type('html').send(html);
  }

  function go(path: string, notice?: string): void {
    if (notice) cookies.write(response, 'notice', notice.slice(0, LONGEST_NOTICE), NOTICE_SECONDS);
    response.redirect(303, `${root}${path}`);
  }

  const form = new URLSearchParams(typeof request.body === 'string' ? request.body : '');
  const params = request.params as Record<string, string>;
  return { site, context, caller, params, query, form, request, response, show, go };
}
