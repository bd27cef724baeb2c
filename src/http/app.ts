import express, { type Express, type RequestHandler, type Router } from 'express';
import { collectDefaultMetrics, Registry } from 'prom-client';
import { addDeliveryMetrics } from '../delivery/reports/metrics.ts';
import type { Context } from '../repository/context.ts';
import { notFound } from '../repository/refusal.ts';
import { apiRoutes } from './api/routes.ts';
import { type Authentication, createAuthentication } from './authentication.ts';
import { fileRoutes } from './files/routes.ts';
import { healthRoutes } from './health.ts';
import { observeRequests } from './metrics.ts';
import { sendProblems } from './problem.ts';
import { publishingRoutes } from './publishing-routes.ts';
import { refuseCrossSiteWrites } from './same-origin.ts';
import { createListGate, type ListGate } from './sync/list-gate.ts';
import { syncRoutes } from './sync/routes.ts';

export interface Pages {
  /** Sets `response.locals.visitor` from a sign-in cookie. */
  readonly recogniseVisitor: RequestHandler;
  readonly routes: Router;
}

export type PagesFactory = (context: Context, authentication: Authentication, listGate: ListGate) => Pages;

/** The parts that are built on this layer, and so cannot be imported by it. */
export interface Interfaces {
  readonly createPages: PagesFactory;
  readonly swordRoutes: (context: Context, authentication: Authentication) => Router;
}

export function createApp(context: Context, { createPages, swordRoutes }: Interfaces): Express {
  const authentication = createAuthentication(context);
  const listGate = createListGate(context.settings.limits.maxListBytes);
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  addDeliveryMetrics(registry, context);
  const pages = createPages(context, authentication, listGate);
  return express()
    .disable('x-powered-by')
    .disable('etag')
    .set('trust proxy', context.settings.trustedProxies.length > 0 && context.settings.trustedProxies)
    .use(observeRequests(registry, context.log), noSniffing, refuseCrossSiteWrites(context.urls.base))
    .use(syncRoutes(context, authentication, listGate))
    .use(healthRoutes(context, authentication, registry))
    .use(swordRoutes(context, authentication))
    .use(pages.recogniseVisitor)
    .use(fileRoutes(context, authentication))
    .use(apiRoutes(context, authentication))
    .use(publishingRoutes(context))
    .use(pages.routes)
    .use(({ method, path }) => {
      throw notFound(`${method} ${path}`);
    })
    .use(sendProblems(context.log));
}

const noSniffing: RequestHandler = (_request, response, next) => {
  response.setHeader('X-Content-Type-Options', 'nosniff');
  next();
};
