import type { CookieOptions, Request, Response } from 'express';
import type { Context } from '../../repository/context.ts';

export type CookiePurpose = 'sign-in' | 'notice' | 'openid';

/** Cookie values are encrypted, so that they cannot be forged. */
export interface Cookies {
  read(request: Request, purpose: CookiePurpose): string | undefined;
  write(response: Response, purpose: CookiePurpose, value: string, seconds: number): void;
  clear(response: Response, purpose: CookiePurpose): void;
}

export function createCookies({ urls, installationId, secrets }: Context): Cookies {
  const { protocol, pathname: path } = new URL(urls.base);
  const isHttps = protocol === 'https:';
  const prefix = isHttps ? (path === '/' ? '__Host-' : '__Secure-') : '';
  // Browsers share cookies between ports, so two installations on one host need different names.
  const nameFor = (purpose: CookiePurpose): string => `${prefix}offprint-${installationId.slice(0, 8)}-${purpose}`;
  const options = ({ req }: Response): CookieOptions => ({
    path,
    httpOnly: true,
    sameSite: 'lax',
    secure: isHttps || req.secure,
  });
  return {
    read({ headers }, purpose) {
      const start = `${nameFor(purpose)}=`;
      const cookie = headers.cookie?.split(/; */).find((pair) => pair.startsWith(start));
      try {
        const text = cookie && secrets.decrypt(cookie.slice(start.length));
        return text?.startsWith(start) ? text.slice(start.length) : undefined;
      } catch {
        return undefined;
      }
    },
    write(response, purpose, value, seconds) {
      const name = nameFor(purpose);
      response.cookie(name, secrets.encrypt(`${name}=${value}`), { ...options(response), maxAge: seconds * 1000 });
    },
    clear: (response, purpose) => void response.clearCookie(nameFor(purpose), options(response)),
  };
}
