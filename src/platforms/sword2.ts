import { omittedFields } from '../formats/crosswalk/crosswalk.ts';
import { dcTerms } from '../formats/dublin-core/dublin-core.ts';
import { EP3_NAMESPACE } from '../formats/ep3-xml/ep3-data.ts';
import type { JsonObject } from '../record/record.ts';
import { undefinedOn } from '../sword-client/deposit-fault.ts';
import { onBehalfOfHeader } from '../sword-client/mediation.ts';
import { attachment, type Package } from '../sword-client/package.ts';
import { SWORD_PACKAGINGS } from '../sword-client/packagings.ts';
import { entryPackage } from './atompub/entry-package.ts';
import { listFromFeed } from './atompub/list-collection.ts';
import * as version2 from './atompub/version-2.ts';
import { fieldsOfStatements } from './dc-fields.ts';
import { DC_PLACES, outgoingStatements, recordOfStatements } from './dc-terms.ts';
import { unstoredUnderOneLicence } from './file-terms.ts';
import { reportingUnplaced } from './local-fields.ts';
import { eachSizeNeeds, needsAmong, packagingNeeds, sizeNeeds } from './needs.ts';
import { offprintHoldings, readOffprintRecord, swordAddresses } from './offprint-target.ts';
import type { Endpoint, OutgoingItem, Platform } from './platform.ts';
import { type ListingOptions, listingOptions, METS } from './sword1.ts';

const { binary, simpleZip, mets } = SWORD_PACKAGINGS.v2;
const OFFPRINT = swordAddresses('sword2');

function fields(outgoing: OutgoingItem): JsonObject {
  return fieldsOfStatements(outgoingStatements(outgoing));
}

/** An entry comes first where it can, since only then can the metadata be read back and merged. */
function takesEntry(outgoing: OutgoingItem | undefined, { collection: { accepts, packagings } }: Endpoint): boolean {
  const takesFiles = outgoing?.files.length === 0 || packagings.includes(binary) || packagings.includes(simpleZip);
  const takesAtom = accepts.some((range) => /^(\*\/\*|application\/(\*|atom\+xml))/.test(range));
  return !packagings.includes(mets) || (takesAtom && takesFiles);
}

async function firstPackage(outgoing: OutgoingItem, to: Endpoint): Promise<Package> {
  if (takesEntry(outgoing, to)) return entryPackage(fields(outgoing), outgoing.marker, outgoing.files.length > 0);
  return attachment(await METS.zip(outgoing), { Packaging: mets, 'In-Progress': 'false' });
}

function collectionNeeds({ collection }: Endpoint, hasFiles: boolean): string[] {
  const isEprints = collection.packagings.includes(EP3_NAMESPACE) && collection.url.endsWith('/id/contents');
  return needsAmong(
    isEprints && 'This server is an EPrints: an administrator must set the platform of the target to "eprints".',
    ...(hasFiles ? packagingNeeds(collection, [binary, simpleZip, mets]) : []),
  );
}

const platform: Platform<ListingOptions> = {
  options: listingOptions,
  ownerHeaders: onBehalfOfHeader,
  fields,

  check(outgoing, to) {
    const { files } = outgoing;
    if (!takesEntry(outgoing, to))
      return { needs: sizeNeeds(files, to.collection), unstored: unstoredUnderOneLicence(outgoing, METS.unstored) };
    const needs = [...collectionNeeds(to, files.length > 0), ...eachSizeNeeds(files, to.collection)];
    return { needs, unstored: unstoredUnderOneLicence(outgoing, (record) => omittedFields(dcTerms, record)) };
  },

  testDeposit: async (to) => ({ problems: collectionNeeds(to, true), advice: [] }),

  pack: (outgoing, to) =>
    Promise.all([
      firstPackage(outgoing, to),
      ...(takesEntry(outgoing, to) ? outgoing.files : []).map((file) => version2.mediaPackage(file, to)),
    ]),
  create: async (outgoing, to) =>
    to.wire.create(to.collection.url, await firstPackage(outgoing, to), version2.readVersion2Receipt),
  isOneStep: (outgoing, to) => outgoing.files.length === 0 || !takesEntry(outgoing, to),
  async finish(remote, outgoing, to, journal) {
    if (takesEntry(outgoing, to)) await version2.addFilesAndComplete(remote, outgoing, to, journal);
  },
  identify: version2.identifyByEditIri,
  list: (since, { collection, wire, options }) => listFromFeed(collection.url, since, wire, options.complete_listing),
  poll: version2.pollStatement,
  editor: version2.entryEditor,
  async readRecord(remote, to) {
    const root = OFFPRINT.rootOf(to);
    if (root) return readOffprintRecord(root, remote, to);
    const statements = await version2.reflectedStatements(remote, to).catch(undefinedOn(403, 404, 410));
    return statements && recordOfStatements(statements);
  },
  holdings: offprintHoldings(OFFPRINT),
  withdraw: version2.deleteContainer,
};

/** Any SWORD 2.0 server. */
export const sword2 = reportingUnplaced(
  (to, outgoing) => (takesEntry(outgoing, to) ? DC_PLACES : METS.places),
  platform,
);
