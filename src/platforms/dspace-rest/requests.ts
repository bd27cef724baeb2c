import { z } from 'zod';
import type { Reply } from '../../infra/outbound/outbound.ts';
import { asFault, DepositFault, type FaultKind } from '../../sword-client/deposit-fault.ts';
import { type Package, packageOf, textContent } from '../../sword-client/package.ts';
import { jsonIn } from '../../sword-client/reply-xml.ts';
import type { ReplyReader, Wire } from '../../sword-client/wire.ts';

/** The most that a stock DSpace puts on a page of search results. */
const PAGE_SIZE = 100;

export interface PatchOperation {
  readonly op: 'add' | 'remove' | 'replace';
  readonly path: string;
  readonly value?: unknown;
}

/** Addresses are built from the target's own, since DSpace's links name whichever host it was configured with. */
export function apiOf(url: string): string {
  return url.replace(/\/*([?#].*)?$/, '');
}

export function replyOf<Result>(schema: z.ZodType<Result>): ReplyReader<Result> {
  return (reply) => schema.safeParse(jsonIn(reply)).data;
}

export function get<Result>(wire: Wire, url: string, schema: z.ZodType<Result>): Promise<Result> {
  return wire.read(url, 'application/json', replyOf(schema));
}

/** For a search that answers 204 when it finds nothing. */
export function getOrNull<Result>(wire: Wire, url: string, schema: z.ZodType<Result>): Promise<Result | null> {
  return wire.read(url, 'application/json', (reply) => (reply.status === 204 ? null : replyOf(schema)(reply)));
}

export interface Page<Entry> {
  readonly entries: readonly Entry[];
  readonly totalPages: number;
}

/** An empty page has no `_embedded`. */
export function pageOf<Entry>(name: string, entry: z.ZodType<Entry>): z.ZodType<Page<Entry>> {
  return z
    .object({
      _embedded: z.record(z.string(), z.array(entry)).optional(),
      page: z.object({ totalPages: z.number() }),
    })
    .transform(({ _embedded, page }) => ({ entries: _embedded?.[name] ?? [], totalPages: page.totalPages }));
}

/** Each entry of each page. `aheadMs` is how far the server's clock is ahead of ours. */
export async function* eachOf<Entry>(
  wire: Wire,
  url: string,
  schema: z.ZodType<Page<Entry>>,
): AsyncIterable<{ entry: Entry; aheadMs: number }> {
  for (let page = 0, totalPages = 1; page < totalPages; page++) {
    const address = `${url}${url.includes('?') ? '&' : '?'}size=${PAGE_SIZE}&page=${page}`;
    const read = await wire.read(address, 'application/json', (reply) => {
      const found = replyOf(schema)(reply);
      return found && { ...found, aheadMs: clockAheadMs(reply) };
    });
    for (const entry of read.entries) yield { entry, aheadMs: read.aheadMs };
    totalPages = read.entries.length > 0 ? read.totalPages : 0;
  }
}

export async function getAll<Entry>(wire: Wire, url: string, schema: z.ZodType<Page<Entry>>): Promise<Entry[]> {
  const entries: Entry[] = [];
  for await (const { entry } of eachOf(wire, url, schema)) entries.push(entry);
  return entries;
}

function clockAheadMs({ headers }: Reply): number {
  return Date.parse(headers.date ?? '') - Date.now() || 0;
}

export function jsonPackage(name: string, value: unknown): Package {
  return packageOf(textContent(name, 'application/json', JSON.stringify(value)));
}

/** For `catch`. DSpace's own words for these two are only "Access is denied" and "Unprocessable or invalid entity". */
export function explained(reasons: { readonly 403?: string; readonly 422?: string }): (error: unknown) => never {
  return (error) => {
    const { details } = asFault(error);
    const reason = details.status === 403 || details.status === 422 ? reasons[details.status] : undefined;
    throw reason ? new DepositFault('refused', reason, details) : error;
  };
}

/** For `catch`. The request that makes a draft is safe to repeat, and the one that first describes it is not. */
export function reclassified(from: FaultKind, to: FaultKind): (error: unknown) => never {
  return (error) => {
    const { kind, message, details } = asFault(error);
    throw kind === from ? new DepositFault(to, message, details) : error;
  };
}

export function needsAdministrator(action: string): string {
  return `To ${action}, Offprint's DSpace account must be an administrator of the collection.`;
}
