import type { Authentication } from '../../http/authentication.ts';
import type { ListGate } from '../../http/sync/list-gate.ts';
import type { Context } from '../../repository/context.ts';
import type { WebSettings } from '../web-settings.ts';
import type { Cookies } from './cookies.ts';

/** What all pages share. */
export interface WebSite {
  readonly context: Context;
  readonly settings: WebSettings;
  readonly authentication: Authentication;
  readonly listGate: ListGate;
  readonly cookies: Cookies;
  /** The path of OFFPRINT_URL, or `''`. Every link starts with it. */
  readonly root: string;
}
