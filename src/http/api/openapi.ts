import { OpenApiGeneratorV31, type RouteConfig } from '@asteasolutions/zod-to-openapi';
import { z } from 'zod';
import { packageVersion } from '../../infra/package-path.ts';
import { entryStatusSchema } from '../../lists/deposit/entry.ts';
import { listEntrySchema } from '../../lists/fetch/list-entries.ts';
import { FILE_ROUTE_DESCRIPTIONS } from '../files/routes.ts';
import { problemSchema } from '../problem.ts';
import { depositParametersSchema, fetchParametersSchema } from '../sync/parameters.ts';
import type { Operation } from './operation.ts';
import { OPERATIONS } from './operations.ts';

export type OpenApiDocument = ReturnType<OpenApiGeneratorV31['generateDocument']>;

const json = (schema: z.ZodType): Record<string, { schema: z.ZodType }> => ({ 'application/json': { schema } });
const entries = z.array(z.record(z.string(), z.unknown())).describe('JSON-BibTeX entries.');
const listForm = { schema: depositParametersSchema.extend({ list: z.string().describe('The list, in any format.') }) };

const SYNC_ROUTES: RouteConfig[] = [
  {
    method: 'post',
    path: '/deposit-list',
    tags: ['sync'],
    summary: "Create and update a user's entries",
    request: {
      query: depositParametersSchema,
      body: {
        content: {
          ...json(z.union([entries, depositParametersSchema.extend({ list: entries })])),
          'application/x-www-form-urlencoded': listForm,
          'multipart/form-data': listForm,
          '*/*': { schema: z.string().describe('A bibliography file.') },
        },
      },
    },
    responses: {
      200: { description: 'A status for each entry, in order.', content: json(z.array(entryStatusSchema)) },
    },
  },
  {
    method: 'get',
    path: '/fetch-list',
    tags: ['sync'],
    summary: "Read a user's entries, or what changed since a cursor",
    request: { query: fetchParametersSchema },
    responses: {
      200: {
        description: 'The entries.',
        headers: z.object({ 'Offprint-Cursor': z.string(), ETag: z.string() }),
        content: json(z.array(listEntrySchema)),
      },
      304: { description: 'Nothing changed since the ETag in If-None-Match.' },
    },
  },
];

export function openApiDocument(base: string): OpenApiDocument {
  const refusal = {
    description: 'A refusal.',
    content: { 'application/problem+json': { schema: problemSchema.meta({ id: 'Problem' }) } },
  };
  const routes = [...SYNC_ROUTES, ...OPERATIONS.map(describe), ...FILE_ROUTE_DESCRIPTIONS];
  return new OpenApiGeneratorV31([
    {
      type: 'component',
      componentType: 'securitySchemes',
      name: 'basic',
      component: { type: 'http', scheme: 'basic' },
    },
    ...routes.map((route) => ({
      type: 'route' as const,
      route: { ...route, responses: { ...route.responses, default: refusal } },
    })),
  ]).generateDocument({
    openapi: '3.1.0',
    info: { title: 'Offprint', version: packageVersion(), license: { name: 'MIT', identifier: 'MIT' } },
    servers: [{ url: base }],
    security: [{ basic: [] }],
  });
}

function describe({ method, path, summary, role, params, query, body, result, status = 200 }: Operation): RouteConfig {
  return {
    method,
    path,
    summary,
    tags: path.split('/').slice(2, 3),
    description: role && (role === 'admin' ? 'For admins.' : 'For moderators and admins.'),
    request: { params, query, body: body && { content: json(body) } },
    responses: result
      ? { [status]: { description: 'Done.', content: json(result) } }
      : { 204: { description: 'Done.' } },
  };
}
