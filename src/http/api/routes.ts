import express, { type RequestHandler, Router } from 'express';
import type { JsonValue } from '../../record/record.ts';
import { isDeeperThan, textProblem } from '../../record/validate.ts';
import { requireAdmin, requireStaff } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { invalid, notFound, Refusal } from '../../repository/refusal.ts';
import { type Authentication, callerOf } from '../authentication.ts';
import { openApiDocument } from './openapi.ts';
import type { Operation } from './operation.ts';
import { OPERATIONS } from './operations.ts';

export function apiRoutes(context: Context, authentication: Authentication): Router {
  const router = Router();
  // Accept any Content-Type, because `curl -d` labels its body as a form by default.
  const readJson = express.json({ type: () => true, limit: context.settings.limits.maxEntryBytes });
  for (const operation of OPERATIONS) {
    const path = operation.path.replaceAll(/\{(\w+)\}/g, ':$1');
    router[operation.method](
      path,
      authentication.required,
      admit(operation),
      ...(operation.body ? [readJson] : []),
      run(context, operation),
    );
  }
  let document: object | undefined;
  return router
    .get('/openapi.json', (_request, response) => {
      response.json((document ??= openApiDocument(context.urls.base)));
    })
    .use('/api', authentication.required, ({ method, originalUrl }) => {
      throw notFound(`${method} ${originalUrl.split('?')[0]}; /openapi.json lists the routes`);
    });
}

function admit({ role }: Operation): RequestHandler {
  return (_request, response, next) => {
    if (role) (role === 'admin' ? requireAdmin : requireStaff)(callerOf(response));
    next();
  };
}

function run(context: Context, operation: Operation): RequestHandler {
  const { maxDepth } = context.settings.limits;
  return async (request, response) => {
    const sent = (request.body ?? {}) as JsonValue;
    if (isDeeperThan(sent, maxDepth))
      throw new Refusal('too_large', 'too_deep', `JSON may be at most ${maxDepth} deep (OFFPRINT_MAX_DEPTH).`);
    const problem = textProblem(sent);
    if (problem) throw invalid(`The body ${problem}.`);
    const params = operation.params?.safeParse(request.params);
    if (params?.success === false) throw notFound(request.path);
    const result = await operation.handle({
      context,
      caller: callerOf(response),
      params: params?.data,
      query: operation.query?.parse(request.query),
      body: operation.body?.parse(sent),
      request,
      response,
    });
    if (response.headersSent) return;
    response.set('Cache-Control', 'no-store');
    if (operation.result) response.status(operation.status ?? 200).json(result);
    else response.status(204).end();
  };
}
