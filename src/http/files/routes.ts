import type { RouteConfig } from '@asteasolutions/zod-to-openapi';
import { type Request, Router } from 'express';
import { z } from 'zod';
import type { Context } from '../../repository/context.ts';
import { addFile, removeFile } from '../../repository/files/change-files.ts';
import { findFile } from '../../repository/files/find-file.ts';
import { fileLinks, fileLinkSchema } from '../../repository/items/file-links.ts';
import { notFound } from '../../repository/refusal.ts';
import { expectedVersion } from '../api/items.ts';
import { byId } from '../api/operation.ts';
import { type Authentication, callerOf, readerOf } from '../authentication.ts';
import { announcedSize, bodyOf, claimedChecksums } from './request-body.ts';
import { sendFile } from './send-file.ts';

const params = byId.extend({ name: z.string() });
const query = z.object({
  sha256: z.string().optional().describe("For the item's owner and staff: an earlier file, or a package as received."),
});

export function fileRoutes(context: Context, authentication: Authentication): Router {
  const router = Router();
  router
    .route('/api/items/:id/files/*name')
    .get(authentication.optional, async (request, response) => {
      const { id, name } = fileNamed(request);
      const file = await findFile(context, readerOf(response), id, name, query.parse(request.query).sha256);
      await sendFile(context, request, response, file);
    })
    .put(authentication.required, async (request, response) => {
      const { id, name } = fileNamed(request);
      const { file, replaced } = await addFile(
        context,
        callerOf(response),
        id,
        {
          name,
          mediaType: request.get('Content-Type'),
          body: bodyOf(request),
          size: announcedSize(request),
          checksums: claimedChecksums(request),
          ifAbsent: request.get('If-None-Match') === '*',
        },
        expectedVersion(request),
      );
      if (!replaced) response.status(201).location(context.urls.file(id, file.name));
      response.json(fileLinks(context.urls, id, [file])[0]);
    })
    .delete(authentication.required, async (request, response) => {
      const { id, name } = fileNamed(request);
      await removeFile(context, callerOf(response), id, name, expectedVersion(request));
      response.status(204).end();
    });
  return router;
}

/** Some proxies decode the `%2F` in a name that has folders. */
function fileNamed(request: Request): z.output<typeof params> {
  const named = params.safeParse({ id: request.params['id'], name: [request.params['name']].flat().join('/') });
  if (!named.success) throw notFound(request.path);
  return named.data;
}

const route = { path: '/api/items/{id}/files/{name}', tags: ['items'] };
const bytes = { '*/*': { schema: z.string().meta({ format: 'binary' }) } };
const link = { 'application/json': { schema: fileLinkSchema } };

export const FILE_ROUTE_DESCRIPTIONS: readonly RouteConfig[] = [
  {
    ...route,
    method: 'get',
    summary: 'Download a file',
    description: 'Needs no credentials when the item is public and under no embargo.',
    security: [{}, { basic: [] }],
    request: { params, query },
    responses: {
      200: { description: 'The bytes.', content: bytes },
      206: { description: 'The range that was asked for.', content: bytes },
      304: { description: 'Unchanged since the ETag in If-None-Match.' },
    },
  },
  {
    ...route,
    method: 'put',
    summary: 'Add or replace a file',
    description:
      'A Content-MD5, Digest or Content-Digest header is checked. Honours If-Match (the version of the item) and `If-None-Match: *`.',
    request: { params, body: { content: bytes } },
    responses: { 200: { description: 'Replaced.', content: link }, 201: { description: 'Added.', content: link } },
  },
  {
    ...route,
    method: 'delete',
    summary: 'Remove a file from the item',
    request: { params },
    responses: { 204: { description: 'Done. Earlier versions keep the file.' } },
  },
];
