import { z } from 'zod';
import { lineOf } from '../../formats/crosswalk/metadata-builder.ts';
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
import { childOf } from '../../formats/xml/read-xml.ts';
import { type Xml, xmlDocument } from '../../formats/xml/write-xml.ts';
import { DAY } from '../../infra/backoff.ts';
import type { Reply } from '../../infra/outbound/outbound.ts';
import { standardLicence } from '../../record/licences.ts';
import { type BibRecord, fieldText, withoutBlanks } from '../../record/record.ts';
import { asFault, DepositFault } from '../../sword-client/deposit-fault.ts';
import { onBehalfOfHeader } from '../../sword-client/mediation.ts';
import { attachment, disposition, type Package, textContent } from '../../sword-client/package.ts';
import { SWORD_PACKAGINGS } from '../../sword-client/packagings.ts';
import { locationOf, readReceipt } from '../../sword-client/receipt.ts';
import { xmlIn } from '../../sword-client/reply-xml.ts';
import { discoverAtom, type RemoteCollection } from '../../sword-client/service-document.ts';
import { acknowledged } from '../../sword-client/wire.ts';
import { withEntryNames } from '../../sword-client/zip.ts';
import { sharedLicence, termsLeftOut } from '../file-terms.ts';
import { languageOption } from '../language-option.ts';
import { placesNamed, type RecordSources, reportingUnplaced, withLocalValues } from '../local-fields.ts';
import { categoriesLeftOut, fieldNeeds, fieldsBeyond, needsAmong, packagingNeeds, sizeNeeds } from '../needs.ts';
import type { Endpoint, OutgoingFile, OutgoingItem, Platform, Receipt, RemoteItem, RemoteStatus } from '../platform.ts';
import { goneIfSays, SUBMITTED } from '../remote-status.ts';
import { manifestZip } from '../zip-packages.ts';
import { fetchDomains, fetchPublicFiles, fetchPublicRecord, isDomain, searchForPaper } from './search-api.ts';

const options = z.object({
  structure: z
    .number()
    .int()
    .positive()
    .optional()
    .describe('The number in AuréHAL of the structure that authors with no affiliation belong to.'),
  domain: z.string().min(1).optional().describe('The domain of items that have no category.'),
  language: languageOption,
});
type HalOptions = z.infer<typeof options>;

const HAL_ID = /\b[a-z][a-z0-9_-]*-\d{8}/;
const UNKNOWN_ID = /Paper Id can not be found/;
const NEEDED: Readonly<Record<string, readonly string[]>> = {
  ART: ['journal'],
  COUV: ['booktitle'],
  REPORT: ['institution'],
};
const STATES: Readonly<Record<string, RemoteStatus['state']>> = {
  verify: 'submitted',
  accept: 'published',
  replace: 'published', // A later version has taken its place at the same address.
  update: 'needs_attention',
  delete: 'rejected',
};

