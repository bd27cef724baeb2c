import type { RouteConfig } from '@asteasolutions/zod-to-openapi';
import { Router } from 'express';
import type { Context } from '../../repository/context.ts';
import type { Authentication } from '../authentication.ts';

export function fileRoutes(_context: Context, _authentication: Authentication): Router {
  return Router();
}

export const FILE_ROUTE_DESCRIPTIONS: readonly RouteConfig[] = [];
