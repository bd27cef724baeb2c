import { z } from 'zod';
import { peopleIn } from '../../formats/crosswalk/person-text.ts';
import { countryOf } from '../../formats/hal-tei/codes.ts';
import {
  halAuthors,
  licenceAddress,
  meetingPlace,
  TEI_FIELDS,
  teiParts,
  typologyOf,
} from '../../formats/hal-tei/hal-parts.ts';
import { HAL_ONLY_FIELDS, writeHalTei } from '../../formats/hal-tei/write-hal-tei.ts';
import { type Xml, xmlDocument } from '../../formats/xml/write-xml.ts';
import { DAY } from '../../infra/backoff.ts';
import { standardLicence } from '../../record/licences.ts';
import { type BibRecord, type JsonObject, fieldText, withoutBlanks } from '../../record/record.ts';
import { attachment, disposition, type Package, textContent } from '../../sword-client/package.ts';
import { SWORD_PACKAGINGS } from '../../sword-client/packagings.ts';
import type { RemoteCollection } from '../../sword-client/service-document.ts';
import { sharedLicence, termsLeftOut } from '../file-terms.ts';
import { languageOption } from '../language-option.ts';
import { placesNamed, type RecordSources, withLocalValues } from '../local-fields.ts';
import { categoriesLeftOut, fieldNeeds, fieldsBeyond, needsAmong, packagingNeeds, sizeNeeds } from '../needs.ts';
import type { Checked, Endpoint, OutgoingFile, OutgoingItem } from '../platform.ts';
import { manifestZip } from '../zip-packages.ts';
import { isDomain } from './search-api.ts';

export const options = z.object({
  structure: z
    .number()
    .int()
    .positive()
    .optional()
    .describe('The number in AuréHAL of the structure that authors with no affiliation belong to.'),
  domain: z.string().min(1).optional().describe('The domain of items that have no category.'),
  language: languageOption,
});
export type HalOptions = z.infer<typeof options>;

const NEEDED: Readonly<Record<string, readonly string[]>> = {
  ART: ['journal'],
  COUV: ['booktitle'],
  REPORT: ['institution'],
};
const SOURCES: RecordSources = {
  comment: 'note',
  keyword: 'keywords',
  collaboration: 'collaboration',
  publisher: 'publisher',
  authorityInstitution: 'institution',
};
export const PLACES = placesNamed(['domain', ...Object.keys(SOURCES), ...HAL_ONLY_FIELDS]);
/** HAL shortens a longer embargo, which would open the file early. */
const LONGEST_EMBARGO_MS = 729 * DAY;

function categoriesOf({ categories, localFields }: OutgoingItem): readonly string[] {
  return localFields?.['domain']?.length ? localFields['domain'] : categories;
}

function domainsOf(outgoing: OutgoingItem, { domain }: HalOptions, collection?: RemoteCollection): readonly string[] {
  const domains = categoriesOf(outgoing).filter((category) => isDomain(category, collection));
  return domains.length > 0 || !domain ? domains : [domain];
}

/** HAL gives every file the deposit's licence, so there is none unless they all have the same. */
function recordOf(outgoing: OutgoingItem): BibRecord {
  const { record } = withLocalValues(outgoing, SOURCES);
  const isOwn = sharedLicence(outgoing) === standardLicence(fieldText(record, 'license'));
  return isOwn ? record : withoutBlanks({ ...record, license: sharedLicence(outgoing) });
}

function fileNeeds(outgoing: OutgoingItem): string[] {
  const licence = sharedLicence(outgoing);
  const latest = new Date(Date.now() + LONGEST_EMBARGO_MS).toISOString().slice(0, 10);
  return needsAmong(
    outgoing.files.length > 0 &&
      !licenceAddress(licence ?? '') &&
      `HAL needs one licence for all the files${licence ? `, and does not offer "${licence}"` : ''}. Choose a Creative ` +
        'Commons 4.0 licence, CC0, "Etalab", "Public domain" or "All rights reserved".',
    ...outgoing.files.map(
      ({ name, closedUntil = '' }) =>
        closedUntil > latest && `HAL keeps a file closed for two years at most, and ${name} opens on ${closedUntil}.`,
    ),
  );
}

/** `Content-Type` must have no charset, and for a zip the file name is that of the TEI inside. */
export async function packageOf(outgoing: OutgoingItem, to: Endpoint<HalOptions>, sendsFiles = true): Promise<Package> {
  const { options: settings, collection } = to;
  const tei = (files: readonly OutgoingFile[]): Xml =>
    writeHalTei(recordOf(outgoing), {
      ...settings,
      identifier: outgoing.marker,
      domains: domainsOf(outgoing, settings, collection),
      localFields: outgoing.localFields,
      files,
    });
  const content =
    sendsFiles && outgoing.files.length > 0
      ? await manifestZip('meta.xml', outgoing.files, tei)
      : textContent('meta.xml', 'text/xml', xmlDocument(tei([])));
  return attachment(content, { Packaging: SWORD_PACKAGINGS.hal, 'Content-Disposition': disposition('meta.xml') });
}

export function fields(outgoing: OutgoingItem, settings: HalOptions): JsonObject {
  const record = recordOf(outgoing);
  return {
    ...Object.fromEntries(TEI_FIELDS.map((field) => [field, record[field]])),
    ...Object.fromEntries(HAL_ONLY_FIELDS.map((field) => [field, outgoing.localFields?.[field]])),
    categories: domainsOf(outgoing, settings),
  };
}

export function check(outgoing: OutgoingItem, { collection, options: settings }: Endpoint<HalOptions>): Checked {
  const [record, domains] = [recordOf(outgoing), domainsOf(outgoing, settings, collection)];
  const typology = typologyOf(record);
  const needs = needsAmong(
    ...fieldNeeds('HAL', record, ['title', 'author', 'year', ...(NEEDED[typology] ?? [])]),
    ...(typology === 'COMM' && !fieldText(record, 'eventtitle') ? fieldNeeds('HAL', record, ['booktitle']) : []),
    peopleIn(record, 'author').length > 0 &&
      halAuthors(record).length === 0 &&
      'HAL needs an author who has both a forename and a surname.',
    domains.length === 0 && 'HAL needs a domain: add a code such as info.info-dl to the field "categories".',
    !settings.structure &&
      !halAuthors(record).some(({ affiliation }) => affiliation) &&
      'HAL needs an author with an affiliation: add one to "author_list".',
    typology === 'COMM' &&
      !countryOf(meetingPlace(record)) &&
      'HAL needs the city and country of the conference: set "venue" or "address", as in "Oslo, Norway".',
    ...packagingNeeds(collection, [SWORD_PACKAGINGS.hal]),
    ...fileNeeds(outgoing),
    ...sizeNeeds(outgoing.files, collection),
  );
  const licence = licenceAddress(fieldText(record, 'license')) && fieldText(record, 'license');
  const unstored = [
    ...fieldsBeyond([...teiParts(record), 'license'], record),
    ...termsLeftOut(outgoing, {
      licence,
      // A submitted and an accepted manuscript are both just the author's file.
      sendsVersion: ({ articleVersion }) => articleVersion === 'published' || articleVersion === 'supplement',
    }),
    ...categoriesLeftOut(categoriesOf(outgoing), domains),
  ];
  return { needs, unstored };
}
