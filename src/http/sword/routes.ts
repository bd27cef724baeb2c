import { Router } from 'express';
import type { Context } from '../../repository/context.ts';
import type { Authentication } from '../authentication.ts';

export function swordRoutes(_context: Context, _authentication: Authentication): Router {
  return Router();
}
