import { z } from 'zod';
import { omittedFields } from '../formats/crosswalk/crosswalk.ts';
import { dcTerms } from '../formats/dublin-core/dublin-core.ts';
import { IMS_FIELDS } from '../formats/ims/write-ims-manifest.ts';
import type { MetsSection } from '../formats/mets/write-mets.ts';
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
import { DC_PLACES } from './dc-terms.ts';
import { unstoredUnderOneLicence } from './file-terms.ts';
import {
  type FieldPlaces,
  placesNamed,
  type RecordSources,
  reportingUnplaced,
  withLocalValues,
} from './local-fields.ts';
import { fieldsBeyond, packagingNeeds, sizeNeeds } from './needs.ts';
import { offprintHoldings, swordAddresses } from './offprint-target.ts';
import type { Endpoint, OutgoingItem, Platform, RemoteItem } from './platform.ts';
import { ownAddress, statusOf } from './remote-status.ts';
import { bagZip, imsZip, metsZip } from './zip-packages.ts';

export interface ZipFormat {
  readonly packaging: string;
  zip(outgoing: OutgoingItem): Promise<MeasuredContent>;
  readonly unstored: (record: BibRecord) => string[];
}

type MappedFormat = ZipFormat & { readonly places: FieldPlaces };

const MODS_SOURCES: RecordSources = {
  title: 'title',
  abstract: 'abstract',
  note: 'note',
  subject: 'keywords',
  publisher: 'publisher',
  language: 'language',
};
const IMS_SOURCES: RecordSources = {
  title: 'title',
  description: 'abstract',
  keyword: 'keywords',
  language: 'language',
};

export function metsFormat(packaging: string, sections: readonly MetsSection[]): MappedFormat {
  return {
    packaging,
    zip: (outgoing) => metsZip(withLocalValues(outgoing, MODS_SOURCES), sections),
    unstored: (record) => omittedFields(mods, record),
    places: placesNamed(Object.keys(MODS_SOURCES)),
  };
}

export const METS = metsFormat(SWORD_PACKAGINGS.v1.mets, ['mods', 'epdcx']);
const PLAIN_METS: MappedFormat = { ...METS, packaging: SWORD_PACKAGINGS.v1.plainMets };
export const IMS: MappedFormat = {
  packaging: SWORD_PACKAGINGS.v1.ims,
  zip: (outgoing) => imsZip(withLocalValues(outgoing, IMS_SOURCES)),
  places: placesNamed(Object.keys(IMS_SOURCES)),
  unstored: (record) => fieldsBeyond(IMS_FIELDS, record),
};
const BAG: MappedFormat = {
  packaging: SWORD_PACKAGINGS.v1.bagIt,
  zip: (outgoing) => bagZip(outgoing, 'sha256'),
  unstored: (record) => omittedFields(dcTerms, record),
  places: DC_PLACES,
};

/** The first of `formats` that the collection takes. */
function formatFor<Format extends ZipFormat>(
  formats: readonly [Format, ...Format[]],
  { collection }: Endpoint,
): Format {
  return formats.find(({ packaging }) => collection.packagings.includes(packaging)) ?? formats[0];
}

function formatNeeds(formats: readonly ZipFormat[], { collection }: Endpoint): string[] {
  const packagings = formats.map(({ packaging }) => packaging);
  return packagingNeeds(collection, packagings);
}

export function zipParts(formats: readonly [ZipFormat, ...ZipFormat[]]): Version1Parts {
  return {
    check: (outgoing, to) => ({
      needs: [...formatNeeds(formats, to), ...sizeNeeds(outgoing.files, to.collection)],
      unstored: unstoredUnderOneLicence(outgoing, formatFor(formats, to).unstored),
    }),
    async packageOf(outgoing, to) {
      const format = formatFor(formats, to);
      return packageForVersion1(await format.zip(outgoing), format.packaging, outgoing, to);
    },
  };
}

export function zipPlatform(
  formats: readonly [MappedFormat, ...MappedFormat[]],
  idOf?: Version1Parts['idOf'],
): Platform {
  return reportingUnplaced((to) => formatFor(formats, to).places, {
    ...version1Platform({ ...zipParts(formats), idOf }),
    testDeposit: async (to) => ({ problems: formatNeeds(formats, to), advice: [] }),
  });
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
  ...zipPlatform([METS, PLAIN_METS, IMS, BAG]),
  options: listingOptions,
  holdings: offprintHoldings(swordAddresses('sword-app')),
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
