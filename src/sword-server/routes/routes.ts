import { type ErrorRequestHandler, Router } from 'express';
import { UnreadableMultipart } from '../../formats/packages/multipart.ts';
import { UnreadableXml, XmlTooDeep } from '../../formats/xml/read-xml.ts';
import type { Authentication } from '../../http/authentication.ts';
import { type Problem, problemOf } from '../../http/problem.ts';
import type { Log } from '../../infra/log.ts';
import { errorMessage } from '../../infra/start-error.ts';
import type { Context } from '../../repository/context.ts';
import { notFound } from '../../repository/refusal.ts';
import { uploadSettings } from '../deposits/upload-settings.ts';
import { errorReply, ProtocolError } from '../documents/errors.ts';
import { ROOTS, SwordUrls } from '../documents/site.ts';
import { send, serve } from './call.ts';
import { getStatus, STATUS_PATH, SWORD1 } from './sword1.ts';
import { SWORD2 } from './sword2.ts';
import { SWORD3 } from './sword3.ts';

const RESOURCES = { 1: SWORD1, 2: SWORD2, 3: SWORD3 } as const;

export function swordRoutes(context: Context, authentication: Authentication): Router {
  // Read now, so that a bad setting stops the start.
  uploadSettings(context.environment);
  const all = Router();
  for (const version of [1, 2, 3] as const) {
    const site = new SwordUrls(version, context.settings.name, context.urls.base);
    const router = Router();
    if (version === 1)
      router.get(STATUS_PATH, async (request, response) => send(response, await getStatus({ context, site, request })));
    if (version === 3) all.all('/.well-known/swordv3', (_request, response) => response.redirect(307, site.service));
    router.use(authentication.required);
    for (const [path, resource] of Object.entries(RESOURCES[version])) router.all(path, serve(context, site, resource));
    router.use(({ originalUrl }) => {
      throw notFound(`${originalUrl.split('?')[0]}; start from ${site.service}`);
    });
    all.use(ROOTS[version], router.use(sendErrors(site, context.log)));
  }
  return all;
}

function sendErrors(site: SwordUrls, log: Log): ErrorRequestHandler {
  return (error, request, response, next) => {
    if (response.headersSent || response.destroyed) return next(error);
    const found = swordProblemOf(error, log);
    // SWORD 3 tells wrong credentials from none.
    const isWrong = site.version === 3 && found.status === 401 && request.get('Authorization');
    const problem = isWrong ? { ...found, status: 403, code: 'wrong_credentials', headers: {} } : found;
    const { headers, body } = errorReply(site, problem, request.get('User-Agent'));
    for (const header of ['ETag', 'Content-Disposition', 'Content-Length']) response.removeHeader(header);
    send(response.set({ ...problem.headers, ...headers }), { status: problem.status, body });
  };
}

function swordProblemOf(error: unknown, log: Log): Problem {
  const problem = (status: number, code: string): Problem => ({
    status,
    code,
    detail: errorMessage(error),
    headers: {},
  });
  if (error instanceof ProtocolError) return problem(error.status, error.code);
  if (error instanceof XmlTooDeep) return problem(413, 'too_deep');
  if (error instanceof UnreadableXml) return problem(400, 'unreadable_xml');
  if (error instanceof UnreadableMultipart) return problem(400, 'invalid_multipart');
  return problemOf(error, log);
}
