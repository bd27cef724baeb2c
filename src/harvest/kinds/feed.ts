import { feedEntryId, readFeedEntry } from '../../formats/feed/read-feed-entry.ts';
import { childOf, childrenOf, readXml, type XmlNode } from '../../formats/xml/read-xml.ts';
import type { JsonObject } from '../../record/record.ts';
import { getIfChanged } from './list-entries.ts';
import { type HarvestBatch, type Harvested, splitBatch, type Remote, SourceFault } from './pull.ts';

/** Atom, RSS 2 or RSS 1. Entries scroll out of a feed, so only a tombstone (RFC 6721) withdraws one. */
export async function* pullFeed(remote: Remote, saved: JsonObject): AsyncGenerator<HarvestBatch> {
  const [reply, position = saved] = (await getIfChanged(remote, saved)) ?? [];
  if (!reply) return yield { records: [], position, isLast: true };
  const root = readXml(reply.body, remote.limits.maxDepth);
  if (!['feed', 'rss', 'RDF'].includes(root.name))
    throw new SourceFault(`The reply is <${root.name}>, not an Atom or RSS feed.`);
  // Newest first in the feed, so the last word on an entry comes last here.
  const records = [...childrenOf(root), ...childrenOf(childOf(root, 'channel'))].flatMap(harvested).reverse();
  yield* splitBatch({ records, position, expected: records.length, isLast: true }, {});
}

function harvested(node: XmlNode): Harvested[] {
  const { ref } = node.attributes;
  if (node.name === 'deleted-entry' && ref) return [{ kind: 'deleted', remoteId: ref }];
  if (node.name !== 'entry' && node.name !== 'item') return [];
  const remoteId = feedEntryId(node);
  if (!remoteId) return [{ kind: 'unreadable', remoteId, problem: 'The entry has no id, guid or link.' }];
  return [{ kind: 'present', remoteId, description: readFeedEntry(node) }];
}
