import type { Request, Response } from 'express';
import { z } from 'zod';
import type { Caller } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import type { Page } from '../../repository/paging.ts';

export interface ApiRequest<Params, Query, Body> {
  readonly context: Context;
  readonly caller: Caller;
  readonly params: Params;
  readonly query: Query;
  readonly body: Body;
  readonly request: Request;
  readonly response: Response;
}

interface OperationDescription<Params, Query, Body> {
  readonly method: 'get' | 'post' | 'put' | 'patch' | 'delete';
  /** In OpenAPI's notation: `/api/items/{id}`. */
  readonly path: string;
  readonly summary: string;
  /** Refuses other roles before their input is read. The use case also checks the role. */
  readonly role?: 'admin' | 'staff';
  readonly params?: z.ZodType<Params> & z.ZodObject;
  readonly query?: z.ZodType<Query> & z.ZodObject;
  readonly body?: z.ZodType<Body>;
  /** The schema of the response. Without one, the status is 204. */
  readonly result?: z.ZodType;
  readonly status?: 200 | 201 | 202;
}

/** One JSON route. The same schemas validate its input and describe it in `/openapi.json`. */
export interface Operation extends OperationDescription<unknown, unknown, unknown> {
  /** Returns the JSON to send, unless it has answered by itself. */
  handle(call: ApiRequest<unknown, unknown, unknown>): Promise<unknown>;
}

export function operation<Params = unknown, Query = unknown, Body = unknown>(
  description: OperationDescription<Params, Query, Body>,
  handle: (call: ApiRequest<Params, Query, Body>) => Promise<unknown>,
): Operation {
  return { ...description, handle };
}

export const byName = z.object({ name: z.string() });
export const byId = z.object({ id: z.coerce.number().int().min(0) });

/** Returns the rows as a plain array, and sets `Link: rel="next"` if there are more. */
export function paged<Row>(
  { context, request, response }: ApiRequest<unknown, unknown, unknown>,
  page: Page<Row>,
): readonly Row[] {
  if (page.next !== undefined) {
    const next = new URL(`${context.urls.base}${request.originalUrl}`);
    next.searchParams.set('after', page.next);
    response.links({ next: next.href });
  }
  return page.rows;
}
