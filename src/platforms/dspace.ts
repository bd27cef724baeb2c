import { firstFilled } from '../formats/crosswalk/record-parts.ts';
import { dcStatements, withAcceptanceDescribed } from '../formats/dublin-core/statements.ts';
import type { JsonObject } from '../record/record.ts';
import { DepositFault } from '../sword-client/deposit-fault.ts';
import { majorVersion } from '../sword-client/discover.ts';
import { onBehalfOfHeader, xOnBehalfOfHeader } from '../sword-client/mediation.ts';
import { readReceipt } from '../sword-client/receipt.ts';
import { absoluteHttpUrl } from '../sword-client/reply-xml.ts';
import { discoverAtom } from '../sword-client/service-document.ts';
import { entryPackage } from './atompub/entry-package.ts';
import { listFromFeed } from './atompub/list-collection.ts';
import { version1Platform } from './atompub/version-1.ts';
import * as version2 from './atompub/version-2.ts';
import { fieldsOfStatements } from './dc-fields.ts';
import { underOneLicence } from './file-terms.ts';
import { fieldNeeds, fieldsBeyond } from './needs.ts';
import type { Endpoint, OutgoingItem, Platform } from './platform.ts';
import { METS, zipParts } from './sword1.ts';
import { sword2 } from './sword2.ts';
import { metsZip } from './zip-packages.ts';

/** The fields that DSpace's default MODS crosswalk keeps, which are more than its SWAP crosswalk keeps. */
const KEPT_FROM_METS = `title subtitle author author_list editor editor_list year month day abstract keywords
  volume number pages series publisher doi isbn issn`.split(/\s+/);

/**
 * Terms that DSpace fills in itself. A PUT appends to them, so sending one back with different line breaks would
 * duplicate it.
 */
const KEPT_BY_PUT = ['provenance', 'available', 'created', 'dateAccepted', 'dateSubmitted'];

const version1 = version1Platform({
  ...zipParts([
    {
      ...METS,
      zip: (outgoing) => metsZip(outgoing, ['dspace-mods', 'epdcx']),
      unstored: (record) => fieldsBeyond([...KEPT_FROM_METS, ...firstFilled(record, 'journal', 'booktitle')], record),
    },
  ]),
  // In review, every item's receipt has the site's home page for an id.
  idOf: (reply, { marker }) => (reply.status === 201 ? readReceipt(reply)?.id : marker),
});

function isVersion1({ service }: Endpoint): boolean {
  return majorVersion(service) === 1;
}

function onlyInVersion2(to: Endpoint): void {
  if (isVersion1(to)) throw new DepositFault('refused', 'Over SWORD 1.3 an item cannot be changed; do it in DSpace.');
}

function fields(outgoing: OutgoingItem): JsonObject {
  // Its stock mapping has no place for hasFormat, but has one for relation. It maps dateAccepted to a field that does
  // not exist, which fails the deposit.
  const statements = dcStatements(underOneLicence(outgoing), { identifiers: [outgoing.marker] }).map(
    withAcceptanceDescribed,
  );
  return fieldsOfStatements(
    statements.map(({ term, value }) => ({ term: term === 'hasFormat' ? 'relation' : term, value })),
  );
}

const inProgress = (outgoing: OutgoingItem): ReturnType<typeof entryPackage> =>
  entryPackage(fields(outgoing), outgoing.marker, true);

/**
 * DSpace over SWORD 2 or 1.3, whichever the service document is. Over SWORD 2 it goes entry, files, completion:
 * version 8 refuses multipart, and an entry keeps more fields than METS does.
 */
export const dspace: Platform = {
  ownerHeaders: (owner) => ({ ...onBehalfOfHeader(owner), ...xOnBehalfOfHeader(owner) }),
  discover: ({ url }, wire) => discoverAtom(url, wire, (version) => (version.startsWith('1') ? 1024 : 1)),
  fields,

  check(outgoing, to) {
    const { needs, unstored } = (isVersion1(to) ? version1 : (sword2 as Platform)).check(outgoing, to);
    return { needs: [...fieldNeeds('DSpace', outgoing.record, ['title']), ...needs], unstored };
  },
  pack: async (outgoing, to) =>
    isVersion1(to)
      ? version1.pack(outgoing, to)
      : [inProgress(outgoing), ...(await Promise.all(outgoing.files.map((file) => version2.mediaPackage(file, to))))],
  create: (outgoing, to, journal) =>
    isVersion1(to)
      ? version1.create(outgoing, to, journal)
      : to.wire.create(to.collection.url, inProgress(outgoing), version2.readVersion2Receipt),
  isOneStep: (_outgoing, to) => isVersion1(to),
  async finish(remote, outgoing, to, journal) {
    if (!isVersion1(to)) await version2.addFilesAndComplete(remote, outgoing, to, journal);
  },

  async identify(text, to) {
    if (isVersion1(to)) return { id: text, links: {} };
    const byUuid = to.collection.url.replace(/\/collection\/.*/, `/edit/${encodeURIComponent(text)}`);
    return version2.identifyByEditIri(absoluteHttpUrl(text) ?? byUuid, to);
  },
  list: async (since, to) => (isVersion1(to) ? undefined : listFromFeed(to.collection.url, since, to.wire, true)),
  poll: async (remote, last, to) => (isVersion1(to) ? last : version2.pollStatement(remote, last, to)),

  editor: {
    ...version2.entryEditor,
    fixed: ['issued'], // Not among the fields that a PUT clears.
    async readFields(remote, to) {
      onlyInVersion2(to);
      return version2.entryEditor.readFields(remote, to);
    },
    writeFields(edit, to) {
      const merged = Object.fromEntries(Object.entries(edit.merged).filter(([term]) => !KEPT_BY_PUT.includes(term)));
      return version2.putEntry({ ...edit, merged }, to);
    },
    files: {
      ...version2.entryFiles,
      async has(remote, file, to) {
        onlyInVersion2(to);
        return version2.entryFiles.has(remote, file, to);
      },
    },
  },

  /** DSpace deletes only items that are still in the workspace, and refuses otherwise. */
  async withdraw(remote, to) {
    onlyInVersion2(to);
    await version2.deleteContainer(remote, to);
  },
};
