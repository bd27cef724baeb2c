import type { RequestHandler, Response } from 'express';
import { LIST_WRITERS } from '../../formats/write-list.ts';
import { mapYielding } from '../../infra/event-loop.ts';
import { type FetchedList, fetchList } from '../../lists/fetch/fetch-list.ts';
import type { JsonObject } from '../../record/record.ts';
import type { Context } from '../../repository/context.ts';
import { callerOf } from '../authentication.ts';
import { streamText } from '../stream-text.ts';
import { fetchParametersSchema } from './parameters.ts';

export type ExportFormat = 'json' | keyof typeof LIST_WRITERS;

export function fetchRoute(context: Context): RequestHandler {
  return async (request, response) => {
    const { format, cursor: firstCursor, userid, since, limit, after } = fetchParametersSchema.parse(request.query);
    const list = await fetchList(context, callerOf(response), { userid, since: since || undefined, limit, after });
    // Every page gives the first page's cursor, so that an edit to an earlier page during paging is not missed.
    const cursor = firstCursor ?? list.cursor;
    const tag = `"${list.tag}-${format}"`;
    response.set({ ETag: `W/${tag}`, 'Offprint-Cursor': cursor, 'Cache-Control': 'private, no-cache' });
    if (list.next !== undefined) {
      const next = new URL(`${context.urls.base}${request.url}`);
      next.searchParams.set('after', String(list.next));
      next.searchParams.set('cursor', cursor);
      response.links({ next: next.href });
    }
    // Not `request.fresh`: `fetch()` adds "Cache-Control: no-cache" to conditional requests, which turns that off.
    if (request.headers['if-none-match']?.includes(tag)) response.status(304).end();
    else await sendList(response, list, format);
  };
}

export function sendList(response: Response, list: FetchedList, format: ExportFormat): Promise<void> {
  if (format === 'json') return streamText(response.type('json'), asJson(list));
  const { mediaType, extension } = LIST_WRITERS[format];
  return streamText(
    response.attachment(`publications.${extension.replace('.', '')}`).type(mediaType),
    asFile(list, format),
  );
}

async function* asJson(list: FetchedList): AsyncGenerator<string | Buffer> {
  let before = '[';
  for await (const entries of list.batches()) {
    if (entries.length === 0) continue;
    yield before;
    yield entries;
    before = ',\n';
  }
  yield before === '[' ? '[]\n' : ']\n';
}

async function* asFile(list: FetchedList, format: keyof typeof LIST_WRITERS): AsyncGenerator<string> {
  const writer = LIST_WRITERS[format].start();
  yield writer.head;
  for await (const entries of list.batches()) {
    const parsed = JSON.parse(`[${entries.toString()}]`) as JsonObject[];
    const written = await mapYielding(parsed, (entry) => (entry['repo_deleted'] ? '' : writer.entry(entry)));
    yield written.join('');
  }
  yield writer.tail;
}
