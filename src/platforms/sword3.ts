import { omittedFields } from '../formats/crosswalk/crosswalk.ts';
import { dcTerms, readDcJson } from '../formats/dublin-core/dublin-core.ts';
import type { Reply } from '../infra/outbound/outbound.ts';
import { publicRecord } from '../record/public-record.ts';
import { type BibRecord, isJsonObject, type JsonObject, valueText } from '../record/record.ts';
import { asFault, DepositFault, undefinedOn } from '../sword-client/deposit-fault.ts';
import { onBehalfOfHeader } from '../sword-client/mediation.ts';
import { asciiName, type Package } from '../sword-client/package.ts';
import { SWORD_PACKAGINGS } from '../sword-client/packagings.ts';
import { jsonIn } from '../sword-client/reply-xml.ts';
import { listsFile } from '../sword-client/statement.ts';
import { knownState } from '../sword-client/states.ts';
import {
  digested,
  discoverJson,
  JSON_TYPE,
  metadataPackage,
  type ObjectStatus,
  readObjectStatus,
} from '../sword-client/sword3.ts';
import { acknowledged, type WriteRequest } from '../sword-client/wire.ts';
import { listFromFeed } from './atompub/list-collection.ts';
import { leaveToUpdate } from './baseline.ts';
import { fieldsOfStatements, statementsOfFields } from './dc-fields.ts';
import { DC_PLACES, isServersAddress, outgoingMembers } from './dc-terms.ts';
import { unstoredUnderOneLicence } from './file-terms.ts';
import { reportingUnplaced } from './local-fields.ts';
import { eachSizeNeeds, sizeNeeds } from './needs.ts';
import { offprintHoldings, readOffprintRecord, swordAddresses } from './offprint-target.ts';
import type {
  Endpoint,
  ListingEntry,
  OutgoingFile,
  OutgoingItem,
  Platform,
  Receipt,
  RemoteItem,
  RemoteStatus,
} from './platform.ts';
import { ownAddress, statusOf, SUBMITTED } from './remote-status.ts';
import { bagZip } from './zip-packages.ts';

const { binary, bagIt } = SWORD_PACKAGINGS.v3;
const LISTS = /^dc(terms)?:(identifier|relation)$/;
const OFFPRINT = swordAddresses('sword3');

/** A metadata document with its identifiers and relations, which are joined in one string, taken apart. */
function fieldsOf(document: JsonObject): JsonObject {
  const entries = Object.entries(document);
  const lists = entries.filter(([term]) => LISTS.test(term));
  const statements = lists.flatMap(([term, values]) =>
    [values].flat().flatMap((joined) =>
      valueText(joined)
        .split('; ')
        .map((value) => ({ term, value })),
    ),
  );
  return {
    ...Object.fromEntries(entries.filter((entry) => !lists.includes(entry))),
    ...fieldsOfStatements(statements),
  };
}

function documentOf(fields: JsonObject): JsonObject {
  const isListed = (name: string): boolean => LISTS.test(name.replace(/ .*/s, ''));
  const document = Object.fromEntries(Object.entries(fields).filter(([name]) => !isListed(name)));
  for (const { term, value } of statementsOfFields(fields).filter(({ term }) => isListed(term))) {
    document[term] = [valueText(document[term]), value].filter(Boolean).join('; ');
  }
  return document;
}

function goesInBag({ files }: OutgoingItem, { collection: { packagings } }: Endpoint): boolean {
  return files.length > 0 && (packagings.length === 0 || packagings.includes(bagIt));
}

async function firstPackage(outgoing: OutgoingItem, to: Endpoint): Promise<Package> {
  if (goesInBag(outgoing, to)) return digested(await bagZip(outgoing), { Packaging: bagIt, 'In-Progress': 'false' });
  // The document must have an id, and has no address yet.
  return metadataPackage(
    { '@id': outgoing.marker, ...outgoingMembers(outgoing) },
    { 'In-Progress': String(outgoing.files.length > 0) },
  );
}

function binaryPackage(file: OutgoingFile): Package {
  return digested({ ...file, name: asciiName(file.name) }, { Packaging: binary });
}

function fetchStatus({ id }: RemoteItem, { wire }: Endpoint): Promise<ObjectStatus> {
  return wire.read(id, JSON_TYPE, readObjectStatus);
}

/** An ETag that no longer matches means that somebody else got in first, so everything is read again. */
async function change(request: WriteRequest, eTag: string | undefined, { wire }: Endpoint): Promise<void> {
  await wire
    .change({ ...request, headers: { ...request.headers, 'If-Match': eTag } }, acknowledged)
    .catch((error: unknown) => {
      const { message, details } = asFault(error);
      throw details.code === 'ETagNotMatched' ? new DepositFault('retry', message, details) : error;
    });
}

async function changeObject(remote: RemoteItem, request: Omit<WriteRequest, 'url'>, to: Endpoint): Promise<void> {
  await change({ ...request, url: remote.id }, (await fetchStatus(remote, to)).eTag, to);
}

export function readSword3Receipt(reply: Reply): Receipt | undefined {
  const object = readObjectStatus(reply);
  if (!object) return undefined;
  return { remote: { id: object.url, links: {} }, status: statusOf(knownState(object.states), SUBMITTED, object.page) };
}

