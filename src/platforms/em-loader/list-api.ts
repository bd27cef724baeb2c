import { z } from 'zod';
import type { Reply } from '../../infra/outbound/outbound.ts';
import { fieldText, isJsonObject, type JsonObject } from '../../record/record.ts';
import { type Package, packageOf, textContent } from '../../sword-client/package.ts';
import { absoluteHttpUrl, jsonIn } from '../../sword-client/reply-xml.ts';
import type { Service } from '../../sword-client/service-document.ts';
import type { Wire } from '../../sword-client/wire.ts';
import type { Endpoint, RemoteItem, RemoteStatus } from '../platform.ts';

const JSON_TYPE = 'application/json';
const statusSchema = z.object({ repo_status: z.enum(['accepted', 'pending', 'rejected']) });

/** The target's address may be the base of both operations, or `deposit-list` itself, perhaps with `.php`. */
function operationUrl(base: string, operation: string, query: Record<string, string | null | undefined>): string {
  const url = new URL(base);
  url.pathname = url.pathname.replace(/\/(?:(?:deposit|fetch)-list(\.\w+)?)?$|$/, `/${operation}$1`);
  for (const [name, value] of Object.entries(query)) if (value) url.searchParams.set(name, value);
  return url.href;
}

export function entriesInReply(reply: Reply): JsonObject[] | undefined {
  const list = jsonIn(reply);
  return Array.isArray(list) && list.every(isJsonObject) ? list : undefined;
}

/** There is no service document, so a short fetch tests the credentials and tells an Offprint from other servers. */
export function discoverLists(
  { url, username, collection: wanted }: { url: string; username: string; collection?: string | null },
  wire: Wire,
): Promise<Service> {
  // Like any other collection, it may be named by its address.
  const collection = wanted && absoluteHttpUrl(wanted) ? new URL(wanted).searchParams.get('collection') : wanted;
  return wire.read(operationUrl(url, 'fetch-list', { userid: username, limit: '1' }), JSON_TYPE, (reply) => {
    const only = {
      url: operationUrl(url, 'deposit-list', { collection }),
      title: collection ?? 'default',
      accepts: [],
      packagings: [],
      mediation: true,
      policy: '',
    };
    const title = reply.headers['offprint-cursor'] ? 'Offprint' : 'EM-Loader';
    return entriesInReply(reply) && { version: '2008', title, collections: [only] };
  });
}

/** Only an Offprint takes files and withdrawals, and can be asked about one item. */
export function isOffprint({ service }: Endpoint): boolean {
  return service.title === 'Offprint';
}

export function itemUrl({ id }: RemoteItem, { collection }: Endpoint): string {
  return new URL(`api/items/${encodeURIComponent(id)}`, collection.url).href;
}

export function fetchRemoteList({ wire, collection, owner }: Endpoint): Promise<JsonObject[]> {
  return wire.read(operationUrl(collection.url, 'fetch-list', { userid: owner }), JSON_TYPE, entriesInReply);
}

export async function fetchListEntry(remote: RemoteItem, to: Endpoint): Promise<JsonObject | undefined> {
  if (!isOffprint(to)) return (await fetchRemoteList(to)).find((entry) => submissionIdOf(entry) === remote.id);
  return to.wire.read(itemUrl(remote, to), JSON_TYPE, (reply) => [jsonIn(reply)].find(isJsonObject));
}

/** Form-encoded, the one form that every server of the draft reads. */
export function listPackage(entries: readonly JsonObject[], { owner = '' }: Endpoint): Package {
  const form = new URLSearchParams({ userid: owner, list: JSON.stringify(entries) });
  return packageOf(textContent('list.form', 'application/x-www-form-urlencoded', form.toString()));
}

/** A reply is recognised only if it has one status for each entry. */
export function statusesFor(entries: readonly JsonObject[]): (reply: Reply) => JsonObject[] | undefined {
  return (reply) => {
    const statuses = entriesInReply(reply) ?? [];
    const byRefid = new Map(statuses.map((status) => [fieldText(status, 'client_refid'), status]));
    const matched = entries.map((entry, at): JsonObject => {
      const inOrder = statuses.length === entries.length && !fieldText(statuses[at] ?? {}, 'client_refid');
      return (inOrder ? statuses[at] : byRefid.get(fieldText(entry, 'refid'))) ?? {};
    });
    return matched.every((status) => statusSchema.safeParse(status).success) ? matched : undefined;
  };
}

export function submissionIdOf(entry: JsonObject): string {
  return fieldText(entry, 'repo_submissionid');
}

/** The draft's addresses may be relative. */
export function statusIn(entry: JsonObject, { collection }: Endpoint): RemoteStatus | undefined {
  const message = fieldText(entry, 'repo_statusmsg');
  if (entry['repo_deleted'] === true) return { state: 'withdrawn', message };
  const status = statusSchema.safeParse(entry).data?.repo_status;
  if (status !== 'accepted') return status && { state: status === 'pending' ? 'submitted' : 'rejected', message };
  return {
    state: 'published',
    url: absoluteHttpUrl(fieldText(entry, 'repo_accessionurl'), collection.url),
    message: '',
  };
}
