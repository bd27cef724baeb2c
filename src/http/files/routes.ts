import type { RouteConfig } from '@asteasolutions/zod-to-openapi';
import express, { type Request, Router } from 'express';
import { z } from 'zod';
import type { Context } from '../../repository/context.ts';
import { addFile, changeFileTerms, removeFile } from '../../repository/files/change-files.ts';
import { findFile } from '../../repository/files/find-file.ts';
import { type RequestedTerms, requestedTermsSchema } from '../../repository/files/requested-terms.ts';
import { fileLinks, fileLinkSchema } from '../../repository/items/file-links.ts';
import { workingCopy } from '../../repository/items/item.ts';
import { invalid, notFound } from '../../repository/refusal.ts';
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
  const readJson = express.json({ type: () => true });
  router
    .route('/api/items/:id/files/*name')
    .get(authentication.optional, async (request, response) => {
      const { id, name } = fileNamed(request);
      const file = await findFile(context, readerOf(response), id, name, query.parse(request.query).sha256);
      await sendFile(context, request, response, file);
    })
    .put(authentication.required, async (request, response) => {
      const { id, name } = fileNamed(request);
      const { item, file, replaced } = await addFile(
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
          terms: termsInQuery(request),
        },
        expectedVersion(request),
      );
      if (!replaced) response.status(201).location(context.urls.file(id, file.name));
      response.json(fileLinks(context.urls, id, workingCopy(item).record, [file])[0]);
    })
    .patch(authentication.required, readJson, async (request, response) => {
      const { id, name } = fileNamed(request);
      const terms = { ...termsInQuery(request), ...requestedTermsSchema.strict().parse(request.body ?? {}) };
      const caller = callerOf(response);
      const { item, file } = await changeFileTerms(context, caller, id, { name, terms }, expectedVersion(request));
      response.json(fileLinks(context.urls, id, workingCopy(item).record, [file])[0]);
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

/** Other parameters are ignored, but not a misspelt term, which would leave a file open. */
function termsInQuery(request: Request): RequestedTerms {
  const known = Object.keys(requestedTermsSchema.shape);
  const misspelt = Object.keys(request.query).find(
    (key) => /embargo|licen[cs]e|article/i.test(key) && !known.includes(key),
  );
  if (misspelt) throw invalid(`There is no parameter ${misspelt}. A file's terms are ${known.join(', ')}.`);
  return requestedTermsSchema.parse(request.query);
}

const route = { path: '/api/items/{id}/files/{name}', tags: ['items'] };
const bytes = { '*/*': { schema: z.string().meta({ format: 'binary' }) } };
const link = { 'application/json': { schema: fileLinkSchema } };

export const FILE_ROUTE_DESCRIPTIONS: readonly RouteConfig[] = [
  {
    ...route,
    method: 'get',
    summary: 'Download a file',
    description: 'Needs no credentials when the item is public and the file is under no embargo.',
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
    request: { params, query: requestedTermsSchema, body: { content: bytes } },
    responses: { 200: { description: 'Replaced.', content: link }, 201: { description: 'Added.', content: link } },
  },
  {
    ...route,
    method: 'patch',
    summary: "Change a file's article version, licence or embargo",
    description: 'Give them in the query or in the body, where `null` removes one. Honours If-Match.',
    request: {
      params,
      query: requestedTermsSchema,
      body: { content: { 'application/json': { schema: requestedTermsSchema } } },
    },
    responses: { 200: { description: 'The file, with its terms.', content: link } },
  },
  {
    ...route,
    method: 'delete',
    summary: 'Remove a file from the item',
    request: { params },
    responses: { 204: { description: 'Done. Earlier versions keep the file.' } },
  },
];
