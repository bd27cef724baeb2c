import type { XmlContent } from '../../formats/xml/write-xml.ts';
import { mapYielding } from '../../infra/event-loop.ts';
import { readCollection } from '../../repository/collections/collections.ts';
import { collectionsOpenTo } from '../deposits/depositor.ts';
import { type Deposited, listDeposited } from '../deposits/read-deposits.ts';
import { atomServiceDocument } from '../documents/atom-service.ts';
import { collectionFeed } from '../documents/atom.ts';
import { FEED_TYPE, SERVICE_TYPE } from '../documents/vocabulary.ts';
import { type SwordCall, type Handler, parameter } from './call.ts';
import { serviceView } from './show.ts';

export const getAtomService: Handler = async (call) => {
  const collections = await collectionsOpenTo(call.context, call.caller);
  return { type: SERVICE_TYPE, body: atomServiceDocument(call.site, serviceView(call, collections)) };
};

export function getCollectionFeed(entryOf: (call: SwordCall, item: Deposited) => XmlContent): Handler {
  return async (call) => {
    const { name: collection } = await readCollection(call.context, call.caller, parameter(call, 'collection'));
    const { query } = call.request;
    const after = typeof query['after'] === 'string' ? query['after'] : undefined;
    const { rows, next } = await listDeposited(call.context, call, collection, after);
    const entries = await mapYielding(rows, (item) => entryOf(call, item));
    return { type: FEED_TYPE, body: collectionFeed(call.site, { collection, owner: call.userid, entries, next }) };
  };
}
