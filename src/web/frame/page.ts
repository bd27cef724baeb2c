import type { Request, Response } from 'express';
import type { Caller } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { notFound } from '../../repository/refusal.ts';
import type { Site } from './site.ts';

export type Audience = 'anyone' | 'account' | 'staff' | 'admin';

/** One request for a page, with the two ways to answer it. */
export interface Visit<Who extends Caller | undefined = Caller> {
  readonly site: Site;
  readonly context: Context;
  readonly caller: Who;
  readonly params: Readonly<Record<string, string>>;
  /** Without the parameters that a form left blank. */
  readonly query: Readonly<Record<string, string>>;
  readonly form: URLSearchParams;
  readonly request: Request;
  readonly response: Response;
  readonly show: (view: string, data?: object, status?: number) => void;
  /** Redirects to one of our paths. The notice is shown there, once. */
  readonly go: (path: string, notice?: string) => void;
}

export type OpenVisit = Visit<Caller | undefined>;

export interface Page {
  /** An `upload` is a POST whose body the page reads by itself. */
  readonly method: 'get' | 'post' | 'upload';
  readonly path: string;
  /** Turns others away early. The use cases check for themselves, too. */
  readonly audience: Audience;
  handle(visit: OpenVisit): Promise<void> | void;
}

export function page<Whom extends Audience>(
  method: Page['method'],
  path: string,
  audience: Whom,
  handle: (visit: Whom extends 'anyone' ? OpenVisit : Visit) => Promise<void> | void,
): Page {
  return { method, path, audience, handle: handle as Page['handle'] };
}

/** The number in a path such as `/items/:id`. */
export function idOf({ params }: OpenVisit): number {
  return idIn(params['id'] ?? '');
}

export function idIn(segment: string): number {
  if (!/^\d{1,15}$/.test(segment)) throw notFound('such page');
  return Number(segment);
}

/** A trimmed field of the form, or `''`. */
export function typed({ form }: OpenVisit, name: string): string {
  return (form.get(name) ?? '').trim();
}
