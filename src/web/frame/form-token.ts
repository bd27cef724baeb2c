import { timingSafeEqual } from 'node:crypto';
import type { Request, Response } from 'express';
import { Refusal } from '../../repository/refusal.ts';
import type { OpenVisit } from './page.ts';
import type { Site } from './site.ts';

declare module 'express-serve-static-core' {
  interface Locals {
    /** The value of a sign-in cookie that this very reply sets. */
    newBrowserKey?: string;
  }
}

/** Ties a form to the browser's sign-in, or to the account where that came with HTTP Basic. */
export function formToken({ context, cookies }: Site, request: Request, { locals }: Response): string {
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
