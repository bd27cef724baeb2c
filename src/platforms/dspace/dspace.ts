import { asFault, undefinedOn } from '../../sword-client/deposit-fault.ts';
import { onBehalfOfHeader, xOnBehalfOfHeader } from '../../sword-client/mediation.ts';
import type { Package } from '../../sword-client/package.ts';
import { absoluteHttpUrl } from '../../sword-client/reply-xml.ts';
import { discoverAtom } from '../../sword-client/service-document.ts';
import { entryPackage } from '../atompub/entry-package.ts';
import { listFromFeed } from '../atompub/list-collection.ts';
import * as version2 from '../atompub/version-2.ts';
import { recordOfStatements } from '../dc-terms.ts';
import { options as restOptions } from '../dspace-rest/options.ts';
import { markersOf, metadataOf } from '../dspace-rest/resources.ts';
import { reportingUnplaced, placesNamed } from '../local-fields.ts';
import { fieldNeeds, needsAmong } from '../needs.ts';
import type { Endpoint, ListingEntry, OutgoingItem, Platform, RemoteItem, RemoteStatus } from '../platform.ts';
import { sword2 } from '../sword2.ts';
import { atRightAddress, brokenLinksProblem, editIri, statusForNoItem } from './addresses.ts';
import { editor } from './editor.ts';
import { storedFile } from './file-names.ts';
import { holdings } from './holdings.ts';
import { grantLicence, NO_API_FOR_LICENCE } from './licence.ts';
import { readWholeItem, restEndpointIfAny, signedInToApi } from './rest-api.ts';
import { ENTRY_PLACES, entryFields, repeatsAuthor, statementsOfMetadata } from './terms.ts';
import { isVersion1, onlyInVersion2, version1 } from './version-1.ts';

const options = restOptions.pick({ accept_license: true });
type Options = { accept_license: boolean };

const NO_PLACES = { ...placesNamed([]), summary: 'nothing over SWORD 1.3' };

function inProgress(outgoing: OutgoingItem): Package {
  return entryPackage(entryFields(outgoing), outgoing.marker, true);
}

/** A receipt shows one identifier only, which need not be the marker. */
function describedInFull(listed: ListingEntry, to: Endpoint): ListingEntry {
  return {
    ...listed,
    async describe() {
      const item = (await readWholeItem(listed.remote, to).catch(undefinedOn(404)))?.item;
      if (!item) return atRightAddress(listed.remote, to, () => listed.describe());
      return { markers: markersOf(item), authors: metadataOf(item)['dc.contributor.author'] ?? [] };
    },
  };
}

/** To a submitter, a withdrawn item is forbidden. So is everything when the password is wrong, which is ruled out. */
async function poll(remote: RemoteItem, last: RemoteStatus, to: Endpoint): Promise<RemoteStatus> {
  try {
    return await version2.pollStatement(remote, last, to);
  } catch (error) {
    if (asFault(error).details.status !== 403 || (await statusForNoItem(to)) !== 404) throw error;
    const isWithdrawn = (await readWholeItem(remote, to))?.item.withdrawn ?? last.state !== 'submitted';
    if (!isWithdrawn) throw error;
    return { state: 'withdrawn', message: 'The item has been withdrawn in DSpace.' };
  }
}

/**
 * DSpace over SWORD 2 or 1.3, whichever the service document is. Over SWORD 2 it goes entry, files, completion:
 * version 8 refuses multipart, and an entry keeps more fields than METS does.
 */
const platform: Platform<Options> = {
  options,
  signedIn: signedInToApi,
  ownerHeaders: (owner) => ({ ...onBehalfOfHeader(owner), ...xOnBehalfOfHeader(owner) }),
  discover: ({ url }, wire) => discoverAtom(url, wire, (version) => (version.startsWith('1') ? 1024 : 1)),
  fields: entryFields,

  check(outgoing, to) {
    const { needs, unstored } = (isVersion1(to) ? version1 : (sword2 as Platform)).check(
      { ...outgoing, localFields: {} },
      to,
    );
    return {
      needs: [...fieldNeeds('DSpace', outgoing.record, ['title']), ...needs],
      unstored: [...unstored, ...needsAmong(!isVersion1(to) && repeatsAuthor(outgoing) && 'author (a repeated name)')],
    };
  },
  async testDeposit(to) {
    const isLicensed = to.options.accept_license && !isVersion1(to);
    const hasApi = (await restEndpointIfAny(to)) !== undefined;
    return {
      problems: needsAmong(
        !isVersion1(to) && (await statusForNoItem(to)) === 500 && brokenLinksProblem(to),
        isLicensed && !hasApi && NO_API_FOR_LICENCE,
      ),
      advice: needsAmong(
        !isLicensed && 'Items arrive with no deposit licence. Over SWORD 2, the option accept_license grants it.',
        !hasApi && 'This DSpace has no REST API beside SWORD, so its records cannot be read back or safely edited.',
      ),
    };
  },
  pack: async (outgoing, to) =>
    isVersion1(to)
      ? version1.pack({ ...outgoing, localFields: {} }, to)
      : [
          inProgress(outgoing),
          ...(await Promise.all(outgoing.files.map((file) => version2.mediaPackage(storedFile(file), to)))),
        ],
  create: (outgoing, to, journal) =>
    isVersion1(to)
      ? version1.create({ ...outgoing, localFields: {} }, to, journal)
      : to.wire.create(to.collection.url, inProgress(outgoing), version2.readVersion2Receipt),
  isOneStep: (_outgoing, to) => isVersion1(to),
  async finish(remote, outgoing, to, journal) {
    if (isVersion1(to) || journal.progress.steps?.['completed']) return;
    await atRightAddress(remote, to, async (right) => {
      if (to.options.accept_license) await grantLicence(right, to);
      await version2.addFilesAndComplete(right, outgoing, to, journal, storedFile);
    });
  },

  async identify(text, to) {
    if (isVersion1(to)) return { id: text, links: {} };
    return version2.identifyByEditIri(absoluteHttpUrl(text) ?? editIri(text, to), to);
  },
  async list(since, to) {
    const listing = isVersion1(to) ? undefined : await listFromFeed(to.collection.url, since, to.wire, true);
    return listing && { ...listing, candidates: listing.candidates.map((listed) => describedInFull(listed, to)) };
  },
  poll: async (remote, last, to) =>
    isVersion1(to) ? last : atRightAddress(remote, to, (right) => poll(right, last, to)),
  editor,
  holdings,
  async readRecord(remote, to) {
    const item = isVersion1(to) ? undefined : (await readWholeItem(remote, to))?.item;
    return item && !item.withdrawn ? recordOfStatements(statementsOfMetadata(metadataOf(item))) : undefined;
  },

  /** DSpace deletes only items that are still in the workspace, and refuses otherwise. */
  async withdraw(remote, to) {
    onlyInVersion2(to);
    await atRightAddress(remote, to, (right) => version2.deleteContainer(right, to));
  },
};

export const dspace = reportingUnplaced((to) => (isVersion1(to) ? NO_PLACES : ENTRY_PLACES), platform);
