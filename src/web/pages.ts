import type { PagesFactory } from '../http/app.ts';
import { createCookies } from './frame/cookies.ts';
import { servePages } from './frame/serve-pages.ts';
import type { WebSite } from './frame/site.ts';
import { PAGES } from './page-table.ts';
import { openIdPages } from './signing-in/openid-pages.ts';
import { recogniseVisitor } from './signing-in/sign-in-browser.ts';
import { webSettings } from './web-settings.ts';

export const createPages: PagesFactory = (context, authentication, listGate) => {
  const settings = webSettings(context.environment);
  const root = new URL(context.urls.base).pathname.replace(/\/$/, '');
  const site: WebSite = { context, settings, authentication, listGate, cookies: createCookies(context), root };
  const pages = settings.openId ? [...PAGES, ...openIdPages(settings.openId)] : PAGES;
  return { recogniseVisitor: recogniseVisitor(site), routes: servePages(site, pages) };
};
