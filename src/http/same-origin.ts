import type { RequestHandler } from 'express';
import { Refusal } from '../repository/refusal.ts';

const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS']);

/**
 * A browser attaches its cached Basic credentials and cookies to a form that another site posts here.
 * It also says where the request comes from; programs say nothing, and pass.
 */
export function refuseCrossSiteWrites(publicBase: string): RequestHandler {
  const ours = new URL(publicBase).origin;
  return ({ method, headers }, _response, next) => {
    if (SAFE_METHODS.has(method) || !(headers.authorization || headers.cookie)) return next();
    const { origin, 'sec-fetch-site': site } = headers;
    const sameOrigin = site
      ? site === 'same-origin' || site === 'none'
      : origin === undefined || origin === ours || (URL.canParse(origin) && new URL(origin).host === headers.host);
    next(
      sameOrigin
        ? undefined
        : new Refusal('forbidden', 'cross_site_request', 'Another site may not send this request.'),
    );
  };
}
