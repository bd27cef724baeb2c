import type { Reply } from '../../infra/outbound/outbound.ts';
import type { ListEntry } from '../../record/list-entry.ts';
import { type JsonObject, valueText } from '../../record/record.ts';
import { type Harvested, type Remote, requireSuccess } from './pull.ts';

export function unreadableEntry(entry: ListEntry, remoteId: unknown, problem: string): Harvested {
  const id = typeof remoteId === 'string' || typeof remoteId === 'number' ? valueText(remoteId) : '';
  return { kind: 'unreadable', remoteId: id || `(line ${entry.line ?? 1})`, problem };
}

/** Returns the reply and its cache validators as a position, or undefined if the list has not changed. */
export async function getIfChanged(remote: Remote, position: JsonObject): Promise<[Reply, JsonObject] | undefined> {
  const reply = await remote.get(remote.url, {
    'If-None-Match': valueText(position['etag']) || undefined,
    'If-Modified-Since': valueText(position['modified']) || undefined,
  });
  if (reply.status === 304) return undefined;
  const { etag, 'last-modified': modified, date } = requireSuccess(reply).headers;
  // A file saved in the second that it was served may be saved again within that second.
  return [reply, { etag, modified: modified === date ? undefined : modified }];
}