const SOURCES: RecordSources = {
  comment: 'note',
  keyword: 'keywords',
  collaboration: 'collaboration',
  publisher: 'publisher',
  authorityInstitution: 'institution',
};
const PLACES = placesNamed(['domain', ...Object.keys(SOURCES), ...HAL_ONLY_FIELDS]);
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
async function packageOf(outgoing: OutgoingItem, to: Endpoint<HalOptions>, sendsFiles = true): Promise<Package> {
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

/** HAL reverses SWORD's codes: 202 is a record with no file, which is online at once, and 201 awaits moderation. */
function readHalReceipt(reply: Reply): Receipt | undefined {
  const receipt = readReceipt(reply);
  const id = HAL_ID.exec(receipt?.id ?? '')?.[0];
  if (!id) return undefined;
  const page = receipt?.links.page ?? locationOf(reply);
  const status: RemoteStatus = reply.status === 202 ? { state: 'published', url: page, message: '' } : SUBMITTED;
  return { remote: { id, links: page ? { page } : {} }, status };
}

function addressOf({ id }: RemoteItem, { collection }: Endpoint): string {
  return new URL(id, collection.url.replace(/\/$/, '')).href;
}

/** HAL answers 400 to a duplicate, and to a fault of its own, which may come after it has saved. */
function explained(error: unknown): never {
  const { message, details } = asFault(error);
  if (details.status !== 400) throw error;
  const existingId = HAL_ID.exec(/duplicate-entry(.*)/.exec(message)?.[1] ?? '')?.[0];
  if (existingId)
    throw new DepositFault('refused', `HAL already holds this work as ${existingId}. ${message}`, {
      ...details,
      existingId,
    });
  throw message.includes('Internal server error') ? new DepositFault('unknown', message, details) : error;
}

function poll(remote: RemoteItem, to: Endpoint): Promise<RemoteStatus> {
  return to.wire
    .read(addressOf(remote, to), undefined, (reply): RemoteStatus | undefined => {
      const document = xmlIn(reply, 'document');
      const [name = '', message = ''] = ['status', 'comment'].map((part) => lineOf(childOf(document, part)));
      const state = Object.hasOwn(STATES, name) ? STATES[name] : undefined;
      if (state === 'published')
        return { state, url: remote.links['page'] ?? `https://hal.science/${remote.id}`, message: '' };
      return state && { state, message };
    })
    .catch(goneIfSays(UNKNOWN_ID));
}

/** Until a moderator accepts a file, nobody can read either it or its date. */
async function isClosed(remote: RemoteItem, file: OutgoingFile, to: Endpoint): Promise<boolean> {
  const { state } = await poll(remote, to);
  const publicFiles = await fetchPublicFiles(remote, to);
  if (!publicFiles && state === 'published')
    throw new DepositFault('retry', "The record is not yet in HAL's search index.");
  const [{ name } = file] = withEntryNames([file], ['meta.xml']);
  const named = publicFiles?.filter((other) => other.name === name) ?? [];
  // If HAL has renamed the file, it may be any of those that are online.
  const copies = named.length > 0 || state !== 'published' ? named : (publicFiles ?? []);
  return copies.every(({ notBefore }) => notBefore >= (file.closedUntil ?? ''));
}

const platform: Platform<HalOptions> = {
  options,
  async discover({ url }, wire) {
    const service = await discoverAtom(url, wire);
    const categories = await fetchDomains(url, wire);
    return { ...service, collections: service.collections.map((collection) => ({ ...collection, categories })) };
  },
  ownerHeaders: (owner) => onBehalfOfHeader(`login|${owner.replace(/[;|]/g, '')}`),
  fields(outgoing, settings) {
    const record = recordOf(outgoing);
    return {
      ...Object.fromEntries(TEI_FIELDS.map((field) => [field, record[field]])),
      ...Object.fromEntries(HAL_ONLY_FIELDS.map((field) => [field, outgoing.localFields?.[field]])),
      categories: domainsOf(outgoing, settings),
    };
  },

  check(outgoing, { collection, options: settings }) {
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
  },

  testDeposit: async ({ collection, options: { domain, structure } }, localFields) => ({
    problems: needsAmong(
      ...packagingNeeds(collection, [SWORD_PACKAGINGS.hal]),
      domain && !isDomain(domain, collection) && `HAL has no domain "${domain}". Use a code such as info.info-dl.`,
    ),
    advice: needsAmong(
      !domain &&
        !localFields.includes('domain') &&
        'Set the option "domain". Without it, an item with no category is held.',
      !structure && 'Set the option "structure". Without it, an item whose authors have no affiliation is held.',
    ),
  }),

  pack: async (outgoing, to) => [await packageOf(outgoing, to)],
  create: async (outgoing, to) =>
    to.wire.create(to.collection.url, await packageOf(outgoing, to), readHalReceipt).catch(explained),

  async identify(text) {
    const id = HAL_ID.exec(text)?.[0];
    if (!id) throw new DepositFault('refused', 'Give the HAL id, such as hal-01234567.');
    return { id, links: {} };
  },

  poll: (remote, _last, to) => poll(remote, to),
  readRecord: fetchPublicRecord,
  holdings: { search: searchForPaper },
  closedFiles: { isClosed },

  /** With files it makes a new version, which goes to moderation; without, it leaves the files as they are. */
  async replace(remote, outgoing, to, { progress }) {
    const hasNewFiles = outgoing.files.some(({ name, sha256 }) => progress.sent?.files[name] !== sha256);
    const body = await packageOf(outgoing, to, hasNewFiles);
    await to.wire.change({ method: 'PUT', url: addressOf(remote, to), body }, readHalReceipt);
  },

  /** HAL deletes only a record that has no file or is not yet online. */
  async withdraw(remote, to) {
    await to.wire.change({ method: 'DELETE', url: addressOf(remote, to) }, acknowledged).catch(goneIfSays(UNKNOWN_ID));
  },
};

export const hal = reportingUnplaced(() => PLACES, platform);
