import type { RequestHandler } from 'express';
import { Histogram, Registry } from 'prom-client';
import { z } from 'zod';
import type { Log } from '../infra/log.ts';

const routeSchema = z.object({ path: z.string() });

/** Routes, not paths, are the labels, so that their number stays fixed. Queries are not logged: they hold userids. */
export function observeRequests(registry: Registry, log: Log): RequestHandler {
  const durations = new Histogram({
    name: 'offprint_http_request_duration_seconds',
    help: 'Time from a request to the end of its reply.',
    labelNames: ['method', 'route', 'status'],
    buckets: [0.005, 0.025, 0.1, 0.25, 1, 5, 30],
    registers: [registry],
  });
  return (request, response, next) => {
    const started = performance.now();
    const { method, path } = request;
    response.once('finish', () => {
      const ms = performance.now() - started;
      const status = response.statusCode;
      durations.observe(
        { method, route: routeSchema.safeParse(request.route).data?.path ?? 'other', status },
        ms / 1000,
      );
      log.debug({ method, path, status, ms: Math.round(ms), account: response.locals.caller?.name }, 'request');
    });
    next();
  };
}
