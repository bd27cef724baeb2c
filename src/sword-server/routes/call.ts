import { once } from 'node:events';
import type { Request, RequestHandler, Response } from 'express';
import { callerOf } from '../../http/authentication.ts';
import { announcedSize, bodyOf, claimedChecksums } from '../../http/files/request-body.ts';
import type { Caller } from '../../repository/accounts/caller.ts';
import type { Collection } from '../../repository/collections/collection.ts';
import type { Context } from '../../repository/context.ts';
import { notFound } from '../../repository/refusal.ts';
import type { Intake } from '../deposits/contents.ts';
import { collectionToDepositInto, type Depositor, depositorOf } from '../deposits/depositor.ts';
import { type Deposited, readDeposited } from '../deposits/read-deposits.ts';
import type { Incoming } from '../deposits/receive.ts';
import { currentResult, type DepositResult } from '../deposits/save-deposit.ts';
import { ProtocolError } from '../documents/errors.ts';
import { type HeaderLookup, mediatedUserid } from '../documents/headers.ts';
import type { SwordUrls } from '../documents/site.ts';

/** One signed-in SWORD request. Whatever it stages and does not keep is gone when it ends. */
export interface SwordCall extends Intake, Depositor {
  readonly caller: Caller;
  readonly site: SwordUrls;
  readonly headers: HeaderLookup;
  readonly request: Request;
  readonly response: Response;
}

export interface SwordResponse {
  readonly status?: number;
  readonly location?: string;
  readonly etag?: string;
  readonly type?: string;
  readonly body?: string;
}

/** A handler returns undefined if it has sent the response itself. */
export type Handler = (call: SwordCall) => Promise<SwordResponse | void>;
export type MethodHandlers = Partial<Record<'GET' | 'POST' | 'PUT' | 'DELETE', Handler>>;

export function serve(context: Context, site: SwordUrls, resource: MethodHandlers): RequestHandler {
  return async (request, response) => {
    const handle = resource[(request.method === 'HEAD' ? 'GET' : request.method) as keyof MethodHandlers];
    if (!handle) {
      const allowed = Object.keys(resource).join(', ');
      response.set('Allow', allowed);
      throw new ProtocolError('method_not_allowed', `This address takes only ${allowed}.`, 405);
    }
    const headers: HeaderLookup = (name) => request.get(name);
    const depositor = depositorOf(callerOf(response), mediatedUserid(headers));
    const reply = await context.files.staging((staging) =>
      handle({ ...depositor, context, staging, site, headers, request, response }),
    );
    if (reply) send(response, reply);
  };
}

/** The media type goes out exactly as given, since old clients compare it as text. */
export function send(response: Response, { status = 200, location, etag, type, body }: SwordResponse): void {
  response.status(status).setHeader('Cache-Control', 'no-store');
  if (location) response.setHeader('Location', location);
  if (etag) response.setHeader('ETag', `"${etag}"`);
  if (type) response.setHeader('Content-Type', type);
  response.end(body);
}

export function parameter({ request }: Pick<SwordCall, 'request'>, name: string): string {
  return [request.params[name] ?? []].flat().join('/').normalize('NFC');
}

export function itemId(call: Pick<SwordCall, 'request'>): number {
  const id = parameter(call, 'id');
  if (!/^\d{1,15}$/.test(id)) throw notFound(`item ${id}`);
  return Number(id);
}

export function itemOf(call: SwordCall): Promise<Deposited> {
  return readDeposited(call.context, call.caller, itemId(call));
}

export async function outcomeOf(call: SwordCall, find = itemOf): Promise<DepositResult> {
  return currentResult(call.context, call.caller, await find(call));
}

/** The collection in the address, or else the default one, if the caller may deposit into it. */
export function collectionOf(call: SwordCall): Promise<Collection> {
  return collectionToDepositInto(call.context, call.caller, parameter(call, 'collection'));
}

export function incoming({ request }: SwordCall): Incoming {
  return { bytes: bodyOf(request), size: announcedSize(request), checksums: claimedChecksums(request) };
}

/** A chunked body is only known to be empty once it has been read. */
export async function hasBody({ request }: SwordCall): Promise<boolean> {
  if (!request.get('Transfer-Encoding')) return announcedSize(request) > 0;
  while (request.readableLength === 0 && !request.complete) await once(request, 'readable');
  return request.readableLength > 0;
}
