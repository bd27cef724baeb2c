import { z } from 'zod';
import type { JsonObject, JsonValue } from '../../record/record.ts';
import { asFault, undefinedOn } from '../../sword-client/deposit-fault.ts';
import { type Package, packageOf, textContent } from '../../sword-client/package.ts';
import { jsonIn } from '../../sword-client/reply-xml.ts';
import { acknowledged, type ReplyReader, type WriteRequest } from '../../sword-client/wire.ts';
import type { Site } from './options.ts';

export const JSON_TYPE = 'application/json';
/** Zenodo gives records in its older shape unless it is asked for this. */
export const NATIVE = 'application/vnd.inveniordm.v1+json';

const object = z.record(z.string(), z.custom<JsonValue>()).default({});
export const fileEntry = z.object({ key: z.string(), checksum: z.string().nullish(), size: z.number().nullish() });

export const invenioRecord = z.object({
  id: z.string(),
  revision_id: z.number(),
  created: z.string(),
  updated: z.string(),
  is_published: z.boolean(),
  status: z.string().optional(),
  versions: z.object({ index: z.number(), is_latest: z.boolean().nullish() }),
  links: z.object({ self_html: z.string().optional() }),
  parent: z.object({ review: z.object({ id: z.string() }).nullish() }),
  metadata: object,
  custom_fields: object,
  pids: object,
  access: object,
  files: z.object({
    enabled: z.boolean(),
    default_preview: z.string().nullish(),
    order: z.array(z.string()).optional(),
    entries: z.record(z.string(), fileEntry).default({}),
  }),
  media_files: z.object({ enabled: z.boolean() }).optional(),
  errors: z
    .array(z.object({ field: z.string().default(''), messages: z.array(z.string()), severity: z.string().optional() }))
    .default([]),
});

export type InvenioRecord = z.infer<typeof invenioRecord>;
export type FileEntry = z.infer<typeof fileEntry>;

export function hitsOf<Hit>(hit: z.ZodType<Hit>): z.ZodType<Hit[]> {
  return z.object({ hits: z.object({ hits: z.array(hit) }) }).transform(({ hits }) => hits.hits);
}

export function readerOf<Result>(schema: z.ZodType<Result>): ReplyReader<Result> {
  return (reply) => schema.safeParse(jsonIn(reply)).data;
}

export function jsonBody(name: string, value: JsonValue): Package {
  return packageOf(textContent(`${name}.json`, JSON_TYPE, JSON.stringify(value)));
}

/** A collection is a community, or the site's records as a whole. Either is directly under the API's address. */
export function apiUrl({ collection }: Site, path: string): string {
  return collection.url.replace(/\/(?:communities\/[^/]+|records)$/, '') + path;
}

export function recordUrl(to: Site, id: string, path = ''): string {
  return apiUrl(to, `/records/${encodeURIComponent(id)}${path}`);
}

export async function write(to: Site, method: WriteRequest['method'], url: string, body?: Package): Promise<void> {
  await to.wire.change({ method, url, body, headers: { Accept: JSON_TYPE } }, acknowledged);
}

/** A request to a record that answers with a draft or a record. */
export function post(to: Site, id: string, path: string): Promise<InvenioRecord> {
  const request = { method: 'POST', url: recordUrl(to, id, path), headers: { Accept: NATIVE } } as const;
  return to.wire.change(request, readerOf(invenioRecord));
}

/** The latest published version, or the draft of a record that has never been published. */
export async function currentCopy(to: Site, id: string): Promise<InvenioRecord> {
  const read = (path: string): Promise<InvenioRecord> =>
    to.wire.read(recordUrl(to, id, path), NATIVE, readerOf(invenioRecord));
  // The draft comes first. In the other order, a record that is published in between would seem to have gone.
  let denied: unknown;
  const draft = await read('/draft').catch((error: unknown) => {
    if (asFault(error).details.status === 403) denied = error;
    return undefinedOn(403, 404)(error);
  });
  if (draft && !draft.is_published) return draft;
  const record = await read('').catch((error: unknown) => {
    throw denied && asFault(error).details.status === 404 ? denied : error;
  });
  return record.versions.is_latest === false ? read('/versions/latest') : record;
}

export async function searchRecords(to: Site, query: string): Promise<InvenioRecord[]> {
  const url = apiUrl(to, `/records?${new URLSearchParams({ q: query, size: '25' }).toString()}`);
  return to.wire.read(url, NATIVE, readerOf(hitsOf(invenioRecord)));
}

/** The parts of a record that can be written. A PUT replaces them all, so each is sent back. */
export function documentOf({ metadata, custom_fields, pids, access, files, media_files }: InvenioRecord): JsonObject {
  const { enabled, default_preview, order } = files;
  return { metadata, custom_fields, pids, access, files: { enabled, default_preview, order }, media_files };
}
