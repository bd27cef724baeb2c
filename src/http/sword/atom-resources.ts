import type { XmlContent } from '../../formats/xml/write-xml.ts';
import { mapInTurns } from '../../infra/take-turns.ts';
import { readCollection } from '../../repository/collections/collections.ts';
import { collectionsOpenTo } from '../../repository/sword/depositor.ts';
import { type Deposited, listDeposited } from '../../repository/sword/read-deposits.ts';
import { collectionFeed } from '../../sword/server/atom.ts';
import { atomServiceDocument } from '../../sword/server/atom-service.ts';
import { FEED_TYPE, SERVICE_TYPE } from '../../sword/server/vocabulary.ts';
import { type Call, type Handler, parameter } from './call.ts';
import { serviceView } from './show.ts';

export const getAtomService: Handler = async (call) => {
  const collections = await collectionsOpenTo(call.context, call.caller);
  return { type: SERVICE_TYPE, body: atomServiceDocument(call.site, serviceView(call, collections)) };
};

export function listCollection(entryOf: (call: Call, item: Deposited) => XmlContent): Handler {
  return async (call) => {
    const { name: collection } = await readCollection(call.context, call.caller, parameter(call, 'collection'));
    const { after } = call.request.query;
    const { rows, next } = await listDeposited(
      call.context,
      call,
      collection,
      typeof after === 'string' ? after : undefined,
    );
    const entries = await mapInTurns(rows, (item) => entryOf(call, item));
    return { type: FEED_TYPE, body: collectionFeed(call.site, { collection, owner: call.userid, entries, next }) };
  };
}
