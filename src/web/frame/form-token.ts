import { timingSafeEqual } from 'node:crypto';
import type { Request, Response } from 'express';
import { Refusal } from '../../repository/refusal.ts';
import type { OpenVisit } from './page.ts';
import type { WebSite } from './site.ts';

declare module 'express-serve-static-core' {
  interface Locals {
    /** The value of the sign-in cookie, if this response is the one that sets it. */
    newBrowserKey?: string;
  }
}

/** Returns the CSRF token. It depends on the browser's session or, with HTTP Basic, on the account. */
export function formToken({ context, cookies }: WebSite, request: Request, { locals }: Response): string {
  const key = locals.caller
    ? `basic ${locals.caller.name}`
    : (locals.newBrowserKey ?? cookies.read(request, 'sign-in'));
  return key ? context.secrets.sign('form', key) : '';
}

export function requireFormToken({ site, request, response }: OpenVisit, sent: string | null | undefined): void {
  const [expected, given] = [Buffer.from(formToken(site, request, response)), Buffer.from(sent ?? '')];
  if (expected.length === 0 || expected.length !== given.length || !timingSafeEqual(expected, given))
    throw new Refusal('forbidden', 'stale_form', 'This form comes from an earlier sign-in. Nothing was changed.');
}
