import { omittedFields } from '../formats/crosswalk/crosswalk.ts';
import { dcTerms } from '../formats/dublin-core/dublin-core.ts';
import { dcStatements } from '../formats/dublin-core/statements.ts';
import { EP3_NAMESPACE } from '../formats/ep3-xml/ep3-data.ts';
import type { JsonObject } from '../record/record.ts';
import { onBehalfOfHeader } from '../sword-client/mediation.ts';
import { attachment, type Package } from '../sword-client/package.ts';
import { SWORD_PACKAGINGS } from '../sword-client/packagings.ts';
import { entryPackage } from './atompub/entry-package.ts';
import { listFromFeed } from './atompub/list-collection.ts';
import * as version2 from './atompub/version-2.ts';
import { fieldsOfStatements } from './dc-fields.ts';
import { underOneLicence, unstoredUnderOneLicence } from './file-terms.ts';
import { eachSizeNeeds, needsAmong, packagingNeeds, sizeNeeds } from './needs.ts';
import type { Endpoint, OutgoingItem, Platform } from './platform.ts';
import { type ListingOptions, listingOptions, METS } from './sword1.ts';

const { binary, simpleZip, mets } = SWORD_PACKAGINGS.v2;

function fields(outgoing: OutgoingItem): JsonObject {
  return fieldsOfStatements(dcStatements(underOneLicence(outgoing), { identifiers: [outgoing.marker] }));
}

/** An entry comes first where it can, since only then can the metadata be read back and merged. */
function takesEntry({ files }: OutgoingItem, { collection: { accepts, packagings } }: Endpoint): boolean {
  const takesFiles = files.length === 0 || packagings.includes(binary) || packagings.includes(simpleZip);
  const takesAtom = accepts.some((range) => /^(\*\/\*|application\/(\*|atom\+xml))/.test(range));
  return !packagings.includes(mets) || (takesAtom && takesFiles);
}

async function firstPackage(outgoing: OutgoingItem, to: Endpoint): Promise<Package> {
  if (takesEntry(outgoing, to)) return entryPackage(fields(outgoing), outgoing.marker, outgoing.files.length > 0);
  return attachment(await METS.zip(outgoing), { Packaging: mets, 'In-Progress': 'false' });
}

/** Any SWORD 2.0 server. */
export const sword2: Platform<ListingOptions> = {
  options: listingOptions,
  ownerHeaders: onBehalfOfHeader,
  fields,

  check(outgoing, to) {
    const { files } = outgoing;
    if (!takesEntry(outgoing, to))
      return { needs: sizeNeeds(files, to.collection), unstored: unstoredUnderOneLicence(outgoing, METS.unstored) };
    const isEprints = to.collection.packagings.includes(EP3_NAMESPACE) && to.collection.url.endsWith('/id/contents');
    const needs = needsAmong(
      isEprints && 'This server is an EPrints: an administrator must set the platform of the target to "eprints".',
      ...(files.length > 0 ? packagingNeeds(to.collection, [binary, simpleZip, mets]) : []),
      ...eachSizeNeeds(files, to.collection),
    );
    return { needs, unstored: unstoredUnderOneLicence(outgoing, (record) => omittedFields(dcTerms, record)) };
  },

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
  withdraw: version2.deleteContainer,
};
