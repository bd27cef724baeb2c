import { feedEntryId, readFeedEntry } from '../../formats/feed/read-feed-entry.ts';
import { childOf, childrenOf, readXml, type XmlNode } from '../../formats/xml/read-xml.ts';
import { pullIfChanged } from './list-entries.ts';
import { type Harvested, type Pull, type Remote, SourceFault } from './pull.ts';

/** Atom, RSS 2 or RSS 1. Entries scroll out of a feed, so only a tombstone (RFC 6721) withdraws one. */
export const pullFeed: Pull = pullIfChanged(readRecords, { endsWholeList: false });

async function readRecords(body: Buffer, { limits }: Remote): Promise<Harvested[]> {
  const root = readXml(body, limits.maxDepth);
  if (!['feed', 'rss', 'RDF'].includes(root.name))
    throw new SourceFault(`The reply is <${root.name}>, not an Atom or RSS feed.`);
  // A feed lists the newest entry first. Reversed, the newest version of an entry is applied last.
  return [...childrenOf(root), ...childrenOf(childOf(root, 'channel'))].flatMap(harvested).reverse();
}

function harvested(node: XmlNode): Harvested[] {
  const { ref } = node.attributes;
  if (node.name === 'deleted-entry' && ref) return [{ kind: 'deleted', remoteId: ref }];
  if (node.name !== 'entry' && node.name !== 'item') return [];
  const remoteId = feedEntryId(node);
  if (!remoteId) return [{ kind: 'unreadable', remoteId, problem: 'The entry has no id, guid or link.' }];
  return [{ kind: 'present', remoteId, description: readFeedEntry(node) }];
}
