import { element, type XmlContent } from '../../formats/xml/write-xml.ts';
import { mapYielding } from '../../infra/event-loop.ts';
import { readCollection } from '../../repository/collections/collections.ts';
import { collectionsOpenTo } from '../deposits/depositor.ts';
import { type Deposited, listDeposited } from '../deposits/read-deposits.ts';
import { atomServiceDocument } from '../documents/atom-service.ts';
import { atomDocument, generator, heading, link, person } from '../documents/atom.ts';
import { FEED_TYPE, SERVICE_TYPE } from '../documents/vocabulary.ts';
import { type Handler, parameter, type SwordCall } from './call.ts';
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
    const url = call.site.collection(collection);
    const body = atomDocument(
      call.site,
      'feed',
      heading(url, `Items of ${call.userid} in ${collection}`, new Date()),
      person('author', call.site.name),
      generator(call.site),
      link('first', url),
      link('next', next && `${url}?after=${next}`),
      await mapYielding(rows, (item) => element('atom:entry', {}, entryOf(call, item))),
    );
    return { type: FEED_TYPE, body };
  };
}
