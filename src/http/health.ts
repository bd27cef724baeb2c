import { Router } from 'express';
import type { Registry } from 'prom-client';
import { requireAdmin } from '../repository/accounts/caller.ts';
import type { Context } from '../repository/context.ts';
import { checkDatabase } from '../repository/installation.ts';
import { type Authentication, callerOf } from './authentication.ts';

export function healthRoutes(context: Context, authentication: Authentication, registry: Registry): Router {
  return Router()
    .get('/healthz', (_request, response) => {
      response.json({ status: 'alive' });
    })
    .get('/readyz', async (_request, response) => {
      await checkDatabase(context.db);
      response.json({ status: 'ready' });
    })
    .get('/metrics', authentication.required, async (_request, response) => {
      requireAdmin(callerOf(response));
      response.type(registry.contentType).send(await registry.metrics());
    });
}