export async function pollObject(remote: RemoteItem, last: RemoteStatus, to: Endpoint): Promise<RemoteStatus> {
  const { states, page } = await fetchStatus(remote, to);
  return statusOf(knownState(states), last, page);
}

async function readFields(remote: RemoteItem, to: Endpoint): Promise<JsonObject | undefined> {
  const { metadata } = await fetchStatus(remote, to);
  const read = (reply: Reply): JsonObject | undefined => {
    const document = jsonIn(reply);
    return isJsonObject(document) ? { ...fieldsOf(document), '@id': metadata, '@etag': reply.headers.etag } : undefined;
  };
  return metadata ? to.wire.read(metadata, JSON_TYPE, read).catch(undefinedOn(403, 405)) : undefined;
}

async function readRecord(remote: RemoteItem, to: Endpoint): Promise<BibRecord | undefined> {
  const root = OFFPRINT.rootOf(to);
  if (root) return readOffprintRecord(root, remote, to);
  const fields = (await readFields(remote, to).catch(undefinedOn(403, 404, 410))) ?? {};
  const isAdded = (name: string): boolean => {
    const [, term = '', value = ''] = /^dc(?:terms)?:(\w+) ?(.*)$/s.exec(name) ?? [];
    return isServersAddress({ term, value });
  };
  const { record } = readDcJson(
    documentOf(Object.fromEntries(Object.entries(fields).filter(([name]) => !isAdded(name)))),
  );
  return record['title'] ? publicRecord(record) : undefined;
}

const platform: Platform = {
  ownerHeaders: onBehalfOfHeader,
  authorization: (username, password) => (username ? undefined : `Bearer ${password}`),
  discover: ({ url }, wire) => discoverJson(url, wire),
  fields: (outgoing) => fieldsOf(outgoingMembers(outgoing)),
  check: (outgoing, to) => ({
    needs: (goesInBag(outgoing, to) ? sizeNeeds : eachSizeNeeds)(outgoing.files, to.collection),
    unstored: unstoredUnderOneLicence(outgoing, (record) => omittedFields(dcTerms, record)),
  }),
  pack: async (outgoing, to) => [
    await firstPackage(outgoing, to),
    ...(goesInBag(outgoing, to) ? [] : outgoing.files.map(binaryPackage)),
  ],
  create: async (outgoing, to) =>
    to.wire.create(to.collection.url, await firstPackage(outgoing, to), readSword3Receipt),
  isOneStep: (outgoing, to) => outgoing.files.length === 0 || goesInBag(outgoing, to),

  async finish(remote, outgoing, to, journal) {
    const object = await fetchStatus(remote, to);
    const missing = outgoing.files.filter((file) => !listsFile(object, file));
    if (knownState(object.states).state !== 'in_progress')
      return leaveToUpdate(journal, goesInBag(outgoing, to) ? [] : missing);
    for (const file of missing) {
      await changeObject(remote, { method: 'POST', body: binaryPackage(file), headers: { 'In-Progress': 'true' } }, to);
    }
    await changeObject(remote, { method: 'POST', headers: { 'In-Progress': 'false' } }, to);
  },

  identify: async (text, to) => ({ id: ownAddress(text, 'Object-URL', to), links: {} }),

  /** SWORD 3 has no listing, but an Offprint lists the same items over SWORD 2. */
  async list(since, { service, collection, wire }) {
    // Deposits to Offprint's outermost service are stored in one of its nested services.
    const searched = (collection.isDefault ? service.collections : [collection]).map(({ url }) => url);
    const candidates: ListingEntry[] = [];
    const own = searched.filter((url) => url.includes('/sword3/collections/'));
    for (const url of own) {
      const listing = await listFromFeed(url.replace('/sword3/', '/sword2/'), since, wire, false);
      if (!listing?.isComplete) return undefined;
      for (const { remote, ...candidate } of listing.candidates)
        candidates.push({
          ...candidate,
          remote: { id: remote.id.replace('/sword2/items/', '/sword3/items/'), links: {} },
        });
    }
    return own.length > 0 ? { candidates, isComplete: true } : undefined;
  },

  poll: pollObject,

  editor: {
    readFields,
    async writeFields({ remote, merged: { '@etag': eTag, ...merged } }, to) {
      const url = valueText(merged['@id']) || (await fetchStatus(remote, to)).metadata;
      if (!url) throw new DepositFault('refused', "The server gives no address for the item's metadata.");
      await change(
        { method: 'PUT', url, body: metadataPackage({ ...documentOf(merged), '@id': url }) },
        valueText(eTag) || undefined,
        to,
      );
    },
    files: {
      has: async (remote, file, to) => listsFile(await fetchStatus(remote, to), file),
      add: (remote, file, to) => changeObject(remote, { method: 'POST', body: binaryPackage(file) }, to),
    },
  },
  readRecord,
  holdings: offprintHoldings(OFFPRINT),

  withdraw: (remote, to) => changeObject(remote, { method: 'DELETE' }, to),
};

/** Any SWORD 3.0 server. */
export const sword3 = reportingUnplaced(() => DC_PLACES, platform);
