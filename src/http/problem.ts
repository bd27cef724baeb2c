import { STATUS_CODES } from 'node:http';
import type { ErrorRequestHandler } from 'express';
import { z } from 'zod';
import { ListTooLarge, UnreadableList } from '../formats/list-errors.ts';
import { FileStoreUnavailable } from '../infra/files/store-faults.ts';
import type { Log } from '../infra/log.ts';
import { isDiskFull, isUnavailable, isUnstorable } from '../infra/postgres/faults.ts';
import { errorMessage } from '../infra/start-error.ts';
import { Refusal, type RefusalKind } from '../repository/refusal.ts';

export const problemSchema = z.object({
  type: z.string(),
  title: z.string(),
  status: z.number(),
  code: z.string().describe('Stable, for programs.'),
  detail: z.string().describe('The cause, for people.'),
});

export interface Problem {
  readonly status: number;
  readonly code: string;
  readonly detail: string;
  readonly headers: Readonly<Record<string, string>>;
}

const STATUS_OF: Record<RefusalKind, number> = {
  invalid: 400,
  unauthenticated: 401,
  forbidden: 403,
  not_found: 404,
  conflict: 409,
  gone: 410,
  stale: 412,
  too_large: 413,
  unsupported: 415,
  throttled: 429,
  unavailable: 503,
};

/** The one place where errors get their HTTP meaning. SWORD and the pages only format the result differently. */
export function problemOf(error: unknown, log: Log): Problem {
  const problem = (status: number, code: string, detail: string, retryAfter?: number): Problem => ({
    status,
    code,
    detail,
    headers: {
      ...(retryAfter !== undefined && { 'Retry-After': String(retryAfter) }),
      ...(status === 401 && { 'WWW-Authenticate': 'Basic realm="Offprint", charset="UTF-8"' }),
    },
  });
  if (error instanceof Refusal)
    return problem(STATUS_OF[error.kind], error.code, error.message, error.retryAfterSeconds);
  if (error instanceof UnreadableList) return problem(400, 'unreadable_list', error.message);
  if (error instanceof ListTooLarge) return problem(413, 'list_too_large', error.message);
  if (error instanceof z.ZodError) return problem(400, 'invalid_request', describeIssues(error));
  if (isUnstorable(error))
    return problem(400, 'invalid_request', 'The request holds a character or a number that cannot be stored.');
  // Express and its body parsers say themselves what was wrong with a request.
  const status = error instanceof Error && 'status' in error ? Number(error.status) : 500;
  if (status >= 400 && status < 500)
    return problem(status, status === 413 ? 'body_too_large' : 'invalid_request', errorMessage(error));

  log.error({ err: error }, 'request failed');
  if (isDiskFull(error)) return problem(507, 'disk_full', 'The server has no room to store this. Try again later.', 60);
  if (isUnavailable(error) || error instanceof FileStoreUnavailable)
    return problem(503, 'unavailable', 'The storage is unavailable. It is safe to send the request again.', 5);
  return problem(500, 'internal_error', "Something went wrong here; the server's log says what.");
}

function describeIssues(error: z.ZodError): string {
  const described = error.issues
    .slice(0, 5)
    .map(({ path, message }) => [path.join('.'), message].filter(Boolean).join(': '));
  return `${described.join('; ')}.`;
}

export function problemJson(status: number, code: string, detail: string): string {
  return JSON.stringify({ type: 'about:blank', title: STATUS_CODES[status], status, code, detail });
}

export function sendProblems(log: Log): ErrorRequestHandler {
  return (error, _request, response, _next) => {
    if (response.destroyed || !response.socket?.writable) return;
    const { status, code, detail, headers } = problemOf(error, log);
    // The reply has begun, so cut the connection: a partial list must not look complete.
    if (response.headersSent) return void response.destroy();
    for (const header of ['ETag', 'Content-Disposition', 'Content-Length', 'Offprint-Cursor'])
      response.removeHeader(header);
    response
      .status(status)
      .set(headers)
      .type('application/problem+json')
      .send(problemJson(status, code, detail));
  };
}
