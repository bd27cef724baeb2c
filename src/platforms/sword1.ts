import { z } from 'zod';
import { omittedFields } from '../formats/crosswalk/crosswalk.ts';
import { dcTerms } from '../formats/dublin-core/dublin-core.ts';
import { IMS_FIELDS } from '../formats/ims/write-ims-manifest.ts';
import { mods } from '../formats/mods/mods.ts';
import type { BibRecord } from '../record/record.ts';
import { undefinedOn } from '../sword-client/deposit-fault.ts';
import type { MeasuredContent } from '../sword-client/package.ts';
import { SWORD_PACKAGINGS } from '../sword-client/packagings.ts';
import { ATOM_ENTRY, readReceipt } from '../sword-client/receipt.ts';
import { absoluteHttpUrl } from '../sword-client/reply-xml.ts';
import { statesIn } from '../sword-client/statement.ts';
import { knownState } from '../sword-client/states.ts';
import { listFromFeed } from './atompub/list-collection.ts';
import { packageForVersion1, type Version1Parts, version1Platform } from './atompub/version-1.ts';
import { unstoredUnderOneLicence } from './file-terms.ts';
import { fieldsBeyond, packagingNeeds, sizeNeeds } from './needs.ts';
import type { Endpoint, OutgoingItem, Platform, RemoteItem } from './platform.ts';
import { ownAddress, statusOf } from './remote-status.ts';
import { bagZip, imsZip, metsZip } from './zip-packages.ts';

export interface ZipFormat {
  readonly packaging: string;
  zip(outgoing: OutgoingItem): Promise<MeasuredContent>;
  readonly unstored: (record: BibRecord) => string[];
}

export const METS: ZipFormat = {
  packaging: SWORD_PACKAGINGS.v1.mets,
  zip: (outgoing) => metsZip(outgoing, ['mods', 'epdcx']),
  unstored: (record) => omittedFields(mods, record),
};
export const PLAIN_METS: ZipFormat = { ...METS, packaging: SWORD_PACKAGINGS.v1.plainMets };
export const IMS: ZipFormat = {
  packaging: SWORD_PACKAGINGS.v1.ims,
  zip: imsZip,
  unstored: (record) => fieldsBeyond(IMS_FIELDS, record),
};
const BAG: ZipFormat = {
  packaging: SWORD_PACKAGINGS.v1.bagIt,
  zip: (outgoing) => bagZip(outgoing, 'sha256'),
  unstored: (record) => omittedFields(dcTerms, record),
};

/** Sends the first of `formats` that the collection takes. */
export function zipParts(formats: readonly [ZipFormat, ...ZipFormat[]]): Version1Parts {
  const packagings = formats.map(({ packaging }) => packaging);
  const formatFor = ({ collection }: Endpoint): ZipFormat =>
    formats.find(({ packaging }) => collection.packagings.includes(packaging)) ?? formats[0];
  return {
    check: (outgoing, to) => ({
      needs: [...packagingNeeds(to.collection, packagings), ...sizeNeeds(outgoing.files, to.collection)],
      unstored: unstoredUnderOneLicence(outgoing, formatFor(to).unstored),
    }),
    packageOf: async (outgoing, to) =>
      packageForVersion1(await formatFor(to).zip(outgoing), formatFor(to).packaging, outgoing, to),
  };
}

export const listingOptions = z.object({
  complete_listing: z
    .boolean()
    .default(false)
    .describe(
      "The collection's feed lists every deposit of the account, those in review too, so it can prove an absence.",
    ),
});
export type ListingOptions = z.infer<typeof listingOptions>;

/** Any SWORD 1.2 or 1.3 server. The profile has no status and no listing, but AtomPub lets a server offer both. */
export const sword1: Platform<ListingOptions> = {
  ...version1Platform(zipParts([METS, PLAIN_METS, IMS, BAG])),
  options: listingOptions,
  list: (since, { collection, wire, options }) => listFromFeed(collection.url, since, wire, options.complete_listing),

  async identify(text, to): Promise<RemoteItem> {
    return { id: text, links: absoluteHttpUrl(text) ? { edit: ownAddress(text, 'Location', to) } : {} };
  },

  async poll({ links: { edit } }, last, { wire }) {
    // Many servers give a Location that cannot be fetched, so a refusal here does not mean that the item has gone.
    const reading = edit ? wire.read(edit, ATOM_ENTRY, (reply) => readReceipt(reply) ?? null) : undefined;
    const receipt = await reading?.catch(undefinedOn(400, 403, 404, 405, 501));
    return receipt ? statusOf(knownState(statesIn(receipt.entry)), last, receipt.links.page) : last;
  },
};
