import type { ListEntry } from '../../record/list-entry.ts';
import { valueText } from '../../record/record.ts';
import { type Harvested, type Pull, type Remote, requireSuccess, splitBatch } from './pull.ts';

export function unreadableEntry(entry: ListEntry, remoteId: unknown, problem: string): Harvested {
  const id = typeof remoteId === 'string' || typeof remoteId === 'number' ? valueText(remoteId) : '';
  return { kind: 'unreadable', remoteId: id || `(line ${entry.line ?? 1})`, problem };
}

/** Pulls a source that sends all its records in one reply, unless its cache validators show that nothing changed. */
export function pullIfChanged(
  read: (body: Buffer, remote: Remote) => Promise<Harvested[]>,
  { endsWholeList }: { endsWholeList: boolean },
): Pull {
  return async function* (remote, saved) {
    const reply = await remote.get(remote.url, {
      'If-None-Match': valueText(saved['etag']) || undefined,
      'If-Modified-Since': valueText(saved['modified']) || undefined,
    });
    if (reply.status === 304) return yield { records: [], position: saved, isLast: true };
    const { etag, 'last-modified': modified, date } = requireSuccess(reply).headers;
    // A file saved in the second that it was served may be saved again within that second.
    const position = { etag, modified: modified === date ? undefined : modified };
    const records = await read(reply.body, remote);
    yield* splitBatch({ records, position, expected: records.length, isLast: true, endsWholeList }, {});
  };
}
