import type { Request, Response } from 'express';
import type { Caller } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { notFound } from '../../repository/refusal.ts';
import type { WebSite } from './site.ts';

export type Audience = 'anyone' | 'account' | 'staff' | 'admin';

/** One request for a page. A handler answers with `show` or `go`. */
export interface Visit<Who extends Caller | undefined = Caller> {
  readonly site: WebSite;
  readonly context: Context;
  readonly caller: Who;
  readonly params: Readonly<Record<string, string>>;
  /** The query string, without the parameters that a form left blank. */
  readonly query: Readonly<Record<string, string>>;
  readonly form: URLSearchParams;
  readonly request: Request;
  readonly response: Response;
  readonly show: (view: string, data?: object, status?: number) => void;
  /** Redirects to one of our paths. The notice is shown there, once. */
  readonly go: (path: string, notice?: string) => void;
}

export type OpenVisit = Visit<Caller | undefined>;

export interface PageRoute {
  /** An `upload` is a POST whose body the page reads by itself. */
  readonly method: 'get' | 'post' | 'upload';
  readonly path: string;
  /** Who may open the page. The use cases also check permission. */
  readonly audience: Audience;
  handle(visit: OpenVisit): Promise<void> | void;
}

export function page<Whom extends Audience>(
  method: PageRoute['method'],
  path: string,
  audience: Whom,
  handle: (visit: Whom extends 'anyone' ? OpenVisit : Visit) => Promise<void> | void,
): PageRoute {
  return { method, path, audience, handle: handle as PageRoute['handle'] };
}

/** Returns the id in a path such as `/items/:id`. */
export function idOf({ params }: OpenVisit): number {
  const segment = params['id'] ?? '';
  if (!/^\d{1,15}$/.test(segment)) throw notFound('such page');
  return Number(segment);
}

/** Returns a field of the form, trimmed, or `''` if it is absent. */
export function typed({ form }: OpenVisit, name: string): string {
  return (form.get(name) ?? '').trim();
}
