import { oneLine } from '../../formats/crosswalk/one-line.ts';
import { EP3_MEDIA_TYPE } from '../../formats/ep3-xml/ep3-data.ts';
import { streamEp3, streamEp3Document } from '../../formats/ep3-xml/write-ep3.ts';
import { fieldText, isJsonObject, type JsonObject, type JsonValue } from '../../record/record.ts';
import { asFault, DepositFault, undefinedOn } from '../../sword-client/deposit-fault.ts';
import { onBehalfOfHeader } from '../../sword-client/mediation.ts';
import { type Package, packageOf } from '../../sword-client/package.ts';
import { acknowledged, type WriteRequest } from '../../sword-client/wire.ts';
import { sizeNeeds } from '../needs.ts';
import type { Editor, Endpoint, OutgoingItem, Platform, RemoteItem } from '../platform.ts';
import { hasDocument, isClosed } from './eprint-documents.ts';
import { eprintUrl, fetchEntry, fetchFields, fetchRecord, readEprintEntry } from './eprint-entry.ts';
import {
  eprintFields,
  eprintsOptions,
  type EprintsOptions,
  storableFile,
  unstoredFields,
  withMarker,
} from './eprint-fields.ts';
import { eprintsHoldings } from './eprints-holdings.ts';
import { discoverEprints, siteOf } from './eprints-site.ts';
import { listEprints } from './list-eprints.ts';
import { fittedToSite, localFieldProblem } from './local-fields.ts';
import { testEprints } from './test-eprints.ts';

function ep3Package(
  fields: JsonObject,
  { files, record }: Pick<OutgoingItem, 'files' | 'record'> = { files: [], record: {} },
): Package {
  const named = files.map((file) => storableFile(file, record));
  return packageOf({
    name: 'eprint.xml',
    mediaType: EP3_MEDIA_TYPE,
    ...streamEp3(fields, named),
  });
}

/** Metadata and files go in one request, because an ordinary depositor can never complete a deposit in progress. */
function depositPackage(outgoing: OutgoingItem, to: Endpoint<EprintsOptions>): Package {
  const site = siteOf(to);
  return ep3Package(withMarker(fittedToSite(eprintFields(outgoing, site), site), outgoing.marker, to), outgoing);
}

/** EPrints' 403 reply is a web page that gives no reason. */
async function change(request: WriteRequest, { wire }: Endpoint): Promise<void> {
  await wire.change(request, acknowledged).catch((error: unknown) => {
    const { message: said, details } = asFault(error);
    if (details.status !== 403) throw error;
    const message = `EPrints lets only an account with an editor's rights change a submitted item. ${said}`;
    throw new DepositFault('refused', message, details);
  });
}

/** PUT would empty the item, files and all. PATCH changes only the fields that it names. */
async function patch(remote: RemoteItem, fields: JsonObject, to: Endpoint): Promise<void> {
  await change({ method: 'PATCH', url: eprintUrl(remote, to), body: ep3Package(fields) }, to);
}

/** Only an administrator may delete an item in review. An editor may return it to its own work area, and delete it there. */
async function destroy(remote: RemoteItem, to: Endpoint): Promise<void> {
  const deletion = { method: 'DELETE', url: eprintUrl(remote, to) } as const;
  if (await to.wire.change(deletion, acknowledged).catch(undefinedOn(403))) return;
  await patch(remote, { eprint_status: 'inbox' }, to);
  await change(deletion, to);
}

/** Creators' ids are missing from the XML that we merge with, and would be lost when the list is replaced. */
async function keepingIds(creators: readonly JsonValue[], remote: RemoteItem, to: Endpoint): Promise<JsonValue> {
  const { authors, creatorIds } = await fetchEntry(remote, to);
  return creators.filter(isJsonObject).map((creator) => {
    const name = isJsonObject(creator['name']) ? creator['name'] : {};
    const id =
      creatorIds[
        authors.indexOf(oneLine(['given', 'family', 'lineage'].map((part) => fieldText(name, part)).join(' ')))
      ];
    return id ? { ...creator, id } : creator;
  });
}

const editor: Editor<EprintsOptions> = {
  readFields: fetchFields,
  async writeFields({ remote, merged, changed }, to) {
    const fields = Object.fromEntries(changed.map((name) => [name, merged[name]]));
    if (Array.isArray(fields['creators'])) fields['creators'] = await keepingIds(fields['creators'], remote, to);
    await patch(remote, fittedToSite(fields, siteOf(to)), to);
  },
  files: {
    has: hasDocument,
    /** A file that is sent without XML would lose its licence, and the accents in its name. */
    async add(remote, file, to, { record }) {
      const document = streamEp3Document(storableFile(file, record));
      const body = packageOf({ name: 'document.xml', mediaType: EP3_MEDIA_TYPE, ...document });
      await change({ method: 'POST', url: `${eprintUrl(remote, to)}/contents`, body }, to);
    },
  },
};

/** EPrints can store an item and still answer 400. An importer error is permanent, though, so it is not retried. */
function doubted(error: unknown): never {
  const { message, details } = asFault(error);
  const isFinal =
    details.status === 400 || (details.status === 500 && /parser error|Invalid XML element/.test(message));
  throw isFinal ? new DepositFault('unknown', message, { ...details, refusedIfAbsent: true }) : error;
}

export const eprints: Platform<EprintsOptions> = {
  options: eprintsOptions,
  ownerHeaders: onBehalfOfHeader,
  discover: discoverEprints,
  localFieldProblem,
  fields: (outgoing) => eprintFields(outgoing),
  check: (outgoing, to) => ({
    needs: sizeNeeds(outgoing.files, to.collection),
    unstored: unstoredFields(outgoing, siteOf(to)),
  }),
  pack: async (outgoing, to) => [depositPackage(outgoing, to)],
  create: (outgoing, to) =>
    to.wire.create(to.collection.url, depositPackage(outgoing, to), readEprintEntry).catch(doubted),
  list: listEprints,
  poll: async (remote, _last, to) => (await fetchEntry(remote, to)).status,
  editor,
  readRecord: fetchRecord,
  holdings: eprintsHoldings,
  testDeposit: testEprints,
  closedFiles: { isClosed },

  async identify(text) {
    const id = /(?:^|\/|eprintid=)0*(\d+)(?:\/?$|&)/.exec(text)?.[1];
    if (!id) throw new DepositFault('refused', "Give the eprint's number or its address.");
    return { id, links: {} };
  },

  /** A public item is retired, which leaves a tombstone. An item that was never public is deleted. */
  async withdraw(remote, to) {
    const { state } = (await fetchEntry(remote, to)).status;
    if (state === 'published') await patch(remote, { eprint_status: 'deletion' }, to);
    else if (state !== 'withdrawn') await destroy(remote, to);
  },
};
