import { Router } from 'express';
import type { Context } from '../../repository/context.ts';
import type { Authentication } from '../authentication.ts';
import { depositRoute } from './deposit-route.ts';
import { fetchRoute } from './fetch-route.ts';
import type { ListGate } from './list-gate.ts';

/** The EM-Loader API. */
export function syncRoutes(context: Context, { required }: Authentication, gate: ListGate): Router {
  return Router()
    .get('/fetch-list', required, fetchRoute(context))
    .post('/deposit-list', required, depositRoute(context, gate));
}
